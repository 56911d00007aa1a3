// The units of the benchmarks: the arithmetic that the machine could have done in their time, and
// the bytes that it could have read.
#pragma once

#include <kqbx/core/monitor.hpp>

#include <benchmark/benchmark.h>

#include <functional>

namespace kqbx::bench {

// Over all threads, and measured once.
double peak_flops();
double peak_bandwidth(); // in bytes a second

/// Runs the benchmark's loop, and returns the mean seconds. It sets the counter "peak_flops", and
/// on the host "serial_share", which is the share of the time outside parallel kernels.
double measure(benchmark::State& state, std::function<void()> const& work);

/// The most memory that the process has held since this object was made, less what it held then.
class MemoryWatch {
public:
  MemoryWatch();
  double bytes() const { return peak() - before_; }
  /// The largest resident set of the whole process meanwhile.
  double peak() const;

private:
  double before_;
};

} // namespace kqbx::bench
