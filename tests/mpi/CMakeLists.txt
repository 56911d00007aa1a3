set(environment ${mpi_environment} OMP_NUM_THREADS=1)

kqbx_test_program(kqbx_ranks_tests ranks_test.cpp ../support.cpp)
target_link_libraries(kqbx_ranks_tests PRIVATE MPI::MPI_CXX kqbx_studies)
add_dependencies(kqbx_ranks_tests kqbx_plugins)
add_dependencies(kqbx_testing kqbx_ranks_tests)
foreach(ranks 1 2 3 4)
  add_test(NAME ranks.${ranks} COMMAND "${MPIEXEC_EXECUTABLE}" -n ${ranks}
           $<TARGET_FILE:kqbx_ranks_tests> --gtest_brief=1)
  set_tests_properties(ranks.${ranks} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 600 LABELS slow)
endforeach()

add_test(NAME example.ranks COMMAND "${MPIEXEC_EXECUTABLE}" -n 3 $<TARGET_FILE:kqbx_example_ranks>)
set_tests_properties(example.ranks PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 600 LABELS slow
                     PASS_REGULAR_EXPRESSION "u = 0.2500 on 3 ranks")

kqbx_command_test(mpi Python3::Interpreter slow)
set_property(TEST command.mpi APPEND PROPERTY ENVIRONMENT ${environment})
set_tests_properties(command.mpi PROPERTIES TIMEOUT 1200 COST 900)
