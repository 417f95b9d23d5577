linpoint_sources(linpoint_farm
  farm.cpp
  farm_options.cpp
  job_json.cpp
  jobs.cpp
  merge.cpp
  mpi_session.cpp
  sealed_file.cpp
  team.cpp
  words.cpp
  work.cpp)

set(LINPOINT_MPI AUTO CACHE STRING "Build the MPI module: ON, OFF, or AUTO where MPI is found")
if(LINPOINT_MPI STREQUAL "AUTO")
  find_package(MPI 3 QUIET COMPONENTS C)
elseif(LINPOINT_MPI)
  find_package(MPI 3 REQUIRED COMPONENTS C)
endif()
if(LINPOINT_MPI AND MPI_C_FOUND)
  linpoint_module(linpoint_mpi)
  target_sources(linpoint_mpi PRIVATE mpi_module.cpp)
  target_compile_definitions(linpoint_mpi PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  target_link_libraries(linpoint_mpi PRIVATE MPI::MPI_C)
  set_target_properties(MPI::MPI_C PROPERTIES IMPORTED_GLOBAL ON)
  add_dependencies(linpoint linpoint_mpi)
else()
  message(STATUS "MPI is not used: the program will refuse to run on several ranks")
endif()
