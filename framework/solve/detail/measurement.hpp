// From the difference of two discretizations to the error of each output, and to its cause.
#pragma once

#include <kqbx/solve/detail/comparison.hpp>
#include <kqbx/solve/detail/smoothness.hpp>

namespace kqbx::detail {

/// An output counts as zero once it and its error are below this share of the tolerance times the
/// size that the data suggest.
inline constexpr double zero_share = 1e-3;

struct MeasuredOutput {
  Asked asked = Asked::values;
  /// For an output that is zero, its scale is the bound over the tolerance.
  Estimate estimate;
  /// Set if the output and its error are below this, and so it counts as zero.
  std::optional<double> zero_bound;
  /// Whether some of its targets were compared with Dirichlet data too.
  bool used_boundary_residual = false;
};

/// What refinement needs to know of an output.
struct Advice {
  /// The share of the error that refinement can lower, over what is allowed.
  double miss = 0;
  /// What is allowed, over the size that the density suggests. The FMM, the quadrature and GMRES
  /// have to be as accurate.
  double needed_precision = 1;
  Observer observer;                          // of the targets that miss
  std::vector<double> indicators;             // [element], its share in their error
  Smoothness smoothness = Smoothness::smooth; // of the elements that have most of that
};

struct Measurement {
  std::vector<MeasuredOutput> outputs;
  std::vector<Advice> advice; // [output]
  /// Whether the two discretizations disagree on how near a resonance is.
  bool has_unresolved_resonance = false;
  /// Those of the discretization that the result was compared with.
  Parameters other_parameters;

  /// That of the output with the largest relative error.
  Estimate worst() const;
};

/// The result is the finer one if that may be, and else the coarser.
Measurement measure(Job const& job, Formulation const& formulation, Approximation const& coarser,
                    Approximation const& finer, Comparison const& comparison);

} // namespace kqbx::detail
