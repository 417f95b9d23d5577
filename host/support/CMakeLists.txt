linpoint_sources(linpoint_support
  json.cpp
  module.cpp
  option.cpp
  output_file.cpp
  parallel.cpp
  setting.cpp)
# The headers of Eigen and of the x86 intrinsics are slow to parse, so they stay out of that unit.
linpoint_hot_sources(linpoint_support algebra.cpp sha256.cpp)
target_sources(linpoint_support PRIVATE fmt_library.cpp)
target_link_libraries(linpoint_support PRIVATE Eigen3::Eigen)
set_source_files_properties(module.cpp TARGET_DIRECTORY linpoint_support PROPERTIES
                            SKIP_UNITY_BUILD_INCLUSION ON
                            COMPILE_DEFINITIONS LINPOINT_VERSION="${PROJECT_VERSION}")
