// Data that can be sampled at any point of the surface, and not only at the nodes of a stage 1.
#pragma once

#include <kqbx/potential/surface_data.hpp>
#include <kqbx/refine/detail/adjacency.hpp>

namespace kqbx::detail {

struct SurfacePoints {
  Array<Place> places; // on the input surface
  Nodes nodes;         // their positions and normals, which only a field needs
};

/// The library's own SurfaceData have one of these as their `sample`.
struct PointwiseData {
  std::function<Values(Stage1 const&)> at_nodes;
  std::function<Values(SurfacePoints const&)> at_points;
  bool is_field = false; // whether they depend on the position and the normal alone

  Values operator()(Stage1 const& stage1) const { return at_nodes(stage1); }
};

/// Null for data that a program samples with a function of its own.
inline PointwiseData const* pointwise_form(SurfaceData const& data) {
  return data.sample.target<PointwiseData>();
}

/// The data themselves if they have a pointwise form. Else it is their interpolant, on elements
/// that are split until it meets the tolerance, or would take too many.
SurfaceData made_pointwise(SurfaceData const& data, Surface const& surface, double tolerance,
                           Monitor* monitor);

/// The same data for points on a surface whose elements are these patches of theirs.
PointwiseData on_patches(PointwiseData const& data, Patches const& patches);

/// The values at the nodes, checked. Collective.
Values checked_sample(SurfaceData const& data, Stage1 const& stage1);
void require_finite_data(Values const& data, Points const& positions);

} // namespace kqbx::detail
