linpoint_sources(linpoint_cli
  figure.cpp
  job_commands.cpp
  main.cpp
  outputs.cpp
  progress.cpp
  result_commands.cpp
  selftest_command.cpp
  theory_commands.cpp)
# CLI11 is slow to compile, and only this file includes it.
target_sources(linpoint_cli PRIVATE parser.cpp)
target_link_libraries(linpoint_cli PRIVATE CLI11::CLI11)

add_executable(linpoint_program $<TARGET_OBJECTS:linpoint_cli>)
linpoint_configure(linpoint_program)
set_target_properties(linpoint_program PROPERTIES OUTPUT_NAME linpoint)
target_link_libraries(linpoint_program PRIVATE linpoint)
