linpoint_sources(readers_test output_test.cpp)
