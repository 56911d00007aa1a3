// The pieces from which errors are estimated and refinement is steered.
#pragma once

#include <kqbx/potential/accuracy.hpp>

namespace kqbx::detail {

/// The radius of the sphere with the surface's area.
double body_radius(Stage1 const& stage1);

/// [element], an estimate of the largest error of the interpolant of `values`.
Reals interpolation_errors(Stage1 const& stage1, Values const& values);
/// [element], what those errors do to the operator's output.
Reals density_errors(Stage1 const& stage1, Operator const& op, Values const& density);
/// The size of the operator's output near the surface, for a smooth density of size 1.
double typical_gain(Stage1 const& stage1, KernelTraits const& traits, Operator const& op);

/// The order with which an apply is repeated to estimate its truncation error.
inline int comparison_order(int qbx_order) { return std::max(qbx_order - 2, 0); }
/// [element], the truncation error of the targets that it serves, from the outputs at both orders.
Reals truncation_errors(Stage1 const& stage1, Association const& targets, Table const& output,
                        Table const& comparison);
/// Of the columns by which accuracy is judged: the gradient if there is one.
double output_scale(Table const& output);

/// The modelled relative error of the FMM and the quadrature.
double parameter_error(Parameters const& parameters, int derivatives);

/// What gaps in the surface do to values of this size. No refinement changes it.
inline Estimate gap_error(Topology const& topology, double scale) {
  return {topology.largest_gap * scale, scale, ErrorSource::gaps, topology.gap_location};
}

struct ElementErrors {
  Reals density;
  Reals truncation;

  /// `floor` is the part of the error that belongs to no element.
  Estimate estimate(Stage1 const& stage1, double scale, double floor) const;
};

/// Decides, round after round, which elements to split.
class Refiner {
public:
  Refiner(Topology const& topology, Accuracy const& accuracy, Monitor* monitor);

  /// Calls round(finer), which updates the other three arguments and tells whether to go on,
  /// until the errors are small enough, splitting no longer pays, or a limit is met.
  void run(Stage1 const& stage1, ElementErrors const& errors, Estimate const& estimate,
           std::function<bool(Stage1 const&)> const& round);

private:
  /// Empty if refinement is to stop.
  std::vector<Index> mark(Stage1 const& stage1, ElementErrors const& errors, double scale);

  double tolerance_;
  int rounds_left_;
  bool has_kinks_;
  Monitor* monitor_;
  std::optional<Index> element_budget_;
  double previous_error_ = infinity;
  Index previous_size_ = 0;
  int poor_rounds_ = 0;
};

} // namespace kqbx::detail
