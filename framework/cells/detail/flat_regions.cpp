#include <kqbx/cells/detail/convex_pieces.hpp>
#include <kqbx/cells/detail/flat_regions.hpp>

#include <algorithm>
#include <map>
#include <numeric>

namespace kqbx::detail {
namespace {

/// Cutting a region takes a time that grows with the square of its corners.
constexpr std::size_t most_region_corners = 4000;

Vec3 doubled_area(Polygon const& triangle) {
  auto const& c = triangle.corners;
  return cross(c[1].point - c[0].point, c[2].point - c[0].point);
}

struct FlatRegion {
  std::vector<Index> elements;
  Vec3 normal;
  double departure = 0;
};

/// The largest distance of an element's corners from a plane.
double height_of(PolygonMesh const& mesh, Index element, Vec3 const& origin, Vec3 const& normal) {
  double height = 0;
  for (PolygonCorner const& corner : mesh.polygons[element].corners)
    height = std::max(height, std::abs(dot(corner.point - origin, normal)));
  return height;
}

/// The plane follows the region as it grows, since a sliver alone tells its normal badly.
FlatRegion grow_region(PolygonMesh const& mesh, Index seed, double tolerance,
                       std::vector<Index>& region_of) {
  FlatRegion region{{seed}, {}, 0};
  Vec3 const origin = mesh.polygons[seed].corners[0].point;
  Vec3 area = doubled_area(mesh.polygons[seed]);
  region_of[seed] = seed;
  for (std::size_t i = 0; i < region.elements.size(); ++i) {
    for (int k = 0; k < 3; ++k) {
      Index const next = mesh.neighbours[3 * region.elements[i] + k];
      if (next < 0 || region_of[next] >= 0) continue;
      Vec3 const own = doubled_area(mesh.polygons[next]);
      if (dot(normalized(own), normalized(area)) < 0.999 ||
          height_of(mesh, next, origin, normalized(area + own)) > tolerance)
        continue;
      area += own;
      region_of[next] = seed;
      region.elements.push_back(next);
    }
  }
  region.normal = normalized(area);
  for (Index const e : region.elements)
    region.departure = std::max(region.departure, height_of(mesh, e, origin, region.normal));
  return region;
}

/// Nothing if the boundary touches itself, or does not close.
std::optional<Loops> boundary_of(PolygonMesh const& mesh, FlatRegion const& region,
                                 std::vector<Index> const& region_of) {
  std::map<Index, Index> sides; // by their first vertex
  for (Index const e : region.elements) {
    for (Index side = 3 * e; side < 3 * e + 3; ++side) {
      Index const other = mesh.neighbours[side];
      if (other >= 0 && region_of[other] == region_of[e]) continue;
      if (!sides.emplace(mesh.vertices[side], side).second) return std::nullopt;
    }
  }
  Loops loops;
  while (!sides.empty()) {
    auto& loop = loops.emplace_back();
    Index const first = sides.begin()->first;
    for (Index vertex = first; loop.empty() || vertex != first;) {
      auto const found = sides.find(vertex);
      if (found == sides.end()) return std::nullopt;
      Index const side = found->second;
      sides.erase(found);
      loop.push_back(mesh.polygons[side / 3].corners[side % 3]);
      loop.back().at = {1.0 / 3, 1.0 / 3};
      vertex = mesh.vertices[side - side % 3 + (side + 1) % 3];
    }
  }
  return loops;
}

std::size_t tile_count(std::vector<Polygon> const& polygons) {
  std::vector<TileOutline> tiles;
  for (Polygon const& polygon : polygons) add_tiles(polygon, Grading::towards_edges, tiles);
  return tiles.size();
}

/// Empty if the region cannot be cut afresh.
std::vector<Polygon> cut_afresh(PolygonMesh const& mesh, FlatRegion& region,
                                std::vector<Index> const& region_of, double tolerance) {
  if (region.elements.size() == 1 || region.departure > 2 * tolerance) return {};
  std::optional<Loops> loops = boundary_of(mesh, region, region_of);
  if (!loops) return {};
  std::size_t corners = 0;
  for (auto& loop : *loops) {
    region.departure = std::max(region.departure, straighten(loop, tolerance));
    if (loop.size() < 3) return {};
    corners += loop.size();
  }
  if (corners > most_region_corners) return {};
  Polygon const& first = mesh.polygons[region.elements[0]];
  double const exact = 64 * epsilon * max_norm(first.corners[0].point) + 1e-6 * tolerance;
  std::vector<Polygon> polygons;
  for (auto const& piece : convex_pieces(*loops, region.normal, exact).value_or(Loops{}))
    polygons.push_back({piece, first.element, first.part, 1});
  return polygons;
}

} // namespace

MergedPolygons merge_flat_regions(PolygonMesh mesh, double tolerance) {
  std::vector<Index> seeds(mesh.polygons.size());
  std::iota(seeds.begin(), seeds.end(), 0);
  std::vector<double> areas;
  areas.reserve(seeds.size());
  for (Polygon const& polygon : mesh.polygons)
    areas.push_back(polygon.degree == 1 ? norm(doubled_area(polygon)) : 0);
  std::stable_sort(seeds.begin(), seeds.end(),
                   [&](Index a, Index b) { return areas[a] > areas[b]; });

  MergedPolygons result;
  std::vector<Index> region_of(seeds.size(), -1);
  for (Index const seed : seeds) {
    if (region_of[seed] >= 0 || mesh.polygons[seed].corners.empty()) continue;
    if (mesh.polygons[seed].degree > 1) {
      result.polygons.push_back(mesh.polygons[seed]);
      continue;
    }
    FlatRegion region = grow_region(mesh, seed, tolerance, region_of);
    std::vector<Polygon> const fresh = cut_afresh(mesh, region, region_of, tolerance);
    std::vector<Polygon> given;
    given.reserve(region.elements.size());
    for (Index const e : region.elements) given.push_back(std::move(mesh.polygons[e]));
    bool const is_better = !fresh.empty() && 2 * tile_count(fresh) <= 3 * tile_count(given);
    if (is_better) result.departure = std::max(result.departure, region.departure);
    std::vector<Polygon> const& chosen = is_better ? fresh : given;
    result.polygons.insert(result.polygons.end(), chosen.begin(), chosen.end());
  }
  return result;
}

} // namespace kqbx::detail
