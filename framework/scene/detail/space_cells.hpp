// The cells that bound one space, and the layers that Green's formula has on them.
//
// In its space the field is that of the sources plus sign (D u - S du/dn) / jump. Where constants
// solve the equation, each body's mean of u is taken out of the double layer, since the potential
// of that is known. Otherwise a high contrast would magnify its error.
#pragma once

#include <kqbx/cells/detail/subset_blocks.hpp>
#include <kqbx/potential/detail/group_means.hpp>
#include <kqbx/scene/detail/scene_problem.hpp>

namespace kqbx::detail {

/// On all cells of a scene. Either may not exist.
struct Cauchy {
  CellFunction trace; // u
  CellFunction flux;  // the coefficient times du/dn; on a screen, its jump
};

class SpaceCells {
public:
  SpaceCells(Layout const& layout, Index space, CellMesh const& all);

  CellMesh const& mesh() const { return mesh_; }
  /// [own cell], its number among all.
  Indices const& cells() const { return cells_; }

  /// A layer that is zero does not exist.
  CellLayers layers_of(Cauchy const& cauchy) const;
  /// Only these layers, which are in the spaces of the Cauchy data.
  CellLayers layers_of(Cauchy const& cauchy, std::vector<LayerSpace> const& wanted) const;

  // These two are of the last Cauchy data.

  /// What the bodies' constants add to the field in the space.
  Complex constant() const;
  /// Sets each node's row to its value of the constants and of the double layer's jump, less their
  /// potential. `trace` is at the nodes of all cells.
  void write_jumps(Values const& trace, Values const& rows) const;

  struct Side {
    Value single_layer; // the factor of the flux
    double double_layer = 0;
    bool is_outer = false;
  };

private:
  Indices cells_;
  CellMesh mesh_;
  Array<Side> sides_;
  Index outer_cell_ = -1; // any of the enclosing body
  std::optional<GroupMeans> means_;
  Values constants_; // [own cell]
};

} // namespace kqbx::detail
