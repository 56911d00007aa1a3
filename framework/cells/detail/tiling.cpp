#include <kqbx/cells/detail/curved_pairs.hpp>
#include <kqbx/cells/detail/tiling.hpp>
#include <kqbx/core/parallel.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

constexpr Uv triangle_corners[] = {{0, 0}, {1, 0}, {0, 1}};
/// A difference between neighbours is a jump if it is this share of the data's largest size.
constexpr double least_jump = 0.03;

/// [element], 1 if it is flat with straight sides, and else the surface's degree.
Indices true_degrees(Elements const& elements) {
  return generate<Index>(
      "kqbx::tiling::degrees", elements.size(), KOKKOS_LAMBDA(Index e) {
        int const n = mode_count(elements.degree);
        double size = 0;
        double curved = 0;
        for (int k = 0; k < 3 * n; ++k) {
          double& largest = k % n < 3 ? size : curved;
          largest = math::max(largest, math::fabs(elements.coefficients(e, k)));
        }
        return curved <= 1e-12 * size ? 1 : elements.degree;
      });
}

/// The corner at which the element's side begins that holds this edge.
Index side_holding(Edge const& edge) {
  Uv const at = edge.middle().at;
  if (at.v == 0) return 3 * edge.element;
  return 3 * edge.element + (at.u == 0 ? 2 : 1);
}

/// The elements' edges, each seen from its own element.
struct EdgeSurvey {
  Adjacency adjacency;
  std::vector<Frame<double>> frames; // [edge], at its middle
  std::vector<Value> data;           // there; empty for a field, which cannot jump
  double largest_data = 0;

  bool data_jump(Index first) const {
    return !data.empty() && magnitude(data[first] - data[first + 1]) > least_jump * largest_data;
  }
};

EdgeSurvey survey_edges(Geometry const& geometry, PointwiseData const& data) {
  Elements const& elements = geometry.surface.elements;
  EdgeSurvey survey;
  survey.adjacency =
      find_adjacency(elements, std::clamp(4 * geometry.topology.largest_gap, 1e-3, 0.1));
  std::vector<Place> middles;
  middles.reserve(survey.adjacency.edges.size());
  for (Edge const& edge : survey.adjacency.edges) middles.push_back(edge.middle());
  survey.frames = frames_at(elements, middles);
  if (data.is_field) return survey;
  Values const values = data.at_points({to_array("kqbx::tiling::middles", middles), {}});
  survey.data = to_vector(values);
  survey.largest_data = largest(values);
  return survey;
}

/// That of an edge with two elements, of which `first` is the first.
int power_of_edge(EdgeSurvey const& survey, Index first, Topology const& topology,
                  TilingWishes const& wishes) {
  Index const part = topology.component_of[survey.adjacency.edges[first].element];
  Index const beyond = topology.component_of[survey.adjacency.edges[first + 1].element];
  bool const is_border =
      !wishes.conditions.empty() && wishes.conditions[part] != wishes.conditions[beyond];
  if (!is_border && survey.data_jump(first)) return 3;
  Frame<double> const& own = survey.frames[first];
  Frame<double> const& other = survey.frames[first + 1];
  Vec3 const normal = normalized(cross(own.du, own.dv));
  Vec3 const other_normal = normalized(cross(other.du, other.dv));
  double const kink = std::atan2(norm(cross(normal, other_normal)), dot(normal, other_normal));
  if (is_border) return kink < pi / 4 ? 2 : 3;
  Uv const at = survey.adjacency.edges[first + 1].middle().at;
  bool const is_convex = dot(normal, (1.0 / 3 - at.u) * other.du + (1.0 / 3 - at.v) * other.dv) < 0;
  Side const side = wishes.sides.empty() ? wishes.side : wishes.sides[part];
  if (topology.components[part].closed && side != Side::mean &&
      is_convex != (side == Side::exterior))
    return 1;
  // The power that makes the density's leading term a polynomial is one over its exponent.
  double const exponent = kink / (pi + kink);
  if (exponent < wishes.least_exponent) return 1;
  return exponent > 0.42 || exponent < 0.15 ? 2 : 3;
}

/// Thousands of slight edges are the facets of a rough scan, of which few matter. Grading them all
/// would add cells, and slow GMRES down on slivers. So then only sharp ones are graded.
TilingWishes for_rough_scans(EdgeSurvey const& survey, Topology const& topology,
                             TilingWishes const& wishes) {
  constexpr std::ptrdiff_t most_slight_edges = 2000;
  TilingWishes sharper = wishes;
  sharper.least_exponent = std::max(wishes.least_exponent, 0.29); // a kink of 74 degrees
  auto const is_slight = [&](Range const& run) {
    return run.size() == 2 && power_of_edge(survey, run.begin, topology, wishes) !=
                                  power_of_edge(survey, run.begin, topology, sharper);
  };
  auto const& runs = survey.adjacency.coincident;
  return std::count_if(runs.begin(), runs.end(), is_slight) > most_slight_edges ? sharper : wishes;
}

/// [element], whether the data on it are one constant. A field's need not be.
std::vector<bool> may_merge(Geometry const& geometry, PointwiseData const& data) {
  std::vector<bool> result(geometry.surface.size(), true);
  if (data.is_field) return result;
  constexpr Uv samples[] = {{0.31, 0.35}, {0.05, 0.08}, {0.88, 0.07}, {0.09, 0.86}, {0.5, 0.02}};
  std::vector<Place> places;
  for (Index e = 0; e < geometry.surface.size(); ++e) {
    for (Uv const& at : samples) places.push_back({e, at});
  }
  auto const values = to_vector(data.at_points({to_array("kqbx::tiling::samples", places), {}}));
  for (std::size_t i = 0; i < values.size(); ++i) {
    Value const first = values[i - i % std::size(samples)];
    if (magnitude(values[i] - first) > 1e-13 * magnitude(first)) result[places[i].element] = false;
  }
  return result;
}

