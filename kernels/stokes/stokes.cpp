// Slow viscous flow: mu Laplacian u = grad p, and div u = 0.
#include "vector/kelvin.hpp"

#include <kqbx/plugin/entry.hpp>

KQBX_PLUGIN(registry) {
  registry.add({"stokes",
                "(I / r + r r / r^3) / (8 pi mu)",
                {{"mu", "the viscosity", kqbx::Scalar::real, 1.0}},
                [](kqbx::KernelArguments const& arguments) {
                  return std::make_shared<kqbx::kelvin::Kelvin>(
                      kqbx::Continuum{arguments.at("mu").real()});
                }});
}
