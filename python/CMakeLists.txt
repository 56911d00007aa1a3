# The module kqbx._core. pip builds it, through pyproject.toml.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
unset(nanobind_DIR CACHE) # pip makes a new environment for each build.
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS binding/*.cpp)
nanobind_add_module(kqbx_python NB_SUPPRESS_WARNINGS NOMINSIZE PROTECT_STACK ${sources})
target_link_libraries(kqbx_python PRIVATE kqbx_app)
target_compile_options(kqbx_python PRIVATE -O1) # It has no loop that takes time.
set_target_properties(kqbx_python PROPERTIES OUTPUT_NAME _core CXX_VISIBILITY_PRESET default)
# Its symbols are visible, so that it shares Kokkos's state, while nanobind's types stay hidden.
target_compile_options(kqbx_python PRIVATE -Wno-attributes)
kqbx_compile_options(kqbx_python)
