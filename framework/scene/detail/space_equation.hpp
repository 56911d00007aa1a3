// Green's equation for one space: its formula, with the sources, vanishes beyond the space.
//
// It has a row at each node of the space's cells, for the limit from beyond, and one at each
// absorber. Images act through their potential at the images of these points.
#pragma once

#include <kqbx/scene/detail/space_cells.hpp>

namespace kqbx::detail {

/// Whole on every rank.
struct SpaceRows {
  Values at_nodes;
  Values at_absorbers;
};

/// Everything is collective.
class SpaceEquation {
public:
  /// It may take `room` bytes.
  SpaceEquation(SceneProblem const& problem, Index space, CellLevel const& level, double room);

  /// Keeps the near field of the unknowns, if that leaves `spare` bytes.
  bool store(double spare);

  /// The rows for the unknowns. `trace` is at the nodes of all cells, and `absorbers` has theirs.
  void write_rows(Cauchy const& unknowns, Values const& trace, Values const& absorbers,
                  DensityKind kind, SpaceRows const& rows);
  /// The rows for what is given, and for the field of sources.
  void write_given_rows(Cauchy const& given, Values const& trace, KnownField const& sources,
                        SpaceRows const& rows);

  SpaceCells const& cells() const { return cells_; }
  CellSetting const& setting() const { return setting_; }
  CellPotential const& potential() const { return potential_; }

private:
  /// Sets the rows to minus the potential in `result_`, and adds the jumps.
  void finish(Values const& trace, SpaceRows const& rows) const;

  SpaceCells cells_;
  CellSetting setting_;
  Points targets_; // without their images
  CellPotential potential_;
  Reals parities_; // [reflection]
  Complex charge_of_absorber_;
  CellLayers layers_; // room for those of the unknowns that are needed
  Values charges_;
  Table result_;
};

} // namespace kqbx::detail
