# The folder of the modules, lib/linpoint, is also the Python package. The program needs only its
# figures, so the compiled part is optional.

set(package "${CMAKE_LIBRARY_OUTPUT_DIRECTORY}")
file(MAKE_DIRECTORY "${package}")
file(GLOB entries RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}/linpoint" CONFIGURE_DEPENDS
     linpoint/*.py linpoint/*.pyi linpoint/py.typed linpoint/_figures)
foreach(entry IN LISTS entries)
  file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/linpoint/${entry}" "${package}/${entry}" SYMBOLIC)
endforeach()

if(NOT Python_EXECUTABLE AND EXISTS "${PROJECT_SOURCE_DIR}/.venv/bin/python")
  set(Python_EXECUTABLE "${PROJECT_SOURCE_DIR}/.venv/bin/python")
endif()
find_package(Python 3.10 QUIET COMPONENTS Interpreter OPTIONAL_COMPONENTS Development.Module)
file(WRITE "${package}/python.txt" "${Python_EXECUTABLE}\n")

# Python cannot load a module that is built with the sanitizers.
if(NOT LINPOINT_PYTHON OR LINPOINT_SANITIZE)
  return()
endif()
if(Python_Development.Module_FOUND)
  execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir ERROR_QUIET
                  OUTPUT_VARIABLE nanobind_folder OUTPUT_STRIP_TRAILING_WHITESPACE)
  find_package(nanobind QUIET CONFIG HINTS "${nanobind_folder}")
endif()
if(NOT nanobind_FOUND)
  if(NOT LINPOINT_PYTHON STREQUAL "AUTO")
    message(FATAL_ERROR "The Python module needs Python 3.10 or later, its headers and nanobind")
  endif()
  message(STATUS "No Python with its headers and nanobind: building without the Python module")
  return()
endif()

set(CMAKE_UNITY_BUILD OFF)
nanobind_add_module(linpoint_python NB_SUPPRESS_WARNINGS NOMINSIZE module.cpp)
linpoint_configure(linpoint_python)
target_link_libraries(linpoint_python PRIVATE linpoint OpenMP::OpenMP_CXX)
# The library's symbols stay private, so that they meet no other module's copy of fmt or Eigen.
target_link_options(linpoint_python PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(linpoint_python PROPERTIES OUTPUT_NAME _core)
