// Layer potentials on cells: a point FMM, and direct integration over the cells near each target.
#pragma once

#include <kqbx/cells/detail/cell_plan.hpp>

namespace kqbx::detail {

/// This rank's share of sources that stand for the layers from afar, for a complex kernel.
Sources far_sources(CellSetting const& setting, CellMesh const& mesh, CellLayers const& layers);

enum class NearPart { summed, stored };

/// All ranks pass the same targets and densities. Each gets the results at its own part of the
/// targets, and everything is collective.
class CellPotential : public CellPlan {
public:
  CellPotential(CellSetting const& setting, CellMesh const& mesh, QuadratureGoal const& goal,
                Points const& targets, Points const& poles = {}, int densities = 1);

  /// Adds to [own target][column]. At a target on the surface, the double layer gives its principal
  /// value. `charges` are those of the poles, and may be empty.
  void add(CellLayers const& layers, Values const& charges, Table const& results);

  /// Keeps the near field of these layers as matrices, if that leaves `spare` bytes on each rank.
  bool store(std::vector<LayerSpace> const& unknowns, double spare);
  /// The same as add(), for the layers that were stored.
  void add_stored(CellLayers const& layers, Values const& charges, DensityKind kind,
                  Table const& results);

  /// Adds the values of many densities to [own target][density]. The charges have a column for
  /// each.
  void add_many(std::vector<CellLayers> const& layers, Table const& charges, DensityKind kind,
                NearPart near, Table const& results);

private:
  Sources const& strengths(CellLayers const& layers, Values const& charges, Range parts);
  void add_sums(CellLayers const& layers, Values const& charges, DensityKind kind,
                Table const& results, bool with_near_field);

  std::map<Layer, NearMatrix> stored_;

  // What an apply works in.
  Sources given_;
  Sources sorted_;
  Sources in_use_;
  FmmFields fields_;
};

} // namespace kqbx::detail
