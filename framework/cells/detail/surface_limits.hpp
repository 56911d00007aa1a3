// Layer potentials on cells at any targets, with their limits at those on the surface.
#pragma once

#include <kqbx/cells/detail/cell_potential.hpp>
#include <kqbx/cells/detail/cell_targets.hpp>

namespace kqbx::detail {

struct LayersOnCells {
  CellSetting setting;
  CellMesh mesh;
  CellLayers layers;
  double jump = 1; // the kernel's double_layer_jump
  int degree = 0;  // of the discretization, which the error of a limit falls with
};

/// Points beside the targets on the surface, from whose values those targets' limits follow.
class NormalSteps {
public:
  /// None are needed.
  explicit NormalSteps(Points const& targets) : targets_(count(targets)), points_(targets) {}
  /// The field's layers do not matter.
  NormalSteps(LayersOnCells const& field, SurfaceLocator const& locator, Points const& targets,
              Array<Service> const& services, Side side);

  /// The targets, and then the others.
  Points const& points() const { return points_; }
  /// Extrapolation magnifies the errors of the quadrature.
  QuadratureGoal tightened(QuadratureGoal goal) const;
  /// The targets' rows of values at points(). On the surface, the columns from `first` on are
  /// limits.
  Table limits(Table const& sums, int first) const;

private:
  Index targets_;
  Points points_;
  Indices on_surface_;
  int sides_ = 0;
  int steps_ = 0;
};

struct CellSums {
  Table values; // [target][column], on all ranks
  PlanSize size;
  FmmParameters fmm;
};

/// Collective. `side` is for targets on the surface. On an edge or a vertex, it is approached along
/// the service's normal.
CellSums sum_layers(LayersOnCells const& field, SurfaceLocator const& locator,
                    Points const& targets, Array<Service> const& services, Side side,
                    Quantity quantity);
/// [target][layers], the values of many layers in place of the field's own.
Table sum_many_layers(LayersOnCells field, std::vector<CellLayers> const& layers,
                      Points const& targets, Array<Service> const& services, Side side);

} // namespace kqbx::detail
