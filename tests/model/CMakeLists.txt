linpoint_test(model
  posterior_test.cpp
  smearing_nodes_test.cpp
  templates_test.cpp)
