// The members of Registry that deal with shared modules.
#include <kqbx/core/detail/text.hpp>
#include <kqbx/plugin/plugin.hpp>

#include <dlfcn.h>

#include <cstdlib>

namespace kqbx {
namespace {

namespace fs = std::filesystem;

void require_matching_stamp(fs::path const& file) {
  std::string const bytes = detail::read_file(file);
  std::string_view const opening = "<kqbx-plugin interface=";
  std::size_t const begin = bytes.find(opening);
  std::size_t const end = bytes.find_first_of(std::string_view(">\0", 2), begin);
  if (bytes.rfind("\177ELF", 0) != 0 || end == std::string::npos || bytes[end] != '>') {
    throw InputError("{} is not a kqbx plugin: it is no shared module that uses KQBX_PLUGIN",
                     file.string());
  }
  std::size_t const first = bytes.find(' ', begin) + 1;
  auto const theirs = detail::split_at(std::string_view(bytes).substr(first, end - first), ' ');
  auto const ours = detail::split_at(KQBX_BUILD_STAMP, ' ');
  for (std::size_t i = 0; i < ours.size(); ++i) {
    if (i < theirs.size() && theirs[i] == ours[i]) continue;
    throw InputError(
        "the plugin {} was built with {}, but this kqbx has {}; build it again against this kqbx",
        file.string(), i < theirs.size() ? theirs[i] : "less", ours[i]);
  }
}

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
  require_matching_stamp(file);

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
