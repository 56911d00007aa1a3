find_package(GTest REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)
include(GoogleTest)
include(mpi/Environment.cmake)

foreach(name counting broken broken_vector short_laplace short_helmholtz)
  kqbx_own_plugin(tests ${name} plugins/${name}.cpp)
endforeach()
if(KQBX_EMULATED) # The other tests would take days there.
  include(emulator/Tests.cmake)
  return()
endif()
add_dependencies(kqbx_quick_testing kqbx_counting kqbx_short_laplace kqbx_short_helmholtz)
add_dependencies(kqbx_testing kqbx_broken kqbx_broken_vector)
target_compile_options(kqbx_short_helmholtz PRIVATE -O1)

function(kqbx_test_program target)
  add_executable(${target} ${ARGN})
  target_link_libraries(${target} PRIVATE kqbx::framework GTest::gmock)
  target_compile_definitions(${target} PRIVATE TEST_PLUGINS="${PROJECT_BINARY_DIR}/lib/tests")
  kqbx_compile_options(${target})
  # The tests' own loops are light, and parsing their headers takes longer than running them.
  target_compile_options(${target} PRIVATE -O1)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 7)
  add_dependencies(${target} kqbx_counting)
endfunction()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
kqbx_test_program(kqbx_tests ${sources} fuzz/parsers.cpp)
target_link_libraries(kqbx_tests PRIVATE kqbx_studies)
add_dependencies(kqbx_quick_testing kqbx_tests kqbx_command)

# Only `./run test --all` runs the tests with the label `slow`. A GoogleTest suite gets that label if
# its name begins with Slow. The second pattern is for suites with parameters, which have a prefix.
set(slow_suites "Slow*:*/Slow*.*")
set(discovery DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES)
gtest_discover_tests(kqbx_tests ${discovery} TEST_FILTER "-${slow_suites}"
                     PROPERTIES ENVIRONMENT OMP_PROC_BIND=false)
gtest_discover_tests(kqbx_tests ${discovery} TEST_FILTER "${slow_suites}"
                     PROPERTIES ENVIRONMENT OMP_PROC_BIND=false LABELS slow)

# Other compilers only check the fuzzer's source.
add_library(kqbx_fuzz_entry OBJECT fuzz/fuzz.cpp)
target_link_libraries(kqbx_fuzz_entry PUBLIC kqbx::framework)
kqbx_compile_options(kqbx_fuzz_entry)
add_library(kqbx_faults_source OBJECT EXCLUDE_FROM_ALL emulator/faults.cpp) # for clang-tidy
target_link_libraries(kqbx_faults_source PRIVATE kqbx::framework)
if(KQBX_FUZZ)
  kqbx_test_program(kqbx_property_tests main.cpp support.cpp formats_test.cpp io_test.cpp property_test.cpp
                    tree_test.cpp fuzz/parsers.cpp)
  add_executable(kqbx_fuzz fuzz/parsers.cpp)
  target_link_libraries(kqbx_fuzz PRIVATE kqbx_fuzz_entry)
  target_link_options(kqbx_fuzz PRIVATE -fsanitize=fuzzer)
endif()

set(KQBX_SHARED "${PROJECT_SOURCE_DIR}/../shared" CACHE PATH
    "Public meshes and the authors' data, for tests that run only where it exists")
set(venv "${PROJECT_BINARY_DIR}/test-venv")
add_test(NAME command.tools COMMAND "${PROJECT_SOURCE_DIR}/scripts/make_venv.sh" "${venv}"
         "${CMAKE_CURRENT_SOURCE_DIR}/command/requirements.txt")
set_tests_properties(command.tools PROPERTIES FIXTURES_SETUP tools LABELS slow)

# Runs tests/command/test_NAME.py. Further arguments are its labels.
function(kqbx_command_test name python)
  add_test(NAME command.${name} COMMAND ${python} -B -m unittest test_${name}
           WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}/tests/command")
  set_tests_properties(command.${name} PROPERTIES LABELS "${ARGN}" ENVIRONMENT
    "KQBX_BUILD_DIR=${PROJECT_BINARY_DIR};KQBX_SHARED=${KQBX_SHARED}")
endfunction()

foreach(name usage results studies docs released tolerance edges precision gpu_setup files problems
        vectors waves)
  kqbx_command_test(${name} Python3::Interpreter)
endforeach()
foreach(name plugins package bench tolerance_slow edges_slow studies_slow problems_slow
        vectors_slow vector_sources)
  kqbx_command_test(${name} Python3::Interpreter slow)
endforeach()
set_tests_properties(command.plugins command.package PROPERTIES COST 1000) # They start first.
foreach(name other_programs other_formats)
  kqbx_command_test(${name} "${venv}/bin/python" slow)
  set_tests_properties(command.${name} PROPERTIES FIXTURES_REQUIRED tools)
endforeach()
if(EXISTS "${KQBX_SHARED}/meshes")
  kqbx_command_test(public_data Python3::Interpreter slow)
endif()
if(Python3_VERSION VERSION_GREATER_EQUAL 3.11 AND Kokkos_DEVICES MATCHES OPENMP)
  add_subdirectory(python)
  kqbx_command_test(pip Python3::Interpreter slow)
  kqbx_command_test(site Python3::Interpreter slow)
  # It waits for python.install, which uses the same build directory.
  set_tests_properties(command.pip PROPERTIES FIXTURES_REQUIRED package COST 900)
endif()
if(KQBX_MPI)
  add_subdirectory(mpi)
  set_property(TEST command.package APPEND PROPERTY ENVIRONMENT ${mpi_environment})
endif()
