// The functions that a discretization can hold.
#pragma once

#include <kqbx/geometry/topology.hpp>
#include <kqbx/potential/detail/part_nodes.hpp>
#include <kqbx/potential/detail/potential_plan.hpp>

namespace kqbx::detail {

/// Polynomials on the elements of a stage 1, with one or more components. Each element belongs to
/// a part of the surface. A density is a Table [node][component].
struct DensitySpace {
  Stage1 stage1;
  std::vector<Index> part_of; // [element]
  Index parts = 1;
  Index components = 1;

  Index elements() const { return stage1.surface.size(); }
  int degree() const { return stage1.parameters.target_degree; }
  operator PartNodes() const { return {stage1.nodes, part_of, parts}; }
  /// [element], the entry of its part.
  template <class T> std::vector<T> by_element(std::vector<T> const& by_part) const {
    return PartNodes(*this).by_element(by_part);
  }
};

/// Its parts are the connected components of the surface.
DensitySpace space_on(Stage1 const& stage1, Topology const& topology, Index components = 1);

/// The factors a and b of S[a density] + D[b density] on each part.
struct PartLayers {
  std::vector<Complex> single_layer;
  std::vector<Complex> double_layer;

  static PartLayers uniform(Operator const& op, Index parts);
  /// The operator that they are, if they are the same on all parts.
  std::optional<Operator> as_operator() const;
  ElementLayers on(DensitySpace const& space) const;
};

} // namespace kqbx::detail
