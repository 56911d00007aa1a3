# Finds Kokkos and Kokkos Kernels, and checks that plugins can share them.
set(CMAKE_CXX_EXTENSIONS OFF)
find_package(Kokkos REQUIRED) # No version: Kokkos 3 accepts only its own major version.
if(Kokkos_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "kqbx needs Kokkos 3.4 or later, but ${Kokkos_DIR} has ${Kokkos_VERSION}")
endif()
if(KQBX_BACKEND AND NOT KQBX_BACKEND IN_LIST Kokkos_DEVICES)
  message(FATAL_ERROR "The Kokkos in ${Kokkos_DIR} has ${Kokkos_DEVICES}, but not ${KQBX_BACKEND}")
endif()

get_target_property(kokkos_type Kokkos::kokkoscore TYPE)
if(NOT kokkos_type STREQUAL "SHARED_LIBRARY" OR Kokkos_OPTIONS MATCHES "RELOCATABLE_DEVICE_CODE")
  message(FATAL_ERROR "Plugins need a Kokkos built with BUILD_SHARED_LIBS=ON and without "
                      "relocatable device code; the one in ${Kokkos_DIR} is not")
endif()

find_package(KokkosKernels REQUIRED)
