include(GoogleTest)

add_library(test_support STATIC)
linpoint_configure(test_support)
linpoint_sources(test_support support/files.cpp support/posteriors.cpp support/program.cpp
                 support/results.cpp)
target_compile_options(test_support PRIVATE -O0)
target_include_directories(test_support PUBLIC "${PROJECT_SOURCE_DIR}")
target_compile_definitions(test_support PRIVATE LINPOINT_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                LINPOINT_BINARY_DIR="${PROJECT_BINARY_DIR}")
target_link_libraries(test_support PUBLIC linpoint linpoint_fmt nlohmann_json::nlohmann_json
                                          GTest::gmock_main)

# Never instrumented: it is a reference, and would be too slow for the samples that it checks.
add_library(root_finder STATIC support/root_finder.cpp)
target_include_directories(root_finder PUBLIC "${PROJECT_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}/include")
target_compile_options(root_finder PRIVATE -O1)
target_compile_definitions(root_finder PRIVATE EIGEN_DONT_VECTORIZE)
target_link_libraries(root_finder PRIVATE Eigen3::Eigen)
set_target_properties(root_finder PROPERTIES UNITY_BUILD OFF)

# Adds the test program <name>_test from sources of the current folder.
function(linpoint_test name)
  add_executable(${name}_test)
  linpoint_configure(${name}_test)
  linpoint_sources(${name}_test ${ARGN})
  target_link_libraries(${name}_test PRIVATE test_support)
  add_dependencies(${name}_test linpoint_program)
  # The work is done in the library, and optimising assertions takes longer than running them.
  target_compile_options(${name}_test PRIVATE -O0)
  gtest_discover_tests(${name}_test TEST_PREFIX ${name}. DISCOVERY_MODE PRE_TEST
                       DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES)
endfunction()

foreach(stage readers support formats data theory model sampling backends jobs farm cli cuda)
  add_subdirectory(${stage})
endforeach()
