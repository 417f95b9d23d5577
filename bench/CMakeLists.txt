add_executable(stages_bench stages.cpp)
linpoint_configure(stages_bench)
target_link_libraries(stages_bench PRIVATE test_support benchmark::benchmark)

add_executable(empty_gpu_bench empty_gpu.cpp)
linpoint_configure(empty_gpu_bench)
target_link_libraries(empty_gpu_bench PRIVATE test_support benchmark::benchmark)
