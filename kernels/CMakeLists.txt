add_library(kqbx_spherical STATIC spherical/tables.cpp)
target_include_directories(kqbx_spherical PUBLIC .)
target_link_libraries(kqbx_spherical PUBLIC kqbx::framework)
kqbx_compile_options(kqbx_spherical)

kqbx_bundled_plugin(laplace laplace/laplace.cpp laplace/near_field.cpp)
target_link_libraries(kqbx_laplace PRIVATE kqbx_spherical)

kqbx_bundled_plugin(helmholtz helmholtz/helmholtz.cpp helmholtz/near_field.cpp)
target_link_libraries(kqbx_helmholtz PRIVATE kqbx_spherical)
