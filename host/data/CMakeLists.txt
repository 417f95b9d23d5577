linpoint_sources(linpoint_data
  conversion.cpp
  io_options.cpp
  measurement.cpp
  plausibility.cpp
  rows.cpp
  selection.cpp)
