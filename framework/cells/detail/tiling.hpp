// From the elements of a surface to polygons that know where densities are singular.
#pragma once

#include <kqbx/cells/detail/flat_regions.hpp>
#include <kqbx/geometry/topology.hpp>
#include <kqbx/potential/detail/pointwise_data.hpp>

namespace kqbx::detail {

struct TilingWishes {
  /// The domain, into which an edge has to jut for a density to be unbounded there. With `mean`,
  /// either side counts.
  Side side = Side::exterior;
  /// Such a density goes like s^-e at the distance s. Edges with a smaller e are not graded.
  double least_exponent = 0.1;
  /// By how much of a body's size a region may differ from a plane, and be cut afresh.
  double flatness = 0;
  /// How far the elements are from the shape that they stand for. A pair of curved ones may add
  /// twice that; or if they are the surface, `flatness` times its own size.
  double departure = 0;
  /// [part], in place of `side`. It may be empty.
  std::vector<Side> sides{};
  /// [part], a number for its condition. Where that changes, a density is singular as at a rim. It
  /// may be empty.
  std::vector<Index> conditions{};
};

/// Sides along which the data jump count as edges.
MergedPolygons polygons_for(Geometry const& geometry, PointwiseData const& data,
                            TilingWishes const& wishes);
/// One for each element, with no edges.
std::vector<Polygon> plain_polygons(Geometry const& geometry);

std::vector<TileOutline> tiles_of(std::vector<Polygon> const& polygons, Grading grading);

/// Whether the data jump from some element to its neighbour.
bool data_jump_between_elements(Geometry const& geometry, PointwiseData const& data);

} // namespace kqbx::detail
