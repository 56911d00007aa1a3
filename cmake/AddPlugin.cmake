# kqbx_add_plugin, for kqbx itself and for those who find or fetch it.
include(CheckCXXCompilerFlag)
option(KQBX_NATIVE "Use all vector instructions of the machine that builds" ON)

if(NOT KQBX_ARCH)
  set(KQBX_ARCH native) # what -march gets
endif()

set(options "")
if(NOT Kokkos_DEVICES MATCHES "CUDA|HIP")
  # Nothing here reorders sums, so the bits do not depend on how a loop is cut up.
  set(options -ffp-contract=fast -fno-math-errno)
  # Without the last three, g++ copies AVX-512 packs in halves, and each next load stalls.
  foreach(flag -march=${KQBX_ARCH} -mprefer-vector-width=512 -mmove-max=512 -mstore-max=512)
    string(MAKE_C_IDENTIFIER "KQBX_HAS${flag}" has_flag)
    if(KQBX_NATIVE)
      check_cxx_compiler_flag(${flag} ${has_flag})
    endif()
    if(KQBX_NATIVE AND ${has_flag})
      list(APPEND options ${flag})
    endif()
  endforeach()
endif()
set_property(GLOBAL PROPERTY KQBX_VECTOR_OPTIONS "${options}")
unset(options)

function(kqbx_vector_options target)
  get_property(options GLOBAL PROPERTY KQBX_VECTOR_OPTIONS)
  target_compile_options(${target} PRIVATE ${options})
endfunction()

# kqbx_add_plugin(NAME SOURCE...) makes the module NAME.so. It is optimized unless a build type says
# otherwise.
function(kqbx_add_plugin name)
  add_library(${name} MODULE ${ARGN})
  target_link_libraries(${name} PRIVATE kqbx::framework)
  kqbx_vector_options(${name})
  target_compile_options(${name} PRIVATE "$<$<STREQUAL:$<CONFIG>,>:-O3>")
  # It keeps to its own inline functions, since the program's may be for another vector width.
  target_link_options(${name} PRIVATE LINKER:-Bsymbolic-functions)
  set_target_properties(${name} PROPERTIES PREFIX "" CXX_EXTENSIONS OFF)
endfunction()
