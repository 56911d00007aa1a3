# Compiles through ccache where it is installed, unless another launcher was chosen. The GPU
# compilers are wrappers whose inputs ccache cannot all see, so they go without it.
option(KQBX_CCACHE "Compile through ccache if it is installed" ${PROJECT_IS_TOP_LEVEL})
if(NOT KQBX_CCACHE OR CMAKE_CXX_COMPILER_LAUNCHER OR Kokkos_DEVICES MATCHES "CUDA|HIP")
  return()
endif()
find_program(KQBX_CCACHE_PROGRAM ccache)
if(NOT KQBX_CCACHE_PROGRAM)
  return()
endif()

# -march=native means something else on each kind of processor, and machines may share a cache.
# The macros that the compiler defines with it tell the kinds apart.
execute_process(COMMAND "${CMAKE_CXX_COMPILER}" -march=native -dM -E -x c++ /dev/null
                OUTPUT_VARIABLE native_macros ERROR_QUIET)
string(MD5 processor "${native_macros}")

# Paths below the base directory are hashed as relative ones, so checkouts share their results.
set(CMAKE_CXX_COMPILER_LAUNCHER env "CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}" CCACHE_NOHASHDIR=1
    "CCACHE_NAMESPACE=kqbx-${processor}" "${KQBX_CCACHE_PROGRAM}")
