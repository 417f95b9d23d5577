linpoint_sources(linpoint_model
  family.cpp
  model_options.cpp
  posterior.cpp
  ranking.cpp
  smearing_nodes.cpp
  template_table.cpp
  templates.cpp)
