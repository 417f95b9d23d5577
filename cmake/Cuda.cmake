# Finds the toolkit and chooses the device code. Sets LINPOINT_WITH_CUDA.

set(LINPOINT_WITH_CUDA OFF)
if(NOT LINPOINT_CUDA)
  return()
endif()

if(NOT CMAKE_CUDA_COMPILER AND NOT DEFINED ENV{CUDACXX})
  find_program(LINPOINT_NVCC nvcc HINTS ENV CUDA_HOME ENV CUDA_PATH PATHS /usr/local/cuda
               PATH_SUFFIXES bin)
  if(LINPOINT_NVCC)
    set(ENV{CUDACXX} "${LINPOINT_NVCC}")
  endif()
endif()
include(CheckLanguage)
check_language(CUDA)
if(NOT CMAKE_CUDA_COMPILER)
  if(NOT LINPOINT_CUDA STREQUAL "AUTO")
    message(FATAL_ERROR "LINPOINT_CUDA is on, but no nvcc works here; set CUDACXX to one")
  endif()
  message(STATUS "No working nvcc: building without the CUDA backend")
  return()
endif()

execute_process(COMMAND "${CMAKE_CUDA_COMPILER}" --version OUTPUT_VARIABLE banner)
string(REGEX MATCH "release ([0-9]+)" banner "${banner}")
if(CMAKE_VERSION VERSION_LESS 3.23 AND CMAKE_MATCH_1 GREATER_EQUAL 13)
  set(reason "CUDA 13 needs CMake 3.23 or later, which scripts/setup puts into .venv/bin")
  if(NOT LINPOINT_CUDA STREQUAL "AUTO")
    message(FATAL_ERROR "${reason}")
  endif()
  message(WARNING "Building without the CUDA backend: ${reason}")
  return()
endif()

if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
  execute_process(COMMAND "${CMAKE_CUDA_COMPILER}" --list-gpu-code OUTPUT_VARIABLE supported)
  set(architectures)
  foreach(architecture 70 75 80 86 89 90 100 120)
    if(supported MATCHES "sm_${architecture}(\n|$)")
      list(APPEND architectures ${architecture})
    endif()
  endforeach()
  set(CMAKE_CUDA_ARCHITECTURES "${architectures}" CACHE STRING "GPUs to build device code for")
endif()

set(CMAKE_CUDA_STANDARD 17)
enable_language(CUDA)
# CMake 3.22 and 3.23 fail their test of the compiler if this is set any earlier.
set(CMAKE_CUDA_RUNTIME_LIBRARY None)
find_package(CUDAToolkit REQUIRED)
if(CUDAToolkit_VERSION VERSION_LESS 12 AND LINPOINT_CUDA STREQUAL "AUTO")
  message(STATUS "CUDA ${CUDAToolkit_VERSION} is older than 12: building without the CUDA backend")
  return()
endif()
set(LINPOINT_WITH_CUDA ON)

# No multiply and add may be fused by the compiler. Uncompressed, the PTX can be read by the tests.
set(LINPOINT_CUDA_FLAGS --fmad=false --no-compress)

# All the machine code is assembled from one PTX, that of the oldest architecture. So the PTX that
# the tests execute is the source of every GPU's code, and the compiler's front end runs only once.
# Words such as "native" are left to CMake.
set(LINPOINT_CUDA_BY_NAME OFF)
if(CMAKE_CUDA_ARCHITECTURES MATCHES "^[0-9;]+$")
  set(architectures ${CMAKE_CUDA_ARCHITECTURES})
  list(SORT architectures COMPARE NATURAL)
  list(GET architectures 0 oldest)
  list(TRANSFORM architectures PREPEND sm_)
  list(JOIN architectures "$<COMMA>" codes)
  list(APPEND LINPOINT_CUDA_FLAGS
       "--generate-code=arch=compute_${oldest}$<COMMA>code=[compute_${oldest}$<COMMA>${codes}]")
else()
  set(LINPOINT_CUDA_BY_NAME "${CMAKE_CUDA_ARCHITECTURES}")
endif()
