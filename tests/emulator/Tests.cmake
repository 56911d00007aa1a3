# The tests of the emulated build. They compare it with the OpenMP build in KQBX_REFERENCE.
set(KQBX_REFERENCE "${PROJECT_SOURCE_DIR}/build" CACHE PATH "An OpenMP build of the same sources")

add_executable(kqbx_faults emulator/faults.cpp)
target_link_libraries(kqbx_faults PRIVATE kqbx::framework)
kqbx_compile_options(kqbx_faults)
add_dependencies(kqbx_quick_testing kqbx_faults kqbx_command kqbx_short_laplace)

# Runs a module or a class of tests/emulator. Further arguments are its labels.
function(kqbx_emulated_test name tests)
  add_test(NAME emulated.${name} COMMAND Python3::Interpreter -B -m unittest ${tests}
           WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}/tests/emulator")
  set_tests_properties(emulated.${name} PROPERTIES LABELS "${ARGN}" TIMEOUT 14400)
  set_property(TEST emulated.${name} PROPERTY ENVIRONMENT ${mpi_environment}
               "PYTHONPATH=${PROJECT_SOURCE_DIR}/bench" "KQBX_BUILD_DIR=${PROJECT_BINARY_DIR}"
               "KQBX_REFERENCE=${KQBX_REFERENCE}")
endfunction()

kqbx_emulated_test(faults test_faults)
kqbx_emulated_test(device test_device.Device)
kqbx_emulated_test(agreement test_agreement.QuickCases)
kqbx_emulated_test(all_cases test_agreement.AllCases slow)
kqbx_emulated_test(large_near_field test_device.LargeNearField slow)
