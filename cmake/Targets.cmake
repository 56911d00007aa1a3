# What all of the project's targets have in common.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

function(kqbx_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow)
  if(KQBX_WARNINGS_AS_ERRORS)
    target_compile_options(${target} PRIVATE -Werror)
  endif()
endfunction()

function(kqbx_compile_options target)
  kqbx_warnings(${target})
  kqbx_vector_options(${target})
endfunction()

# The target kqbx_NAME, which makes NAME.so in this directory under lib/.
function(kqbx_own_plugin directory name)
  kqbx_add_plugin(kqbx_${name} ${ARGN})
  kqbx_warnings(kqbx_${name})
  set_target_properties(kqbx_${name} PROPERTIES OUTPUT_NAME ${name}
                        LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/${directory}")
endfunction()

add_custom_target(kqbx_plugins) # those that the registry finds beside the library
add_custom_target(kqbx_quick_testing) # what the tests without the label `slow` need
add_custom_target(kqbx_testing) # what all tests need
add_dependencies(kqbx_testing kqbx_quick_testing)
