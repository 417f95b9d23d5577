linpoint_sources(readers_test
  arrays_test.cpp
  text_test.cpp)
