// A linear, isotropic solid at rest.
#include "vector/kelvin.hpp"

#include <kqbx/plugin/entry.hpp>

namespace {

std::shared_ptr<kqbx::Kernel const> make_solid(kqbx::KernelArguments const& arguments) {
  double const nu = arguments.at("nu").real();
  if (!(nu > -1 && nu < 0.5))
    throw kqbx::InputError(
        "kernel elasticity: Poisson's ratio nu is {}, but it has to lie between -1 and 0.5{}", nu,
        nu == 0.5 ? "; an incompressible solid has the kernel stokes" : "");
  return std::make_shared<kqbx::kelvin::Kelvin>(kqbx::Continuum{arguments.at("mu").real(), nu});
}

} // namespace

KQBX_PLUGIN(registry) {
  registry.add({"elasticity",
                "((3 - 4 nu) I / r + r r / r^3) / (16 pi mu (1 - nu))",
                {{"mu", "the shear modulus", kqbx::Scalar::real, 1.0},
                 {"nu", "Poisson's ratio", kqbx::Scalar::real, {}}},
                make_solid});
}
