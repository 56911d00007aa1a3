// A model of how much a function at each node of the cells is felt in an output. It tells which
// cells matter. It is never the last word on an error.
#pragma once

#include <kqbx/cells/detail/cell_function.hpp>
#include <kqbx/solve/detail/influence.hpp>

namespace kqbx::detail {

/// What a function on one cell does to an output.
struct CellEffect {
  double net = 0;      // with its signs
  double gross = 0;    // without
  double distance = 0; // of the observer
};

class CellInfluence {
public:
  /// `emphasis` multiplies the weight of each node, and may be empty.
  CellInfluence(CellMesh const& mesh, CellSpace const& space, Complex wavenumber,
                Observer const& observer, PartLayers const& layers, Reals const& emphasis);

  /// [cell], for a function with these values at the nodes.
  std::vector<CellEffect> of(Values const& values) const;

private:
  Index per_cell_;
  Reals weights_;   // [node]
  Reals distances_; // [node]
};

} // namespace kqbx::detail
