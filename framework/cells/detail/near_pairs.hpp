// Which cells are too near to a target for the sources that the FMM gets from them.
#pragma once

#include <kqbx/cells/detail/pair_points.hpp>
#include <kqbx/core/csr.hpp>

namespace kqbx::detail {

/// [target], in ascending order, the cells that are within `reach` times their own size of it.
Csr<Index> cells_near(CellMesh const& mesh, Points const& targets, double reach);

/// A Gauss rule on each cell, which is good enough for the targets that are not near it.
struct FarRule {
  Array<FarSources> cells;
  Indices cell_of;  // [source]
  Points positions; // [source]

  KOKKOS_INLINE_FUNCTION CellPoint point_of(CellMesh const& mesh, Index source) const {
    Index const cell = cell_of(source);
    FarSources const& s = cells(cell);
    return {cell,
            {mesh.gauss.node(s.counts[0], (source - s.first) / s.counts[1]),
             mesh.gauss.node(s.counts[1], (source - s.first) % s.counts[1])}};
  }
  /// The normal, as long as the area that the source stands for.
  KOKKOS_INLINE_FUNCTION Vec3 area_of(CellMesh const& mesh, Index source) const {
    CellPoint const p = point_of(mesh, source);
    FarSources const& s = cells(p.cell);
    return mesh.gauss.weight(s.counts[0], (source - s.first) / s.counts[1]) *
           mesh.gauss.weight(s.counts[1], (source - s.first) % s.counts[1]) *
           mesh.area_vector(p.cell, mesh.frame(p));
  }
};

/// The reach within which cells count as near.
double near_reach(QuadratureGoal const& goal);

/// Its sources keep away from the targets, since the FMM adds their terms and the near field takes
/// them away again.
FarRule make_far_rule(CellMesh const& mesh, QuadratureGoal const& goal, Points const& targets);

/// [target], the closest point of its near cells. It has no cell if there are none.
struct CellFoot {
  CellPoint point;
  double distance = infinity;
};
Array<CellFoot> feet_on_cells(CellMesh const& mesh, Points const& targets, Csr<Index> const& near);

} // namespace kqbx::detail
