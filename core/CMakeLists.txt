cmake_minimum_required(VERSION 3.18...4.1)

# With relative paths, ccache shares its work between checkouts.
find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  get_filename_component(checkout "${CMAKE_CURRENT_SOURCE_DIR}" DIRECTORY)
  set(CMAKE_CXX_COMPILER_LAUNCHER "${CMAKE_COMMAND}" -E env "CCACHE_BASEDIR=${checkout}" "${CCACHE}")
endif()

# backend.py names these where it brings its own compiler.
foreach(tool AR RANLIB)
  if(DEFINED ENV{PHYLODB_${tool}})
    set(CMAKE_${tool} "$ENV{PHYLODB_${tool}}" CACHE FILEPATH "")
  endif()
endforeach()

project(phylodb LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(warnings -Wall -Wextra -Wconversion -Wsign-conversion -Wshadow)

# The library knows nothing of Python.
file(GLOB sources CONFIGURE_DEPENDS src/*.cpp)
add_library(phylodb STATIC ${sources})
target_include_directories(phylodb PUBLIC src)
# A fused multiply-add would make lengths depend on the machine.
target_compile_options(phylodb PRIVATE ${warnings} -ffp-contract=off)
set_target_properties(phylodb PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)

if(SKBUILD)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(nanobind CONFIG REQUIRED)
  file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cpp)
  nanobind_add_module(_core NOMINSIZE NB_SUPPRESS_WARNINGS ${bindings})
  target_link_libraries(_core PRIVATE phylodb)
  target_compile_options(_core PRIVATE ${warnings})

  get_filename_component(checkout "${CMAKE_CURRENT_SOURCE_DIR}" DIRECTORY)
  if(SKBUILD_STATE STREQUAL "editable")
    # The module goes beside the Python files, so that the checkout is a plain importable folder.
    set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${checkout}/phylodb")
    file(WRITE "${SKBUILD_PLATLIB_DIR}/phylodb.pth" "${checkout}\n")
  else()
    install(TARGETS _core LIBRARY DESTINATION phylodb)
    install(DIRECTORY "${checkout}/migrations" DESTINATION phylodb PATTERN __pycache__ EXCLUDE)
  endif()
endif()
