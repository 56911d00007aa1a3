// Kernels by name, and the loading of the plugins that bring them.
#pragma once

#include <kqbx/plugin/kernel.hpp>

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>

namespace kqbx {

struct KernelParameter {
  std::string name;
  std::string description;
  Scalar type = Scalar::real;
  std::optional<Complex> default_value; // none if the user has to give it
};

/// Holds a value for each declared parameter.
using KernelArguments = std::map<std::string, Complex>;

/// What a plugin registers for each of its kernels.
struct KernelEntry {
  std::string name;
  std::string description;
  std::vector<KernelParameter> parameters;
  std::function<std::shared_ptr<Kernel const>(KernelArguments const&)> make;
};

/// Makes kernels from their names. Kernels hold Views: let go of them before Kokkos is finalized.
class Registry {
public:
  /// With the plugins that come with kqbx, and those in the directories of KQBX_PLUGIN_PATH.
  static Registry with_installed_plugins();

  void add(KernelEntry entry);
  /// Loads a plugin, or all in a directory. A file that is loaded already is left alone.
  void load(std::filesystem::path const& path);

  std::map<std::string, KernelEntry> const& entries() const { return entries_; }
  /// From "name" or "name:key=value,key=value". Values may be complex, as in 2.5+1i.
  std::shared_ptr<Kernel const> make(std::string const& specification) const;
  std::shared_ptr<Kernel const> make(std::string const& name, KernelArguments arguments) const;

private:
  KernelEntry const& find(std::string const& name) const;

  std::map<std::string, KernelEntry> entries_;
  std::set<std::filesystem::path> loaded_;
  /// The kernels that come with kqbx give up their names to a user's, so that a new one in a later
  /// release breaks no plugin.
  std::set<std::string> bundled_;
};

} // namespace kqbx
