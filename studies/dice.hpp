// Random numbers that do not depend on the standard library, whose distributions differ between
// implementations. Draw once in a statement, or within braces: C++ leaves other orders open.
#pragma once

#include <kqbx/core/points.hpp>

#include <random>

namespace kqbx::studies {

class Dice {
public:
  /// Each `stream` of a seed is independent of the others.
  Dice(std::uint64_t seed, std::uint64_t stream) {
    std::seed_seq sequence{seed, seed >> 32U, stream, stream >> 32U};
    engine_.seed(sequence);
  }

  double uniform(double low = 0, double high = 1) {
    return low + (high - low) * std::ldexp(static_cast<double>(engine_() >> 11U), -53);
  }
  double log_uniform(double low, double high) { return low * std::pow(high / low, uniform()); }
  bool chance(double probability) { return uniform() < probability; }
  /// One of 0, ..., choices - 1.
  int below(std::size_t choices) { return static_cast<int>(engine_() % choices); }
  template <class T> T one_of(std::vector<T> const& choices) {
    return choices[below(choices.size())];
  }
  Vec3 direction() {
    double const z = uniform(-1, 1);
    double const azimuth = uniform(0, 2 * pi);
    double const across = std::sqrt(1 - z * z);
    return {across * std::cos(azimuth), across * std::sin(azimuth), z};
  }

private:
  std::mt19937_64 engine_;
};

/// Rounded to a power of ten that is at most `precision`, which is below 1, so that it prints
/// short.
inline double shortened(double x, double precision) {
  double const steps = std::round(std::pow(10, std::ceil(-std::log10(precision))));
  return std::round(x * steps) / steps + 0.0; // Adding 0 turns -0 into 0.
}
inline Vec3 shortened(Vec3 const& x, double precision) {
  return {shortened(x.x, precision), shortened(x.y, precision), shortened(x.z, precision)};
}
/// To three significant digits, for a positive number below 100.
inline double shortened(double x) { return shortened(x, x / 100); }

} // namespace kqbx::studies
