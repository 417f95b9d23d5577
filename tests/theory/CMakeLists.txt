linpoint_test(theory
  cosmology_test.cpp
  distance_test.cpp
  simulation_test.cpp
  spectrum_test.cpp
  theory_test.cpp)
