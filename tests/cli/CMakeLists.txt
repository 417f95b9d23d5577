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

find_program(LINPOINT_PYTHON3 python3)
if(LINPOINT_PYTHON3)
  set(example "${PROJECT_SOURCE_DIR}/examples/synthetic_cmass")
  add_test(NAME examples.reproduce_paper
           COMMAND "${LINPOINT_PYTHON3}" "${PROJECT_SOURCE_DIR}/examples/reproduce_paper.py"
                   --linpoint $<TARGET_FILE:linpoint_program> --output paper --mocks 1
                   --samples 1e3 --cmass "${example}_xi.txt" "${example}_cov.txt")
  set_tests_properties(examples.reproduce_paper PROPERTIES
                       PASS_REGULAR_EXPRESSION "0.06716 [^|]*[|] 0[.]06")
endif()
