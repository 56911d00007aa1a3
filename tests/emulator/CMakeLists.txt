# The emulator, and the options with which nvcc makes objects for it.
if(NOT CUDA IN_LIST Kokkos_DEVICES OR NOT CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  message(FATAL_ERROR "The emulator needs a Kokkos with CUDA, and an x86-64 processor")
endif()
find_package(CUDAToolkit REQUIRED)
find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter)
find_package(nlohmann_json REQUIRED)

# Only PTX is made, and it stays plain text.
foreach(property INTERFACE_COMPILE_OPTIONS INTERFACE_LINK_OPTIONS)
  get_target_property(options Kokkos::kokkoscore ${property})
  string(REGEX REPLACE "-arch=sm_([0-9]+)" "-arch=compute_\\1" options "${options}")
  set_property(TARGET Kokkos::kokkoscore PROPERTY ${property} "${options}")
endforeach()
set(CMAKE_CXX_COMPILER_LAUNCHER env NVCC_APPEND_FLAGS=--no-compress PARENT_SCOPE)

# What has been translated is kept until the translator changes.
file(GLOB translator CONFIGURE_DEPENDS *.h ptx*.py scope.py instructions.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${translator})
set(version "")
foreach(file IN LISTS translator)
  file(MD5 "${file}" hash)
  string(MD5 version "${version}${hash}")
endforeach()

if(Kokkos_VERSION VERSION_LESS 3.7)
  set(tool_variable KOKKOS_PROFILE_LIBRARY)
else()
  set(tool_variable KOKKOS_TOOLS_LIBS)
endif()

configure_file(paths.hpp.in paths.hpp)

set(CMAKE_CXX_FLAGS_RELEASE -O2)
add_library(kqbx_emulator SHARED arithmetic.cpp census.cpp cudart.cpp memory.cpp modules.cpp
                                 threads.cpp)
set_target_properties(kqbx_emulator PROPERTIES UNITY_BUILD OFF)
target_compile_features(kqbx_emulator PRIVATE cxx_std_17)
target_compile_options(kqbx_emulator PRIVATE --host-only)
target_include_directories(kqbx_emulator SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
target_include_directories(kqbx_emulator PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(kqbx_emulator PRIVATE fmt::fmt nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
target_link_options(kqbx_emulator PRIVATE "SHELL:-cudart none" INTERFACE LINKER:--no-as-needed)
kqbx_warnings(kqbx_emulator)
