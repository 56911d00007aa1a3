// The unit of the benchmarks: the arithmetic that the machine could have done in their time.
#pragma once

#include <kqbx/core/monitor.hpp>
#include <kqbx/plugin/registry.hpp>

#include <benchmark/benchmark.h>

namespace kqbx::bench {

/// Double-precision flops a second over all threads, measured once.
double peak_flops();

std::shared_ptr<Kernel const> kernel(std::string const& specification);

/// Runs the benchmark's loop, and returns the mean seconds. It sets the counter "peak_flops".
template <class Work> double measure(benchmark::State& state, Work const& work) {
  double const peak = peak_flops();
  double total = 0;
  while (state.KeepRunning()) {
    Stopwatch const stopwatch;
    work();
    Kokkos::fence();
    state.SetIterationTime(stopwatch.seconds());
    total += stopwatch.seconds();
  }
  double const seconds = total / static_cast<double>(state.iterations());
  state.counters["peak_flops"] = seconds * peak;
  return seconds;
}

/// The monitor's stages as counters, in seconds an iteration.
void report_stages(benchmark::State& state, Monitor const& monitor);

} // namespace kqbx::bench
