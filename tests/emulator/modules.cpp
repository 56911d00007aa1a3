// From the PTX in nvcc's objects to code that the host can run: ptx2c.py writes C, and tcc compiles
// it. An optimizing compiler would take longer than the tests. The results stay in the build
// folder.
#include "emulator.hpp"
#include "paths.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>
#include <fstream>
#include <map>

namespace emulator {

struct Module {
  std::string_view ptx;
  EmuKernel const* kernels = nullptr;
  EmuVariable const* variables = nullptr;
};

namespace {

namespace fs = std::filesystem;

struct Symbol {
  Module* module = nullptr;
  std::string name;
  EmuKernel const* kernel = nullptr; // once it has been looked up
};

std::map<void const*, Symbol>& symbols() {
  static auto* const instance = new std::map<void const*, Symbol>;
  return *instance;
}

/// The path of the module's library, which is made unless some process has made it.
std::string translated(std::string_view ptx) {
  std::string const stem =
      fmt::format("{}/{:x}", EMULATOR_CACHE, std::hash<std::string_view>{}(ptx));
  fs::create_directories(EMULATOR_CACHE);
  int const lock = open((stem + ".lock").c_str(), O_CREAT | O_WRONLY | O_CLOEXEC, 0644);
  flock(lock, LOCK_EX);
  if (!fs::exists(stem + ".so")) {
    std::ofstream(stem + ".ptx") << ptx;
    std::string const command =
        fmt::format("'{0}' -B '{1}/ptx2c.py' <'{2}.ptx' >'{2}.c' && "
                    "tcc -w -nostdlib -shared -I'{1}' '{2}.c' -o '{2}.part'",
                    EMULATOR_PYTHON, EMULATOR_SOURCES, stem);
    if (std::system(command.c_str()) != 0) fail("this command failed: " + command);
    fs::rename(stem + ".part", stem + ".so");
  }
  close(lock);
  return stem + ".so";
}

template <class Entry> Entry const* table_in(void* library, char const* name) {
  return static_cast<Entry const*>(dlsym(library, name));
}

void load(Module& module) {
  if (module.kernels != nullptr) return;
  if (module.ptx.empty())
    fail("an object has no plain PTX; compile all, Kokkos too, with nvcc's --no-compress");
  void* const library = dlopen(translated(module.ptx).c_str(), RTLD_NOW);
  if (library == nullptr) fail(dlerror());
  module.kernels = table_in<EmuKernel>(library, "emu_kernels");
  module.variables = table_in<EmuVariable>(library, "emu_variables");
  for (EmuVariable const* v = module.variables; v->name != nullptr; ++v) {
    *v->address = reserve(v->bytes);
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    std::memcpy(reinterpret_cast<void*>(*v->address + EMU_RANGE), v->initial, v->initial_bytes);
  }
}

template <class Entry> Entry const* find(Entry const* table, std::string const& name) {
  for (; table->name != nullptr; ++table) {
    if (name == table->name) return table;
  }
  fail("the PTX has no " + name);
}

} // namespace

Module* add_module(void const* fat_binary) {
  struct Header {
    u32 magic;
    u16 version, own_bytes;
    u64 bytes;
  };
  auto const* const header = static_cast<Header const* const*>(fat_binary)[1];
  std::string_view const all(reinterpret_cast<char const*>(header), sizeof(Header) + header->bytes);
  std::size_t const begin = all.find("\n.version ");
  if (begin == std::string_view::npos) return new Module;
  return new Module{all.substr(begin, all.find('\0', begin) - begin)};
}

void add_symbol(Module* module, void const* key, char const* name) {
  symbols()[key] = {module, name};
}

EmuKernel const& kernel_at(void const* key) {
  Symbol& symbol = symbols().at(key);
  load(*symbol.module);
  if (symbol.kernel == nullptr) symbol.kernel = find(symbol.module->kernels, symbol.name);
  return *symbol.kernel;
}

u64 variable_at(void const* key) {
  Symbol const& symbol = symbols().at(key);
  load(*symbol.module);
  return *find(symbol.module->variables, symbol.name)->address;
}

} // namespace emulator
