#include "machine.hpp"

#include <kqbx/core/simd.hpp>

namespace kqbx::bench {
namespace {

double measure_peak() {
  constexpr int chains = 12; // enough to hide the latency of two units
  constexpr int steps = on_gpu ? 100'000 : 10'000'000;
  Index const workers = Exec{}.concurrency();
  Reals const results("kqbx::bench::peak", workers);
  double best = 0;
  for (int trial = 0; trial < 20; ++trial) {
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

} // namespace

double peak_flops() {
  static double const peak = measure_peak();
  return peak;
}

std::shared_ptr<Kernel const> kernel(std::string const& specification) {
  return Registry::with_installed_plugins().make(specification);
}

void report_stages(benchmark::State& state, Monitor const& monitor) {
  for (auto const& [stage, seconds] : monitor.seconds())
    state.counters[stage] = {seconds, benchmark::Counter::kAvgIterations};
}

} // namespace kqbx::bench

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  Kokkos::ScopeGuard const kokkos(argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  benchmark::AddCustomContext("back_end", kqbx::Exec::name());
  benchmark::AddCustomContext("threads", std::to_string(kqbx::Exec{}.concurrency()));
  benchmark::AddCustomContext("peak_flops", fmt::format("{:.4g}", kqbx::bench::peak_flops()));
  benchmark::RunSpecifiedBenchmarks();
}
