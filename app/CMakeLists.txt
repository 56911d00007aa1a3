find_package(muparserx REQUIRED)
find_package(Threads REQUIRED)
find_package(tomlplusplus REQUIRED)

add_library(kqbx_toml STATIC toml/document.cpp)
target_compile_features(kqbx_toml PRIVATE cxx_std_17)
target_include_directories(kqbx_toml PRIVATE "${PROJECT_BINARY_DIR}/include")
target_link_libraries(kqbx_toml PRIVATE fmt::fmt tomlplusplus::tomlplusplus)
kqbx_warnings(kqbx_toml)
if(CMAKE_CXX_COMPILER MATCHES "nvcc_wrapper$")
  target_compile_options(kqbx_toml PRIVATE --host-only)
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(kqbx_command ${sources})
# kqbx_toml comes first, or CUDA's libraries would be linked before the emulator.
target_link_libraries(kqbx_command PRIVATE kqbx_toml kqbx_launch kqbx_studies CLI11::CLI11
                      Threads::Threads ${muparserx_LIBRARIES})
target_include_directories(kqbx_command SYSTEM PRIVATE ${muparserx_INCLUDE_DIRS})
target_compile_definitions(kqbx_command PRIVATE KQBX_VERSION="${PROJECT_VERSION}")
set_target_properties(kqbx_command PROPERTIES OUTPUT_NAME kqbx)
add_dependencies(kqbx_command kqbx_plugins)
kqbx_compile_options(kqbx_command)
if(NOT Kokkos_DEVICES MATCHES "CUDA|HIP")
  target_compile_options(kqbx_command PRIVATE -O1) # It has no loop that takes time.
endif()
