# What ./run does before it configures, for a build that pip starts: packages, and a Kokkos.
if(KQBX_PORTABLE)
  set(KQBX_ARCH x86-64-v3)
endif()
if(NOT Kokkos_DIR)
  execute_process(COMMAND "${PROJECT_SOURCE_DIR}/scripts/prepare.sh" python
                  OUTPUT_VARIABLE prefixes OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  list(PREPEND CMAKE_PREFIX_PATH ${prefixes})
endif()
