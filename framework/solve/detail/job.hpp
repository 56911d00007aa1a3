// All that is asked of one run of the loop that solves, measures and refines.
#pragma once

#include <kqbx/solve/detail/formulation.hpp>
#include <kqbx/solve/solve.hpp>

namespace kqbx::detail {

struct Job {
  std::shared_ptr<Kernel const> kernel;
  Geometry geometry;
  std::function<Formulation(DensitySpace const&, Coupling)> formulate;
  SurfaceData data;
  /// The operator for which discretize would resolve the data. Its output is a derivative if the
  /// work has any.
  Operator picture;
  Goals goals;
  Output output = Output::value; // at points
  /// The gradients, or without them the values, are judged against at least this size.
  double least_size = 0;
  SolveOptions options;
  Monitor* monitor = nullptr;

  double tolerance() const { return options.accuracy.tolerance; }
  Adaptivity adaptivity() const { return options.accuracy.adaptivity; }
  int derivatives() const { return picture.output == Output::value ? 0 : 1; }
  Communicator const& ranks() const { return geometry.surface.ranks; }
};

/// The data at the nodes, checked. Collective.
Values sample_data(Job const& job, Stage1 const& stage1);
/// The same elements with many more nodes, since sampling the data is cheap. It has no centres.
DensitySpace for_integrating_data(DensitySpace space);

/// One discretization, with all that sets its accuracy.
struct Level {
  DensitySpace space;
  Parameters parameters;
  double tolerance = 0; // for which the parameters were chosen
  /// Whether its parameters obey all of the user's overrides, so that it may give the result.
  bool may_be_result = true;
  /// Whether some of its balls were made smaller than its parameters say, to differ from a coarser
  /// level's.
  bool has_halved_balls = false;
  /// The user's GMRES tolerance, if there is one, is multiplied by this.
  double gmres_factor = 1;
  /// Panels at targets get a tolerance that is so many times tighter.
  double target_margin = 1;
};

} // namespace kqbx::detail
