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

# All of the command but its main(), which the Python package uses too.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(kqbx_app STATIC ${sources})
# kqbx_toml comes first, or CUDA's libraries would be linked before the emulator.
target_link_libraries(kqbx_app PUBLIC kqbx_toml kqbx_launch kqbx_studies Threads::Threads
                      PRIVATE CLI11::CLI11 ${muparserx_LIBRARIES})
target_include_directories(kqbx_app SYSTEM PRIVATE ${muparserx_INCLUDE_DIRS})
target_compile_definitions(kqbx_app PUBLIC KQBX_VERSION="${PROJECT_VERSION}")
add_dependencies(kqbx_app kqbx_plugins)

add_executable(kqbx_command main.cpp)
target_link_libraries(kqbx_command PRIVATE kqbx_app)
set_target_properties(kqbx_command PROPERTIES OUTPUT_NAME kqbx)
foreach(target kqbx_app kqbx_command)
  kqbx_compile_options(${target})
  if(NOT Kokkos_DEVICES MATCHES "CUDA|HIP")
    target_compile_options(${target} PRIVATE -O1) # They have no loop that takes time.
  endif()
endforeach()
