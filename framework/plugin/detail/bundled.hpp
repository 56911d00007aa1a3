#pragma once

#include <kqbx/plugin/registry.hpp>

namespace kqbx::detail {

/// Marks the maker of a kernel that comes with kqbx. Such a kernel gives up its name to a user's,
/// so that a new one in a later release breaks no plugin.
struct BundledMaker {
  decltype(KernelEntry::make) make;

  std::shared_ptr<Kernel const> operator()(KernelArguments const& arguments) const {
    return make(arguments);
  }
};

inline bool is_bundled(KernelEntry const& entry) {
  return entry.make.target<BundledMaker>() != nullptr;
}

} // namespace kqbx::detail
