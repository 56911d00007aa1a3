# What a wheel has beyond an installation. All of it lies in the package's folder.
kqbx_install(kqbx_python .)

# Plugins are built against the Kokkos in the wheel, if it is one that build_kokkos.sh made. Any
# other may share its prefix with a whole system, and is looked for where it was.
get_filename_component(kokkos_prefix "${Kokkos_DIR}/../../.." ABSOLUTE)
if(EXISTS "${kokkos_prefix}/complete")
  install(DIRECTORY "${kokkos_prefix}/" DESTINATION kokkos USE_SOURCE_PERMISSIONS PATTERN complete EXCLUDE)
endif()

if(NOT KQBX_PORTABLE)
  return()
endif()

# The C library's loader looks into glibc-hwcaps/x86-64-v4 first, if the processor has AVX-512. The
# library that it finds there loads the plugins that lie beside it.
include(ExternalProject)
set(variant "${PROJECT_BINARY_DIR}/avx512")
ExternalProject_Add(kqbx_avx512
  SOURCE_DIR "${PROJECT_SOURCE_DIR}" BINARY_DIR "${variant}" BUILD_ALWAYS ON INSTALL_COMMAND ""
  DEPENDS kqbx_python kqbx_command # so that the two builds do not run side by side
  CMAKE_ARGS -DKQBX_ARCH=x86-64-v4 -DKQBX_BUILD_COMMAND=OFF -DKQBX_BUILD_TESTS=OFF -DKQBX_INSTALL=OFF
             -DCMAKE_BUILD_TYPE=Release -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=16
             -DCMAKE_BUILD_WITH_INSTALL_RPATH=ON "-DCMAKE_INSTALL_RPATH=$ORIGIN/../../kqbx/runtime"
             "-DCMAKE_SHARED_LINKER_FLAGS=-Wl,-Bsymbolic-functions"
             "-DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}" "-DKokkos_DIR=${Kokkos_DIR}"
             "-DKokkosKernels_DIR=${KokkosKernels_DIR}"
             "-DKQBX_WARNINGS_AS_ERRORS=${KQBX_WARNINGS_AS_ERRORS}")
install(DIRECTORY "${variant}/lib/" DESTINATION "${CMAKE_INSTALL_LIBDIR}/glibc-hwcaps/x86-64-v4"
        USE_SOURCE_PERMISSIONS)
file(TOUCH "${PROJECT_BINARY_DIR}/needs-avx2")
install(FILES "${PROJECT_BINARY_DIR}/needs-avx2" DESTINATION .)

# The libraries that another machine may lack.
install(CODE "set(runtime \"\${CMAKE_INSTALL_PREFIX}/${private_dir}/runtime\")")
install(CODE [[
  file(GET_RUNTIME_DEPENDENCIES EXECUTABLES "$<TARGET_FILE:kqbx_command>" RESOLVED_DEPENDENCIES_VAR found
       PRE_EXCLUDE_REGEXES "^ld-" "^lib(c|m|dl|rt|pthread|z|gomp|gcc_s|stdc\\+\\+|kokkos.*)\\.so")
  list(FILTER found EXCLUDE REGEX "/libkqbx\\.so$")
  foreach(library IN LISTS found)
    get_filename_component(name "${library}" NAME)
    file(REAL_PATH "${library}" library)
    file(COPY_FILE "${library}" "${runtime}/${name}")
  endforeach()
]])
