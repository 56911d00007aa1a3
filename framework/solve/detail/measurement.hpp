// From the estimated error of an output to whether it meets the tolerance.
#pragma once

#include <kqbx/solve/detail/comparison.hpp>

namespace kqbx::detail {

/// An output counts as zero once it and its error are below this share of the tolerance times the
/// size that the data suggest. For a sum whose gross size is known, the share is 1.
inline constexpr double zero_share = 1e-3;

struct MeasuredOutput {
  Asked asked = Asked::values;
  /// For an output that is zero, its scale is the bound over the tolerance.
  Estimate estimate;
  /// Set if the output and its error are below this, and so it counts as zero.
  std::optional<double> zero_bound;
  /// Whether some of its targets were compared with Dirichlet data too.
  bool used_boundary_residual = false;
  /// What is allowed, over the size that the density suggests. The FMM, the quadrature and GMRES
  /// have to be as accurate.
  double needed_precision = 1;
};

struct Measurement {
  std::vector<MeasuredOutput> outputs;
  /// Whether the two discretizations disagree on how near a resonance is.
  bool has_unresolved_resonance = false;
  /// Those of the discretization that the result was compared with.
  Parameters other_parameters;

  /// That of the output with the largest relative error.
  Estimate worst() const;
};

/// What a method has found out about one output.
struct Findings {
  Estimate estimate;    // of the error that refinement can lower; its scale is not needed
  Estimate given;       // of the error that it cannot
  double suggested = 0; // the size that the data suggest
  /// The errors of the FMM and the quadrature go with the density, which may suggest much more.
  double noisy = 0;
  /// Those of the result and of the finer discretization, and the gain of the coarser.
  double iteration_error = 0;
  double gain = 1;
  double coarser_gain = 1;
};

struct Assessment {
  MeasuredOutput output;
  /// The share of the error that refinement can lower, over what is allowed.
  double miss = 0;
};

/// The size that an output is judged against.
double scale_of(Job const& job, Difference const& d);
Assessment assess(Job const& job, Difference const& d, Findings const& findings);

/// What the input leaves open. `rounding` is that of a Neumann problem's constants.
Estimate error_of_input(Job const& job, Formulation const& formulation, Difference const& d,
                        double rounding);

/// Takes the error and its cause, if it is larger.
inline void raise_estimate(Estimate& e, double error, ErrorSource source, Vec3 const& where) {
  if (error > e.error) e = {error, e.scale, source, where};
}

double root_sum_of_squares(std::vector<double> const& terms);
Index place_of_largest(std::vector<double> const& values);

} // namespace kqbx::detail
