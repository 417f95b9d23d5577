linpoint_test(cli
  comparison_test.cpp
  ensemble_test.cpp
  fit_test.cpp
  formats_test.cpp
  reference_test.cpp
  theory_test.cpp)

add_executable(falling_ball "${PROJECT_SOURCE_DIR}/examples/falling_ball.cpp")
linpoint_configure(falling_ball)
target_link_libraries(falling_ball PRIVATE linpoint)
add_test(NAME examples.falling_ball COMMAND falling_ball)
set_tests_properties(examples.falling_ball PROPERTIES
                     PASS_REGULAR_EXPRESSION "of the best: series of size 3")
