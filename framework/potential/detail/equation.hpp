// Operators from densities to functions on the same surface, as values that hold for any
// discretization. BoundaryOperator plans them for one.
#pragma once

#include <kqbx/potential/detail/density_space.hpp>

#include <variant>

namespace kqbx::detail {

struct IdentityTerm {};

/// The limit on the surface of layer potentials, or of their normal derivative.
struct LayerTerm {
  PartLayers layers;
  Output output = Output::value;
};

/// On each group of parts, the density's mean over that group.
struct MeanTerm {
  std::vector<Index> group_of_part; // -1 for a part that is in none
};

/// A function on the surface, by its values at the nodes of any stage 1. If empty, it is 1.
using PointwiseFactor = std::function<Values(Stage1 const&)>;

/// Adds weight * after * operation(before * component `column`) to component `row`.
struct Term {
  std::variant<IdentityTerm, LayerTerm, MeanTerm> operation;
  Complex weight = 1;
  PointwiseFactor before = {};
  PointwiseFactor after = {};
  Index row = 0;
  Index column = 0;
};

struct Equation {
  Side side = Side::exterior; // from which limits are taken
  std::vector<Term> terms;
};

} // namespace kqbx::detail
