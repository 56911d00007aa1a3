# What all of the project's targets have in common.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

function(kqbx_compile_options target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow)
  if(KQBX_WARNINGS_AS_ERRORS)
    target_compile_options(${target} PRIVATE -Werror)
  endif()
  if(NOT Kokkos_DEVICES MATCHES "CUDA|HIP")
    # Nothing here reorders sums, so the bits do not depend on how a loop is cut up.
    target_compile_options(${target} PRIVATE -ffp-contract=fast -fno-math-errno)
    if(KQBX_NATIVE)
      target_compile_options(${target} PRIVATE -march=native)
    endif()
  endif()
endfunction()

# A module that the registry finds beside the library.
function(kqbx_bundled_plugin name)
  add_library(kqbx_${name} MODULE ${ARGN})
  target_link_libraries(kqbx_${name} PRIVATE kqbx::framework)
  kqbx_compile_options(kqbx_${name})
  set_target_properties(kqbx_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name}
                        LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/kqbx/plugins")
  add_dependencies(kqbx_plugins kqbx_${name})
endfunction()
add_custom_target(kqbx_plugins)
