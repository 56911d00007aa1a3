// All that is asked of one run of the loop that solves, measures and refines.
#pragma once

#include <kqbx/solve/detail/formulation.hpp>
#include <kqbx/solve/solve.hpp>

namespace kqbx::detail {

struct Job {
  std::shared_ptr<Kernel const> kernel;
  Geometry geometry;
  std::function<Formulation(PartNodes const&, Tuning const&)> formulate;
  std::optional<Output> prescribed; // by the data of a boundary value problem
  Side side = Side::exterior;       // the domain, or that of an evaluation's limits
  SurfaceData data;
  /// The operator for which discretize would resolve the data. Its output is a derivative if the
  /// work has any.
  Operator picture;
  Goals goals;
  Output output = Output::value; // at points
  /// The gradients, or without them the values, are judged against at least this size.
  double least_size = 0;
  /// Whether the result has to be one operator of one density at the nodes of triangles.
  bool needs_density = false;
  /// To this share of the tolerance, polynomials stand for a generated surface on cells.
  double shape_share = 0.01;
  SolveOptions options;
  Monitor* monitor = nullptr;

  bool is_solve() const { return prescribed.has_value(); }
  double tolerance() const { return options.accuracy.tolerance; }
  Adaptivity adaptivity() const { return options.accuracy.adaptivity; }
  int derivatives() const { return picture.output == Output::value ? 0 : 1; }
  Communicator const& ranks() const { return geometry.surface.ranks; }
};

/// Whether a flux needs no derivative of a potential.
inline bool fluxes_follow_from_charges(KernelTraits const& traits) {
  return traits.constants_solve && traits.is_green_function;
}

} // namespace kqbx::detail
