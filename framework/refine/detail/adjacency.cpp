#include <kqbx/refine/detail/adjacency.hpp>
#include <kqbx/tree/area_query.hpp>

#include <algorithm>
#include <numeric>

namespace kqbx::detail {
namespace {

constexpr Uv reference_corners[] = {{0, 0}, {1, 0}, {0, 1}};

std::vector<Vec3> positions_at(Elements const& elements, std::vector<Place> const& places) {
  std::vector<Vec3> positions;
  positions.reserve(places.size());
  for (auto const& frame : frames_at(elements, places)) positions.push_back(frame.position);
  return positions;
}

/// [probe], the first of the corners that lies within the probe's radius of it, and within
/// `slack` times its own; or -1.
Indices first_match(PointSearch const& search, Array<Ball> const& corners,
                    Array<Ball> const& probes, double slack = 1) {
  return generate<Index>(
      "kqbx::adjacency::match", count(probes), KOKKOS_LAMBDA(Index i) {
        Index first = -1;
        search.for_each_in(probes(i), [&](Index j, Vec3 const& x) {
          if ((first < 0 || j < first) && norm(x - probes(i).centre) <= slack * corners(j).radius)
            first = j;
        });
        return first;
      });
}

std::vector<Index> merge_points(PointSearch const& search, Array<Ball> const& points) {
  std::vector<Index> firsts = to_vector(first_match(search, points, points));
  for (Index& first : firsts) first = firsts[first];
  return firsts;
}

void group_edges(Adjacency& a) {
  std::stable_sort(a.edges.begin(), a.edges.end(),
                   [](Edge const& x, Edge const& y) { return x.key() < y.key(); });
  a.coincident.clear();
  for (Index i = 0; i < static_cast<Index>(a.edges.size()); ++i) {
    if (i == 0 || a.edges[i].key() != a.edges[i - 1].key()) a.coincident.push_back({i, i});
    ++a.coincident.back().end;
  }
}

/// Halves the lone edges that have a vertex in their middle, and tells whether there were any.
bool split_at_hanging_nodes(Adjacency& a, Elements const& elements, PointSearch const& search,
                            Array<Ball> const& corners, double tolerance) {
  // A hanging node on an exact shape misses the coarser element by that element's error.
  double const slack = std::max(1.0, 0.03 / tolerance);
  std::vector<Index> lone;
  std::vector<Place> middles;
  for (Range const& run : a.coincident) {
    if (run.size() > 1) continue;
    lone.push_back(run.begin);
    middles.push_back(a.edges[run.begin].middle());
  }
  std::vector<Ball> probes;
  for (Vec3 const& middle : positions_at(elements, middles)) {
    Edge const& edge = a.edges[lone[probes.size()]];
    probes.push_back({middle, slack * tolerance * norm(a.corners[edge.to] - a.corners[edge.from])});
  }
  auto const matches =
      to_vector(first_match(search, corners, to_array("kqbx::adjacency::middles", probes), slack));
  std::size_t const before = a.edges.size();
  for (std::size_t i = 0; i < lone.size(); ++i) {
    Edge const whole = a.edges[lone[i]];
    Index const vertex = matches[i] < 0 ? -1 : a.vertex_of[matches[i]];
    auto const own = a.vertex_of.begin() + 3 * static_cast<std::ptrdiff_t>(whole.element);
    if (vertex < 0 || vertex == whole.from || vertex == whole.to ||
        std::count(own, own + 3, vertex) > 0)
      continue;
    a.edges[lone[i]] = {whole.element, whole.from, vertex, whole.start, middles[i].at};
    a.edges.push_back({whole.element, vertex, whole.to, middles[i].at, whole.end});
  }
  return a.edges.size() > before;
}

} // namespace

std::vector<Frame<double>> frames_at(Elements const& elements, std::vector<Place> const& places) {
  auto const where = to_array("kqbx::adjacency::places", places);
  return to_vector(generate<Frame<double>>(
      "kqbx::adjacency::frames", count(where), KOKKOS_LAMBDA(Index i) {
        return elements.frame(where(i).element, where(i).at.u, where(i).at.v);
      }));
}

Adjacency find_adjacency(Elements const& elements, double tolerance) {
  std::vector<Place> places;
  for (Index e = 0; e < elements.size(); ++e) {
    for (Uv const& corner : reference_corners) places.push_back({e, corner});
  }
  Adjacency a;
  a.corners = positions_at(elements, places);
  auto const next = [](Index corner, int step) {
    return corner - corner % 3 + (corner + step) % 3;
  };
  auto const n = static_cast<Index>(a.corners.size());
  std::vector<Ball> balls;
  for (Index i = 0; i < n; ++i) {
    Vec3 const& x = a.corners[i];
    balls.push_back({x, tolerance * std::min(norm(a.corners[next(i, 1)] - x),
                                             norm(a.corners[next(i, 2)] - x))});
  }
  auto const corners = to_array("kqbx::adjacency::corners", balls);
  PointSearch const search(centres_of(corners));
  a.vertex_of = merge_points(search, corners);
  for (Index i = 0; i < n; ++i) {
    a.edges.push_back(
        {i / 3, a.vertex_of[i], a.vertex_of[next(i, 1)], places[i].at, places[next(i, 1)].at});
  }
  group_edges(a);
  constexpr int most_levels = 30;
  for (int level = 0;
       level < most_levels && split_at_hanging_nodes(a, elements, search, corners, tolerance);
       ++level)
    group_edges(a);
  return a;
}

std::vector<Index> merge_points(std::vector<Ball> const& points) {
  auto const balls = to_array("kqbx::adjacency::points", points);
  return merge_points(PointSearch(centres_of(balls)), balls);
}

DisjointSets::DisjointSets(std::size_t size) : parents_(size) {
  std::iota(parents_.begin(), parents_.end(), 0);
}

Index DisjointSets::find(Index member) {
  while (parents_[member] != member) {
    parents_[member] = parents_[parents_[member]];
    member = parents_[member];
  }
  return member;
}

void DisjointSets::join(Index a, Index b) {
  auto const [low, high] = std::minmax({find(a), find(b)});
  parents_[high] = low;
}

} // namespace kqbx::detail
