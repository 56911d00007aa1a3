#include "laplace.hpp"

#include <kqbx/plugin/entry.hpp>

KQBX_PLUGIN(registry) {
  registry.add({"laplace", "1 / (4 pi r)", {}, [](kqbx::KernelArguments const&) {
                  return std::make_shared<kqbx::laplace::Laplace>();
                }});
}
