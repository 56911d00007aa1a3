#include <kqbx/refine/detail/adjacency.hpp>
#include <kqbx/tree/area_query.hpp>

#include <algorithm>
#include <array>
#include <numeric>

namespace kqbx::detail {
namespace {

constexpr Uv reference_corners[] = {{0, 0}, {1, 0}, {0, 1}};

Index next_corner(Index corner, int step) { return corner - corner % 3 + (corner + step) % 3; }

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

void group_edges(Adjacency& a) {
  std::stable_sort(a.edges.begin(), a.edges.end(),
                   [](Edge const& x, Edge const& y) { return x.key() < y.key(); });
  a.coincident.clear();
  for (Index i = 0; i < static_cast<Index>(a.edges.size()); ++i) {
    if (i == 0 || a.edges[i].key() != a.edges[i - 1].key()) a.coincident.push_back({i, i});
    ++a.coincident.back().end;
  }
}

void set_edges(Adjacency& a) {
  a.edges.clear();
  for (Index i = 0; i < static_cast<Index>(a.corners.size()); ++i) {
    Index const next = next_corner(i, 1);
    a.edges.push_back({i / 3, a.vertex_of[i], a.vertex_of[next], reference_corners[i % 3],
                       reference_corners[next % 3]});
  }
  group_edges(a);
}

/// The vertices that have an edge with no partner, each with the least radius of its corners. Only
/// these may be merged with others nearby, so that what is closed already stays as it is.
struct LooseVertices {
  std::vector<Index> numbers;
  std::vector<Ball> balls;

  LooseVertices(Adjacency const& a, std::vector<double> const& radii) {
    std::vector<bool> is_loose(a.corners.size());
    for (Range const& run : a.coincident) {
      if (run.size() == 1)
        is_loose[a.edges[run.begin].from] = is_loose[a.edges[run.begin].to] = true;
    }
    std::vector<double> least = radii;
    for (std::size_t i = 0; i < radii.size(); ++i)
      least[a.vertex_of[i]] = std::min(least[a.vertex_of[i]], radii[i]);
    for (Index v = 0; v < static_cast<Index>(is_loose.size()); ++v) {
      if (!is_loose[v]) continue;
      numbers.push_back(v);
      balls.push_back({a.corners[v], least[v]});
    }
  }
};

/// Halves the lone edges that have a vertex in their middle, and tells whether there were any.
bool split_at_hanging_nodes(Adjacency& a, Elements const& elements, PointSearch const& search,
                            LooseVertices const& loose, double tolerance) {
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
      to_vector(first_match(search, to_array("kqbx::adjacency::loose", loose.balls),
                            to_array("kqbx::adjacency::middles", probes), slack));
  std::size_t const before = a.edges.size();
  for (std::size_t i = 0; i < lone.size(); ++i) {
    Edge const whole = a.edges[lone[i]];
    Index const vertex = matches[i] < 0 ? -1 : a.vertex_of[loose.numbers[matches[i]]];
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
  std::vector<double> radii;
  std::vector<Ball> within_rounding;
  for (Index i = 0; i < static_cast<Index>(a.corners.size()); ++i) {
    Vec3 const& x = a.corners[i];
    double const edge =
        std::min(norm(a.corners[next_corner(i, 1)] - x), norm(a.corners[next_corner(i, 2)] - x));
    radii.push_back(tolerance * edge);
    within_rounding.push_back(
        {x, std::min(radii.back(), 1e-10 * edge + 1e3 * epsilon * max_norm(x))});
  }
  a.vertex_of = merge_points(within_rounding);
  set_edges(a);

  LooseVertices const loose(a, radii);
  if (loose.numbers.empty()) return a;
  std::vector<Index> const firsts = merge_points(loose.balls);
  for (std::size_t i = 0; i < firsts.size(); ++i)
    a.vertex_of[loose.numbers[i]] = loose.numbers[firsts[i]];
  for (Index& vertex : a.vertex_of) vertex = a.vertex_of[vertex];
  set_edges(a);

  PointSearch const search(centres_of(to_array("kqbx::adjacency::loose", loose.balls)));
  constexpr int most_levels = 30;
  for (int level = 0;
       level < most_levels && split_at_hanging_nodes(a, elements, search, loose, tolerance);
       ++level)
    group_edges(a);
  return a;
}

// Thousands of points may lie in one place, as at the hub of a fan, and a search would compare each
// with each. So points in one cell of a grid, which is much finer than their balls, count as one at
// once.
std::vector<Index> merge_points(std::vector<Ball> const& points) {
  std::vector<std::pair<std::array<double, 4>, Index>> cells;
  cells.reserve(points.size());
  for (Ball const& ball : points) {
    double const side = std::ldexp(1.0, std::ilogb(std::max(ball.radius, 1e-200)) - 4);
    auto const cell = [&](int axis) { return std::round(ball.centre[axis] / side); };
    cells.push_back({{cell(0), cell(1), cell(2), side}, static_cast<Index>(cells.size())});
  }
  std::sort(cells.begin(), cells.end());
  std::vector<Index> firsts(points.size());
  for (std::size_t i = 0, first = 0; i < cells.size(); ++i) {
    if (cells[i].first != cells[first].first) first = i;
    firsts[cells[i].second] = cells[first].second;
  }
  std::vector<Index> numbers;
  std::vector<Ball> distinct;
  for (Index i = 0; i < static_cast<Index>(points.size()); ++i) {
    if (firsts[i] != i) continue;
    numbers.push_back(i);
    distinct.push_back(points[i]);
  }
  auto const balls = to_array("kqbx::adjacency::points", distinct);
  auto const matches = to_vector(first_match(PointSearch(centres_of(balls)), balls, balls));
  for (std::size_t k = 0; k < numbers.size(); ++k) firsts[numbers[k]] = numbers[matches[k]];
  for (Index& first : firsts) first = firsts[first];
  return firsts;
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
