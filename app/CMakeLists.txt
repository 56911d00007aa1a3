file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(kqbx_command ${sources})
target_link_libraries(kqbx_command PRIVATE kqbx_launch kqbx_studies CLI11::CLI11)
target_compile_definitions(kqbx_command PRIVATE KQBX_VERSION="${PROJECT_VERSION}")
set_target_properties(kqbx_command PROPERTIES OUTPUT_NAME kqbx)
add_dependencies(kqbx_command kqbx_plugins)
kqbx_compile_options(kqbx_command)
target_compile_options(kqbx_command PRIVATE -O1) # It has no loop that takes time.
