// The members of Registry that deal with shared modules.
#include <kqbx/core/detail/text.hpp>
#include <kqbx/plugin/detail/stamp.hpp>
#include <kqbx/plugin/registry.hpp>

#include <dlfcn.h>

#include <cstdlib>

namespace kqbx {
namespace {

namespace fs = std::filesystem;

fs::path bundled_plugin_directory() {
  static char const anchor = 0;
  Dl_info info{};
  if (dladdr(&anchor, &info) == 0)
    throw InputError("cannot find the kqbx library, beside which its plugins lie");
  return fs::canonical(info.dli_fname).parent_path() / "kqbx" / "plugins";
}

} // namespace

Registry Registry::with_installed_plugins() {
  Registry registry;
  if (fs::path const bundled = bundled_plugin_directory(); fs::exists(bundled))
    registry.load(bundled);
  for (auto const& [name, entry] : registry.entries_) registry.bundled_.insert(name);
  if (char const* const path = std::getenv("KQBX_PLUGIN_PATH")) {
    // Unlike in PATH, an empty entry does not mean the working directory.
    for (std::string_view const entry : detail::split_at(path, ':')) {
      if (!entry.empty()) registry.load(entry);
    }
  }
  return registry;
}

void Registry::load(fs::path const& path) {
  if (!fs::exists(path)) throw InputError("the plugin {} does not exist", path.string());
  fs::path const file = fs::canonical(path);
  if (fs::is_directory(file)) {
    for (fs::path const& entry : std::set<fs::path>(fs::directory_iterator(file), {})) {
      if (entry.extension() == ".so") load(entry);
    }
    return;
  }
  if (loaded_.count(file) != 0) return;
  detail::require_matching_stamp(detail::read_file(file), file.string());

  // Never closed: a View's deallocator lies in the module that made the View.
  void* const module = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
  void* const entry = module == nullptr ? nullptr : dlsym(module, "kqbx_plugin_register");
  if (entry == nullptr) throw InputError("cannot load the plugin {}: {}", file.string(), dlerror());
  std::string error;
  reinterpret_cast<void (*)(Registry*, std::string*)>(entry)(this, &error);
  if (!error.empty())
    throw InputError("the plugin {} failed to register: {}", file.string(), error);
  loaded_.insert(file);
}

} // namespace kqbx
