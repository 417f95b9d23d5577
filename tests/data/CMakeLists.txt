linpoint_sources(readers_test
  conversion_test.cpp)
