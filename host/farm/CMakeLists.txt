linpoint_sources(linpoint_farm
  calls.cpp
  farm.cpp
  farm_options.cpp
  job_json.cpp
  jobs.cpp
  launch.cpp
  merge.cpp
  mpi_session.cpp
  sealed_file.cpp
  team.cpp
  words.cpp
  work.cpp)

linpoint_optional_library(MPI 3 MPI::MPI_C "the program will refuse to run on several ranks")
if(LINPOINT_WITH_MPI)
  linpoint_module(linpoint_mpi)
  target_sources(linpoint_mpi PRIVATE mpi_module.cpp)
  target_compile_definitions(linpoint_mpi PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  target_link_libraries(linpoint_mpi PRIVATE MPI::MPI_C)
  add_dependencies(linpoint linpoint_mpi)
endif()
