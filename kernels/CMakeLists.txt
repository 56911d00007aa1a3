add_library(kqbx_spherical STATIC spherical/tables.cpp)
target_include_directories(kqbx_spherical PUBLIC .)
target_link_libraries(kqbx_spherical PUBLIC kqbx::framework)
kqbx_compile_options(kqbx_spherical)

function(kqbx_kernel_library name dependency)
  add_library(kqbx_${name}_core STATIC ${ARGN})
  target_link_libraries(kqbx_${name}_core PUBLIC ${dependency})
  kqbx_compile_options(kqbx_${name}_core)
endfunction()

function(kqbx_built_in name core)
  kqbx_own_plugin(kqbx/plugins ${name} ${ARGN})
  target_link_libraries(kqbx_${name} PRIVATE kqbx_${core}_core)
  add_dependencies(kqbx_plugins kqbx_${name})
endfunction()

# The scalar kernels are libraries too, since they carry the far fields of the others.
foreach(name laplace helmholtz)
  kqbx_kernel_library(${name} kqbx_spherical ${name}/${name}.cpp ${name}/near_field.cpp)
  kqbx_built_in(${name} ${name} ${name}/plugin.cpp)
endforeach()
kqbx_kernel_library(kelvin kqbx_laplace_core vector/kelvin_far.cpp vector/kelvin_near.cpp
                    vector/with_hessians.cpp)
kqbx_built_in(stokes kelvin stokes/stokes.cpp)
kqbx_built_in(elasticity kelvin elasticity/elasticity.cpp)
kqbx_built_in(maxwell helmholtz maxwell/maxwell.cpp maxwell/sums.cpp)
if(HIP IN_LIST Kokkos_DEVICES)
  # hipcc would unroll loops, and keep the constants of sin, cos and exp in scalar registers
  # throughout, until it has to spill them.
  target_compile_options(kqbx_helmholtz_core PUBLIC -fno-unroll-loops
                         "SHELL:-mllvm -disable-machine-licm")
endif()