/// The extent of the smallest part.
double least_extent(std::vector<Polygon> const& polygons) {
  std::vector<std::optional<Ball>> balls;
  for (Polygon const& polygon : polygons) {
    balls.resize(std::max<std::size_t>(balls.size(), polygon.part + 1));
    auto& ball = balls[polygon.part];
    if (!ball) ball = Ball{polygon.corners[0].point, 0};
    for (PolygonCorner const& corner : polygon.corners)
      ball->radius = std::max(ball->radius, norm(corner.point - ball->centre));
  }
  double least = infinity;
  for (auto const& ball : balls) least = ball ? std::min(least, ball->radius) : least;
  return least;
}

} // namespace

std::vector<Polygon> plain_polygons(Geometry const& geometry) {
  Elements const& elements = geometry.surface.elements;
  std::vector<Place> places;
  places.reserve(3 * static_cast<std::size_t>(elements.size()));
  for (Index e = 0; e < elements.size(); ++e) {
    for (Uv const& corner : triangle_corners) places.push_back({e, corner});
  }
  auto const frames = frames_at(elements, places);
  auto const degrees = to_vector(true_degrees(elements));
  auto const& parts = geometry.topology.component_of;
  std::vector<Polygon> polygons(elements.size());
  for (Index e = 0; e < elements.size(); ++e) {
    polygons[e] = {std::vector<PolygonCorner>(3), e, parts.size() == polygons.size() ? parts[e] : 0,
                   degrees[e]};
    for (int k = 0; k < 3; ++k)
      polygons[e].corners[k] = {frames[3 * e + k].position, triangle_corners[k]};
  }
  return polygons;
}

MergedPolygons polygons_for(Geometry const& geometry, PointwiseData const& data,
                            TilingWishes const& wishes) {
  EdgeSurvey const survey = survey_edges(geometry, data);
  TilingWishes const grading = for_rough_scans(survey, geometry.topology, wishes);
  Adjacency const& a = survey.adjacency;
  PolygonMesh mesh{plain_polygons(geometry), std::vector<Index>(a.corners.size(), -1), a.vertex_of};
  std::vector<bool> const mergeable = may_merge(geometry, data);
  auto const can_join = [&](Index edge) {
    Edge const& e = a.edges[edge];
    bool const is_whole = std::abs(e.start.u - e.end.u) == 1 || std::abs(e.start.v - e.end.v) == 1;
    return is_whole && mergeable[e.element];
  };
  std::vector<int> vertex_powers(a.corners.size(), 1);
  for (Range const& run : a.coincident) {
    Edge const& edge = a.edges[run.begin];
    int const power =
        run.size() == 2 ? power_of_edge(survey, run.begin, geometry.topology, grading) : 2;
    Polygon const& own = mesh.polygons[edge.element];
    Polygon const& other = mesh.polygons[a.edges[run.end - 1].element];
    bool const joins =
        run.size() == 2 && can_join(run.begin) && can_join(run.begin + 1) &&
        own.part == other.part && own.degree == other.degree &&
        (data.is_field || magnitude(survey.data[run.begin] - survey.data[run.begin + 1]) <=
                              1e-13 * survey.largest_data);
    for (Index i = run.begin; i < run.end; ++i) {
      Index const side = side_holding(a.edges[i]);
      int& side_power = mesh.polygons[side / 3].corners[side % 3].side_power;
      side_power = std::max(side_power, power);
      if (joins) mesh.neighbours[side] = a.edges[i == run.begin ? i + 1 : i - 1].element;
    }
    for (Index const vertex : {edge.from, edge.to})
      vertex_powers[vertex] = std::max(vertex_powers[vertex], power);
  }
  for (std::size_t k = 0; k < a.corners.size(); ++k) {
    PolygonCorner& corner = mesh.polygons[k / 3].corners[k % 3];
    corner.own_power = vertex_powers[a.vertex_of[k]];
    // Neighbours take the same bits, unless a gap lies between them.
    if (geometry.topology.largest_gap == 0) corner.point = a.corners[a.vertex_of[k]];
  }
  double const tolerance = wishes.flatness * least_extent(mesh.polygons);
  MergedPolygons const pairs =
      take_curved_pairs(mesh, geometry.surface.elements,
                        {2 * wishes.departure, wishes.departure > 0 ? 0 : wishes.flatness});
  MergedPolygons all = merge_flat_regions(std::move(mesh), tolerance);
  all.polygons.insert(all.polygons.end(), pairs.polygons.begin(), pairs.polygons.end());
  all.departure = std::max(all.departure, pairs.departure);
  return all;
}

std::vector<TileOutline> tiles_of(std::vector<Polygon> const& polygons, Grading grading) {
  std::vector<TileOutline> tiles;
  tiles.reserve(polygons.size());
  for (Polygon const& polygon : polygons) add_tiles(polygon, grading, tiles);
  return tiles;
}

bool data_jump_between_elements(Geometry const& geometry, PointwiseData const& data) {
  if (data.is_field) return false;
  EdgeSurvey const survey = survey_edges(geometry, data);
  auto const& runs = survey.adjacency.coincident;
  return std::any_of(runs.begin(), runs.end(), [&](Range const& run) {
    return run.size() == 2 && survey.data_jump(run.begin);
  });
}

} // namespace kqbx::detail
