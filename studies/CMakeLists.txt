# Each drivers/NAME.cpp defines NAME_study(), and needs no entry anywhere else.
file(GLOB drivers CONFIGURE_DEPENDS drivers/*.cpp)
set(declarations "")
set(calls "")
foreach(driver IN LISTS drivers)
  get_filename_component(name "${driver}" NAME_WE)
  string(APPEND declarations "Study ${name}_study();\n")
  string(APPEND calls "${name}_study(), ")
endforeach()
file(CONFIGURE OUTPUT drivers.inc CONTENT
     "${declarations}inline std::vector<Study> driver_studies() { return {${calls}}; }\n")

add_custom_target(kqbx_commit
  COMMAND "${CMAKE_COMMAND}" "-DSOURCE=${PROJECT_SOURCE_DIR}"
          "-DOUTPUT=${CMAKE_CURRENT_BINARY_DIR}/commit.inc" -P "${PROJECT_SOURCE_DIR}/cmake/Commit.cmake"
  BYPRODUCTS commit.inc COMMENT "Checking the commit")

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(kqbx_studies STATIC ${sources} ${drivers})
add_dependencies(kqbx_studies kqbx_commit)
target_include_directories(kqbx_studies PUBLIC "${PROJECT_SOURCE_DIR}" PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(kqbx_studies PUBLIC kqbx::framework nlohmann_json::nlohmann_json PRIVATE PNG::PNG)
kqbx_compile_options(kqbx_studies)
