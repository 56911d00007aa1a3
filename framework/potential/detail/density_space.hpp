// The functions that a discretization can hold.
#pragma once

#include <kqbx/geometry/topology.hpp>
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
  /// [element], the entry of its part.
  template <class T> std::vector<T> by_element(std::vector<T> const& by_part) const {
    std::vector<T> result;
    result.reserve(part_of.size());
    for (Index const part : part_of) result.push_back(by_part[part]);
    return result;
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

/// [element], the integral over it of values at nodes, whose weights are `weights`.
void integrate_elements(Reals const& weights, Values const& values, Values const& integrals);
/// [part], the integral over it.
std::vector<Complex> integrals_of(DensitySpace const& space, Values const& values);
/// [part]
std::vector<double> areas_of(DensitySpace const& space);
/// [part], the mean of the values' magnitude.
std::vector<double> mean_magnitudes(DensitySpace const& space, Values const& values);
/// [part], a ball around its nodes.
std::vector<Ball> bounds_of(DensitySpace const& space);
/// That of the sphere with this area.
inline double radius_of_area(double area) { return std::sqrt(area / (4 * pi)); }

/// The values at the nodes, each times the factor of its element. No factors give no values.
Values times_by_element(Values const& values, Values const& factors);

} // namespace kqbx::detail
