find_package(GTest REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)

# G = 1, loaded like any other plugin.
add_library(kqbx_counting MODULE plugins/counting.cpp)
target_link_libraries(kqbx_counting PRIVATE kqbx::framework)
kqbx_compile_options(kqbx_counting)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(kqbx_tests ${sources})
target_link_libraries(kqbx_tests PRIVATE kqbx_studies GTest::gmock)
target_compile_definitions(kqbx_tests PRIVATE COUNTING_PLUGIN="$<TARGET_FILE:kqbx_counting>")
kqbx_compile_options(kqbx_tests)
# The tests' own loops are light, and parsing their headers takes longer than running them.
target_compile_options(kqbx_tests PRIVATE -O1)
set_target_properties(kqbx_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 5)
add_dependencies(kqbx_tests kqbx_plugins kqbx_counting)

add_custom_target(kqbx_testing)
add_dependencies(kqbx_testing kqbx_tests kqbx_command)

include(GoogleTest)
gtest_discover_tests(kqbx_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES
                     PROPERTIES ENVIRONMENT OMP_PROC_BIND=false)

function(kqbx_command_test name)
  add_test(NAME command.${name} COMMAND Python3::Interpreter -B -m unittest test_${name}
           WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/command")
  set_tests_properties(command.${name} PROPERTIES ENVIRONMENT
    "KQBX=$<TARGET_FILE:kqbx_command>;COUNTING_PLUGIN=$<TARGET_FILE:kqbx_counting>;KQBX_SHARED=${KQBX_SHARED}")
endfunction()

set(KQBX_SHARED "${PROJECT_SOURCE_DIR}/../shared" CACHE PATH
    "Public meshes and the authors' data, for tests that run only where it exists")
foreach(name usage results studies)
  kqbx_command_test(${name})
endforeach()
if(EXISTS "${KQBX_SHARED}/meshes")
  kqbx_command_test(public_data)
endif()
