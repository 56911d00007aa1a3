// Counts of what ran, which are written as JSON into the folder KQBX_EMULATOR_REPORTS at the exit.
// The emulator is also a Kokkos tool, and so learns the labels of loops and the names of regions.
#include "emulator.hpp"
#include "paths.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <nlohmann/json.hpp>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <map>
#include <set>
#include <unordered_map>

namespace emulator::census {
namespace {

/// Of all kernels with one label. Loads and accesses are those of global memory.
struct Counts {
  u64 launches = 0;
  u64 threads = 0;
  u64 working_threads = 0; // that made any access
  u64 accesses = 0;
  u64 longest_thread = 0; // in accesses
  // These are of a sample: the first loads of the first warp of each block.
  u64 warp_loads = 0;
  u64 loads = 0;
  u64 coalesced_loads = 0;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Counts, launches, threads, working_threads, accesses,
                                   longest_thread, warp_loads, loads, coalesced_loads)

/// How often a region was entered, and in how many of those it allocated or copied to the host.
struct Visits {
  u64 all = 0;
  u64 allocating = 0;
  u64 copying = 0;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Visits, all, allocating, copying)

struct OpenRegion {
  std::string path;
  u64 allocations; // before it
  u64 copies;
};

struct Load {
  u64 address;
  int bytes;
  int site;
};

constexpr int warp_size = 32;
constexpr std::size_t sampled_loads = 4096; // of a thread
constexpr u64 sampled_blocks = 4;           // of a launch

struct Census {
  std::string label = "the start";
  std::set<std::string> compiled, ran;
  std::map<std::string, Counts> counts;
  std::map<std::string, Visits> regions;
  std::vector<OpenRegion> open_regions;
  u64 allocations = 0, copies = 0, peak_bytes = 0;

  // Of the launch that is running.
  Counts* now = nullptr;
  u64 blocks = 0;
  int thread = 0;
  u64 accesses[most_threads] = {};
  std::vector<Load> loads[warp_size];
};

Census& the_census() {
  static auto* const instance = new Census;
  return *instance;
}

/// The lanes' k-th loads at one instruction are taken to be one load of the warp. That is coalesced
/// if it touches at most one sector of 32 bytes more than its bytes would fill.
void count_coalescing(Census& c) {
  std::map<std::pair<int, int>, std::vector<Load>> of_warp;
  for (auto& lane : c.loads) {
    std::unordered_map<int, int> visits;
    for (Load const& load : lane) of_warp[{load.site, visits[load.site]++}].push_back(load);
    lane.clear();
  }
  for (auto const& [place, loads] : of_warp) {
    std::set<u64> sectors;
    for (Load const& load : loads) sectors.insert(load.address / 32);
    ++c.now->warp_loads;
    c.now->loads += loads.size();
    if (sectors.size() <= (loads.size() * loads[0].bytes + 31) / 32 + 1)
      c.now->coalesced_loads += loads.size();
  }
}

__attribute__((constructor)) void become_a_kokkos_tool() {
  Dl_info own{};
  dladdr(reinterpret_cast<void*>(emu_reach), &own);
  setenv(EMULATOR_TOOL_VARIABLE, own.dli_fname, 0);
}

__attribute__((destructor)) void write_report() {
  char const* const folder = std::getenv("KQBX_EMULATOR_REPORTS");
  if (folder == nullptr) return;
  Census const& c = the_census();
  std::ofstream(fmt::format("{}/{}.json", folder, getpid())) << nlohmann::json{
      {"version", 1},      {"compiled", c.compiled}, {"ran", c.ran},
      {"loops", c.counts}, {"regions", c.regions},   {"peak_bytes", c.peak_bytes}};
}

} // namespace

std::string const& label() { return the_census().label; }

void add_kernel(char const* name) { the_census().compiled.insert(name); }

void add_allocation(u64 bytes_in_use) {
  Census& c = the_census();
  ++c.allocations;
  c.peak_bytes = std::max(c.peak_bytes, bytes_in_use);
}

void add_copy_to_host() { ++the_census().copies; }

void begin_launch(std::string const& name) {
  Census& c = the_census();
  counts_loads = setting("COUNT_LOADS", 0) != 0;
  c.ran.insert(name);
  c.now = &c.counts[c.label];
  ++c.now->launches;
  c.blocks = 0;
}

void enter_thread(int thread) { the_census().thread = thread; }

void add_access(u64 address, int bytes, EmuAccess access, int site) {
  Census& c = the_census();
  ++c.accesses[c.thread];
  if (access == emu_load && c.thread < warp_size && c.blocks < sampled_blocks &&
      c.loads[c.thread].size() < sampled_loads)
    c.loads[c.thread].push_back({address, bytes, site});
}

void end_block(int threads) {
  Census& c = the_census();
  c.now->threads += threads;
  for (int i = 0; i < threads; ++i) {
    u64 const accesses = std::exchange(c.accesses[i], 0);
    c.now->working_threads += accesses > 0 ? 1 : 0;
    c.now->accesses += accesses;
    c.now->longest_thread = std::max(c.now->longest_thread, accesses);
  }
  if (c.blocks++ < sampled_blocks) count_coalescing(c);
}

} // namespace emulator::census

using emulator::census::the_census;

extern "C" {

void kokkosp_begin_parallel_for(char const* label, u32 /*device*/, u64* /*id*/) {
  the_census().label = label;
}
void kokkosp_begin_parallel_reduce(char const* label, u32 /*device*/, u64* /*id*/) {
  the_census().label = label;
}
void kokkosp_begin_parallel_scan(char const* label, u32 /*device*/, u64* /*id*/) {
  the_census().label = label;
}

void kokkosp_push_profile_region(char const* name) {
  auto& c = the_census();
  std::string const above = c.open_regions.empty() ? "" : c.open_regions.back().path + "/";
  c.open_regions.push_back({above + name, c.allocations, c.copies});
}

void kokkosp_pop_profile_region() {
  auto& c = the_census();
  auto const& region = c.open_regions.back();
  auto& visits = c.regions[region.path];
  ++visits.all;
  visits.allocating += c.allocations > region.allocations ? 1 : 0;
  visits.copying += c.copies > region.copies ? 1 : 0;
  c.open_regions.pop_back();
}
}
