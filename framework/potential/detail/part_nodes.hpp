// Integrals over the parts of a surface, whatever its elements are.
#pragma once

#include <kqbx/geometry/nodes.hpp>
#include <kqbx/potential/values.hpp>

namespace kqbx::detail {

/// Nodes with weights, on elements that each belong to a part of the surface.
struct PartNodes {
  Nodes nodes;
  std::vector<Index> part_of; // [element]
  Index parts = 1;

  Index elements() const { return static_cast<Index>(part_of.size()); }
  /// [element], the entry of its part.
  template <class T> std::vector<T> by_element(std::vector<T> const& by_part) const {
    std::vector<T> result;
    result.reserve(part_of.size());
    for (Index const part : part_of) result.push_back(by_part[part]);
    return result;
  }
};

/// [element], the integral over it of values at nodes, whose weights are `weights`.
void integrate_elements(Reals const& weights, Values const& values, Values const& integrals);
/// [part], the sum of its elements' terms.
std::vector<Complex> sums_by_part(PartNodes const& space, Values const& terms);
/// [part], the integral over it.
std::vector<Complex> integrals_of(PartNodes const& space, Values const& values);
/// [part]
std::vector<double> areas_of(PartNodes const& space);
/// [part], the mean of the values' magnitude.
std::vector<double> mean_magnitudes(PartNodes const& space, Values const& values);
/// [part], a ball around its nodes.
std::vector<Ball> bounds_of(PartNodes const& space);
/// That of the sphere with this area.
inline double radius_of_area(double area) { return std::sqrt(area / (4 * pi)); }

/// The values at the nodes, each times the factor of its element. No factors give no values.
Values times_by_element(Values const& values, Values const& factors);
void write_times_by_element(Values const& values, Values const& factors, Values const& products);

} // namespace kqbx::detail
