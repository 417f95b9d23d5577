linpoint_test(farm
  checkpoint_test.cpp
  mpi_test.cpp
  shard_test.cpp
  stored_files_test.cpp)
if(NOT TARGET linpoint_mpi)
  set(MPIEXEC_EXECUTABLE "")
endif()
target_compile_definitions(farm_test PRIVATE LINPOINT_MPIEXEC="${MPIEXEC_EXECUTABLE}")
