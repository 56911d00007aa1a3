# All ranks are on this machine, talk through shared memory, and may be more than it has cores.
set(environment OMP_PROC_BIND=false OMPI_ALLOW_RUN_AS_ROOT=1
    OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1
    OMPI_MCA_btl=self,vader OMPI_MCA_btl_vader_single_copy_mechanism=none
    OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_plm=isolated "KQBX_MPIEXEC=${MPIEXEC_EXECUTABLE}")
set(mpi_environment ${environment} PARENT_SCOPE)
list(APPEND environment OMP_NUM_THREADS=1)

kqbx_test_program(kqbx_ranks_tests ranks_test.cpp ../support.cpp)
target_link_libraries(kqbx_ranks_tests PRIVATE MPI::MPI_CXX)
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
