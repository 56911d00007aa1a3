// Progress, notices and timings.
#pragma once

#include <chrono>
#include <map>
#include <string>

namespace kqbx {

/// Receives the progress, the notices and the timings of long work. This base class keeps the
/// timings and shows nothing; derive from it to show the rest.
class Monitor {
public:
  virtual ~Monitor() = default;

  /// `fraction` of the work called `what` is done.
  virtual void progress(std::string const& /*what*/, double /*fraction*/) {}
  /// An iterative solver has made another step.
  virtual void iteration(int /*number*/, double /*residual*/) {}
  /// Something that the user should know, though it is no error.
  virtual void notice(std::string const& /*message*/) {}

  void add_seconds(std::string const& stage, double seconds) { seconds_[stage] += seconds; }
  std::map<std::string, double> const& seconds() const { return seconds_; }

private:
  std::map<std::string, double> seconds_;
};

class Stopwatch {
public:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// Times a scope for a monitor, which may be null, and marks it as a region for Kokkos Tools.
class StageTimer {
public:
  StageTimer(Monitor* monitor, std::string name);
  StageTimer(StageTimer const&) = delete;
  StageTimer& operator=(StageTimer const&) = delete;
  ~StageTimer();

  void progress(double fraction) const;

private:
  Monitor* monitor_;
  std::string name_;
  Stopwatch stopwatch_;
};

using Stage = StageTimer; // its name in release 0.1

inline void notify(Monitor* monitor, std::string const& message) {
  if (monitor != nullptr) monitor->notice(message);
}

} // namespace kqbx
