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

/// One of the fields that an apply takes.
struct SpaceTerm {
  Cauchy cauchy;
  Values trace;     // at the nodes of all cells
  Values absorbers; // this space's unknowns; empty for what is given
  SpaceRows rows;   // to be written
};

/// Everything is collective.
class SpaceEquation {
public:
  struct Room {
    double bytes = 0;
    int block = 1; // the fields that an apply will usually take
  };
  SpaceEquation(SceneProblem const& problem, Index space, CellLevel const& level, Room const& room);

  /// Keeps the near field of the unknowns, if that leaves `spare` bytes.
  bool store(double spare);

  /// The rows for unknowns.
  void write_rows(std::vector<SpaceTerm> const& terms, DensityKind kind);
  /// The rows for what is given.
  void write_given_rows(std::vector<SpaceTerm> const& terms);
  void add_sources(KnownField const& sources, SpaceRows const& rows) const;

  SpaceCells const& cells() const { return cells_; }
  CellSetting const& setting() const { return setting_; }
  CellPotential const& potential() const { return potential_; }

private:
  /// Takes the layers' potentials from the rows.
  void subtract(std::vector<CellLayers> const& layers, Table const& charges, DensityKind kind,
                NearPart near, std::vector<SpaceTerm> const& terms);

  SpaceCells cells_;
  CellSetting setting_;
  Points targets_; // without their images
  CellPotential potential_;
  Reals parities_; // [reflection]
  Complex charge_of_absorber_;
  std::vector<LayerSpace> unknowns_; // the layers that they need
};

} // namespace kqbx::detail
