#include "helmholtz.hpp"

#include <kqbx/plugin/entry.hpp>

KQBX_PLUGIN(registry) {
  registry.add({"helmholtz",
                "exp(ikr) / (4 pi r)",
                {{"k", "the wavenumber, with Im k >= 0", kqbx::Scalar::complex, {}}},
                [](kqbx::KernelArguments const& arguments) {
                  return std::make_shared<kqbx::helmholtz::Helmholtz>(arguments.at("k"));
                }});
}
