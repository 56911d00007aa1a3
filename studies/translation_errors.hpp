// The errors of section 4 of the paper: of a QBX expansion that was obtained through other
// expansions, against the one formed from the source itself. All goes through the plugin.
#pragma once

#include <kqbx/plugin/kernel.hpp>

namespace kqbx::studies {

/// Hypotheses 1, 2 and 3.
enum class Chain { multipole, local, multipole_and_local };

/// For the multipole chains, the sources lie within r of (0, 0, R + rho), and the balls within R of
/// the origin. For the local chain, the source is at (0, 0, rho), and the balls lie within r.
struct Setting {
  Chain chain = Chain::multipole;
  double R = 1;
  double r = 0.5;
  double rho = 1;
  int p = 0; // the order of the expansions in between
  int q = 0; // the QBX order

  double ball_radius() const { return chain == Chain::local ? r : R; }
  /// The hypothesis's bound for Laplace, with C = 1.
  double bound() const;
  /// Errors below this may be rounding, since they are differences of values of G.
  double rounding() const { return 100 * epsilon / (4 * pi * (rho - r)); }
};

/// Each source is tried with each centre, and each centre with a target in each direction, on the
/// largest ball that fits around it.
struct Samples {
  std::vector<Vec3> sources; // directions; the local chain has its own source
  std::vector<Vec3> centres; // in the unit ball
  std::vector<Vec3> directions;
};

/// The paper's 42 sources, 57 centres and 42 targets.
Samples paper_samples();

struct WorstSample {
  double error = 0;
  Vec3 source, centre, direction; // as in Samples
};
/// The worst first, and then all others whose errors are within `margin` of its.
std::vector<WorstSample> worst_errors(Kernel const& kernel, Setting const& setting,
                                      Samples const& samples, double margin);
WorstSample worst_error(Kernel const& kernel, Setting const& setting, Samples const& samples);

} // namespace kqbx::studies
