# Each folder is a project of its own too, which tests/package builds against an installation.
kqbx_own_plugin(examples yukawa yukawa/yukawa.cpp)
kqbx_own_plugin(examples anisotropic anisotropic/anisotropic.cpp)
kqbx_own_plugin(examples brinkman brinkman/brinkman.cpp)

add_executable(kqbx_example_library library/library.cpp)
target_link_libraries(kqbx_example_library PRIVATE kqbx::framework)
kqbx_compile_options(kqbx_example_library)
add_dependencies(kqbx_example_library kqbx_plugins)
if(KQBX_EMULATED) # It has tests of its own.
  return()
endif()
add_dependencies(kqbx_quick_testing kqbx_example_library kqbx_yukawa kqbx_anisotropic)
add_dependencies(kqbx_testing kqbx_brinkman)

add_test(NAME example.library COMMAND kqbx_example_library)
set_tests_properties(example.library PROPERTIES ENVIRONMENT OMP_PROC_BIND=false
                     PASS_REGULAR_EXPRESSION "D\\[1\\] = -1.0000 inside.*u = 0.2500 at")

if(KQBX_MPI)
  add_executable(kqbx_example_ranks ranks/ranks.cpp)
  target_link_libraries(kqbx_example_ranks PRIVATE kqbx::framework MPI::MPI_CXX)
  kqbx_compile_options(kqbx_example_ranks)
  add_dependencies(kqbx_testing kqbx_example_ranks)
endif()
