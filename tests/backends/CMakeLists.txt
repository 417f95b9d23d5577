linpoint_sources(sampling_test
  same_bits_test.cpp)
