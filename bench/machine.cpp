#include "machine.hpp"

#include <kqbx/core/parallel.hpp>
#include <kqbx/core/simd.hpp>

#include <malloc.h>

#include <fstream>
#include <optional>

namespace kqbx::bench {
namespace {

double measure_peak() {
  constexpr int chains = 12; // enough to hide the latency of two units
  constexpr int steps = on_gpu ? 100'000 : 2'000'000;
  Index const workers = Exec{}.concurrency();
  Reals const results("kqbx::bench::peak", workers);
  double best = 0;
  for (int trial = 0; trial < 50; ++trial) {
    Stopwatch const stopwatch;
    for_each_task(
        Exec{}, "kqbx::bench::peak", workers, 0, KOKKOS_LAMBDA(Index i, Scratch) {
          simd::Pack sums[chains];
          for (int c = 0; c < chains; ++c) sums[c] = simd::broadcast(c);
          simd::Pack const factor = simd::broadcast(0.5 + 1e-300 * results(i));
          for (int step = 0; step < steps; ++step) {
            for (simd::Pack& sum : sums) sum = sum * factor + factor;
          }
          for (simd::Pack const& sum : sums) results(i) += simd::lane_sum(sum);
        });
    Kokkos::fence();
    best = std::max(best, 2.0 * chains * steps * simd::width * workers / stopwatch.seconds());
  }
  return best;
}

/// Two arrays read and one written, all far larger than the caches.
double measure_bandwidth() {
  constexpr Offset size = Offset{1} << 25;
  Reals const a("kqbx::bench::triad", size);
  Reals const b("kqbx::bench::triad", size);
  Reals const c("kqbx::bench::triad", size);
  double best = 0;
  for (int trial = 0; trial < 5; ++trial) {
    Stopwatch const stopwatch;
    for_each(
        "kqbx::bench::triad", size, KOKKOS_LAMBDA(Offset i) { a(i) = b(i) + 3 * c(i); });
    Kokkos::fence();
    best = std::max(best, 3.0 * sizeof(double) * size / stopwatch.seconds());
  }
  return best;
}

/// Adds up the time within Kokkos's parallel kernels, by the hooks of Kokkos Tools.
class KernelClock {
public:
  KernelClock() {
    seconds_ = 0;
    set_hooks(begin, end);
  }
  KernelClock(KernelClock const&) = delete;
  KernelClock& operator=(KernelClock const&) = delete;
  ~KernelClock() { set_hooks(nullptr, nullptr); }

  static double seconds() { return seconds_; }

private:
  static void begin(char const* /*label*/, std::uint32_t /*device*/, std::uint64_t* /*id*/) {
    started_ = {};
  }
  static void end(std::uint64_t /*id*/) { seconds_ += started_.seconds(); }
  static void set_hooks(decltype(&begin) first, decltype(&end) last) {
    using namespace Kokkos::Tools::Experimental;
    set_begin_parallel_for_callback(first);
    set_begin_parallel_reduce_callback(first);
    set_begin_parallel_scan_callback(first);
    set_end_parallel_for_callback(last);
    set_end_parallel_reduce_callback(last);
    set_end_parallel_scan_callback(last);
  }

  static inline Stopwatch started_;
  static inline double seconds_ = 0;
};

double resident_bytes(std::string const& field) {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != field) {
  }
  double kibibytes = 0;
  status >> kibibytes;
  return 1024 * kibibytes;
}

} // namespace

double peak_flops() {
  static double const peak = measure_peak();
  return peak;
}

double peak_bandwidth() {
  static double const peak = measure_bandwidth();
  return peak;
}

double measure(benchmark::State& state, std::function<void()> const& work) {
  double total = 0;
  // On a GPU the hooks would wait for every kernel, and they must not replace those of a tool.
  std::optional<KernelClock> clock;
  if (!on_gpu && !Kokkos::Tools::profileLibraryLoaded()) clock.emplace();
  while (state.KeepRunning()) {
    Stopwatch const stopwatch;
    work();
    Kokkos::fence();
    state.SetIterationTime(stopwatch.seconds());
    total += stopwatch.seconds();
  }
  double const seconds = total / static_cast<double>(state.iterations());
  state.counters["peak_flops"] = seconds * peak_flops();
  if (clock) state.counters["serial_share"] = 1 - KernelClock::seconds() / total;
  return seconds;
}

MemoryWatch::MemoryWatch() {
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << 5; // Linux then forgets the process's peak.
  before_ = resident_bytes("VmRSS:");
}

double MemoryWatch::peak() const { return resident_bytes("VmHWM:"); }

} // namespace kqbx::bench
