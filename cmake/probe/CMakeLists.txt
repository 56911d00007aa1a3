# Configures only if a Kokkos with the back end KQBX_BACKEND and a Kokkos Kernels are installed,
# and writes their prefixes to the file `prefixes`.
cmake_minimum_required(VERSION 3.22)
project(kqbx_probe CXX)
include(../FindKokkosStack.cmake)

string(REGEX REPLACE "/lib[^/]*/([^/]+/)?cmake/[^/]+$" "" kokkos "${Kokkos_DIR}")
file(WRITE "${CMAKE_BINARY_DIR}/prefixes" "${kokkos};${KokkosKernels_DIR}")
