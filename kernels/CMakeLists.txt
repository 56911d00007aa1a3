add_library(kqbx_spherical STATIC spherical/tables.cpp)
target_include_directories(kqbx_spherical PUBLIC .)
target_link_libraries(kqbx_spherical PUBLIC kqbx::framework)
kqbx_compile_options(kqbx_spherical)

foreach(name laplace helmholtz)
  kqbx_own_plugin(kqbx/plugins ${name} ${name}/${name}.cpp ${name}/near_field.cpp)
  target_link_libraries(kqbx_${name} PRIVATE kqbx_spherical)
  add_dependencies(kqbx_plugins kqbx_${name})
endforeach()
if(HIP IN_LIST Kokkos_DEVICES)
  # hipcc would unroll loops, and keep the constants of sin, cos and exp in scalar registers
  # throughout, until it has to spill them.
  target_compile_options(kqbx_helmholtz PRIVATE -fno-unroll-loops "SHELL:-mllvm -disable-machine-licm")
endif()
