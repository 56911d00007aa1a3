# Configures only if a Kokkos with the back end KQBX_BACKEND and a Kokkos Kernels are installed,
# and writes their prefixes to the file `prefixes`. With KQBX_GPU_ARCH, it has to be for that GPU.
cmake_minimum_required(VERSION 3.22)
project(kqbx_probe CXX)
include(../FindKokkosStack.cmake)

# An AMD GPU has two names, and NATIVE stands for whatever Kokkos found.
string(REGEX REPLACE "VEGA|NAVI" "AMD_GFX" built "${Kokkos_ARCH}")
string(REGEX REPLACE "VEGA|NAVI" "AMD_GFX" wanted "${KQBX_GPU_ARCH}")
if(wanted AND NOT wanted IN_LIST built AND NOT NATIVE IN_LIST built AND NOT wanted STREQUAL NATIVE)
  message(FATAL_ERROR "The Kokkos in ${Kokkos_DIR} is for ${Kokkos_ARCH}, not ${KQBX_GPU_ARCH}")
endif()

string(REGEX REPLACE "/lib[^/]*/([^/]+/)?cmake/[^/]+$" "" kokkos "${Kokkos_DIR}")
file(WRITE "${CMAKE_BINARY_DIR}/prefixes" "${kokkos};${KokkosKernels_DIR}")
