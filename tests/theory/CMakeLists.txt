linpoint_test(theory
  cosmology_test.cpp
  distance_test.cpp
  emulator_test.cpp
  power_table_test.cpp
  simulation_test.cpp
  spectrum_test.cpp
  theory_test.cpp)
