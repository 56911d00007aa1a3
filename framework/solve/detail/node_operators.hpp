// Layer potentials as linear maps from values at fixed nodes, for users' own equations.
#pragma once

#include <kqbx/solve/detail/loop.hpp>

namespace kqbx::detail {

struct OperatorRequest {
  std::shared_ptr<Kernel const> kernel;
  Operator op;                   // with one column of output
  Side side = Side::mean;        // of the limit at targets on the surface
  std::optional<Points> targets; // the nodes, unless given
};

/// One discretization of a surface.
struct NodeOperators {
  Nodes nodes;
  /// A plan that is interrupted by an exception may not be used again.
  std::function<LinearOperator(OperatorRequest const&)> plan;
};

/// A density that varies as the kernel's wave and the surface's normal do.
SurfaceData typical_density(Kernel const& kernel, Surface const& surface);
/// Refines until the double layer of the job's density meets the tolerance at the nodes.
SolvedProblem resolve_density(Job const& evaluation);
/// On the discretization of an evaluation.
NodeOperators operators_on(SolvedProblem const& resolved);
NodeOperators operators_on_cells(DiscreteField const& field);

} // namespace kqbx::detail
