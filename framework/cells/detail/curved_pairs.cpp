// The patch that blends a pair's four outer sides (Coons, 1967) is projected onto the two elements,
// and interpolated at points that include those sides. So it meets its neighbours with no gap.
#include <kqbx/cells/detail/curved_pairs.hpp>
#include <kqbx/core/parallel.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

/// Two elements, each with its side along the other. A side is 3 element + its first corner.
struct ElementPair {
  Index sides[2];
};

/// The square's triangle with a + b < 1 is the first element, and the rest the second.
class PairChart {
public:
  /// Closest points are found to `precision`, which is a length.
  KOKKOS_INLINE_FUNCTION PairChart(Elements const& elements, ElementPair const& pair,
                                   double precision)
      : elements_(elements), pair_(pair), precision_(precision) {}

  KOKKOS_INLINE_FUNCTION Vec3 position(double a, double b) const {
    Vec3 const origin = on_half(0, {0, 0}).position;
    auto const at = [&](int half, double u, double v) {
      return on_half(half, {u, v}).position - origin;
    };
    Vec3 const blend = (1 - b) * at(0, a, 0) + (1 - a) * at(0, 0, b) + b * at(1, 1 - a, 0) +
                       a * at(1, 0, 1 - b) - (a * (1 - b)) * at(0, 1, 0) -
                       ((1 - a) * b) * at(0, 0, 1) - (a * b) * at(1, 0, 0);
    bool const is_on_side = a * (1 - a) * b * (1 - b) == 0;
    return is_on_side ? origin + blend : foot_of(origin + blend, a, b);
  }

  /// The closest point of the two elements to one that is near the square's (a, b).
  KOKKOS_INLINE_FUNCTION Vec3 foot_of(Vec3 const& x, double a, double b) const {
    int const half = a + b <= 1 ? 0 : 1;
    Uv at = half == 0 ? Uv{a, b} : Uv{1 - a, 1 - b};
    Vec3 const foot = descend(half, x, at);
    if (at.u + at.v <= 1) return foot;
    at = {1 - at.u, 1 - at.v};
    return descend(1 - half, x, at);
  }

private:
  /// (0, 0) is the corner that faces the shared side.
  KOKKOS_INLINE_FUNCTION Frame<double> on_half(int half, Uv const& at) const {
    int const first = pair_.sides[half] % 3;
    auto const corner = [&](int k) {
      return Uv{(first + k) % 3 == 1 ? 1.0 : 0.0, (first + k) % 3 == 2 ? 1.0 : 0.0};
    };
    Uv const tip = corner(2);
    Uv const p{corner(0).u - tip.u, corner(0).v - tip.v};
    Uv const q{corner(1).u - tip.u, corner(1).v - tip.v};
    Frame<double> const f = elements_.frame(pair_.sides[half] / 3, tip.u + at.u * p.u + at.v * q.u,
                                            tip.v + at.u * p.v + at.v * q.v);
    return {f.position, p.u * f.du + p.v * f.dv, q.u * f.du + q.v * f.dv};
  }

  /// Gauss-Newton steps. They may leave the element.
  KOKKOS_INLINE_FUNCTION Vec3 descend(int half, Vec3 const& x, Uv& at) const {
    Frame<double> f = on_half(half, at);
    for (int step = 0; step < 40; ++step) {
      Vec3 const normal = cross(f.du, f.dv);
      Vec3 const gap = (1 / dot(normal, normal)) * (x - f.position);
      Uv const move{dot(cross(gap, f.dv), normal), dot(cross(f.du, gap), normal)};
      at = {at.u + move.u, at.v + move.v};
      f = on_half(half, at);
      if (norm(move.u * f.du + move.v * f.dv) < precision_) break;
    }
    return f.position;
  }

  Elements const& elements_;
  ElementPair pair_;
  double precision_;
};

/// How much longer the shared side is than the others; 0 if the two make no good quadrilateral.
/// Its angles are then well within what add_tiles leaves as one tile.
double merit_of(PolygonMesh const& mesh, ElementPair const& pair) {
  Vec3 corners[4]; // around the quadrilateral, from a corner that faces the shared side
  for (int half = 0; half < 2; ++half) {
    auto const& own = mesh.polygons[pair.sides[half] / 3].corners;
    auto const is_graded = [](PolygonCorner const& c) { return c.own_power * c.side_power > 1; };
    if (std::any_of(own.begin(), own.end(), is_graded)) return 0;
    for (int k = 0; k < 2; ++k) corners[2 * half + k] = own[(pair.sides[half] + 2 + k) % 3].point;
  }
  double longest = 0;
  for (int k = 0; k < 4; ++k) {
    Vec3 const next = corners[(k + 1) % 4] - corners[k];
    Vec3 const before = corners[(k + 3) % 4] - corners[k];
    Vec3 const normal = cross(corners[2] - corners[0], corners[3] - corners[1]);
    if (dot(cross(normalized(next), normalized(before)), normalized(normal)) < 0.4) return 0;
    longest = std::max(longest, norm(next));
  }
  return norm(corners[3] - corners[1]) / longest;
}

/// Each element is in at most one. Long sides go first, and an element with one choice left takes
/// it at once.
std::vector<ElementPair> chosen_pairs(PolygonMesh const& mesh) {
  struct Candidate {
    ElementPair pair;
    long rank; // in steps, so that rounding does not order those that are alike
  };
  std::vector<Candidate> candidates;
  for (Index side = 0; side < static_cast<Index>(mesh.neighbours.size()); ++side) {
    Index const other = mesh.neighbours[side];
    if (other <= side / 3 || mesh.polygons[other].degree == 1) continue;
    for (Index back = 3 * other; back < 3 * other + 3; ++back) {
      if (mesh.neighbours[back] != side / 3) continue;
      if (double const merit = merit_of(mesh, {{side, back}}); merit > 0.7)
        candidates.push_back({{{side, back}}, std::lround(16 * merit)});
    }
  }
  std::stable_sort(candidates.begin(), candidates.end(),
                   [](Candidate const& a, Candidate const& b) { return a.rank > b.rank; });
  std::vector<std::vector<ElementPair>> choices(mesh.polygons.size());
  for (Candidate const& c : candidates) {
    for (Index const side : c.pair.sides) choices[side / 3].push_back(c.pair);
  }
  std::vector<bool> is_taken(mesh.polygons.size());
  auto const is_open = [&](ElementPair const& p) {
    return !is_taken[p.sides[0] / 3] && !is_taken[p.sides[1] / 3];
  };
  std::vector<ElementPair> pairs;
  for (Candidate const& c : candidates) {
    for (std::vector<ElementPair> forced{c.pair}; !forced.empty();) {
      ElementPair const pair = forced.back();
      forced.pop_back();
      if (!is_open(pair)) continue;
      pairs.push_back(pair);
      for (Index const side : pair.sides) is_taken[side / 3] = true;
      for (int k = 0; k < 6; ++k) {
        Index const beside = mesh.neighbours[pair.sides[k / 3] / 3 * 3 + k % 3];
        if (beside < 0) continue;
        auto const& own = choices[beside];
        if (std::count_if(own.begin(), own.end(), is_open) == 1)
          forced.push_back(*std::find_if(own.begin(), own.end(), is_open));
      }
    }
  }
  return pairs;
}

KOKKOS_INLINE_FUNCTION double chebyshev_point(double i, int degree) {
  return i == degree ? 1 : (1 - math::cos(pi * i / degree)) / 2;
}

/// [point][n]: from values at the points above to the coefficients of T_n.
Rows table_of_points(int degree) {
  auto const share = [&](Index k) { return k == 0 || k == degree ? 0.5 : 1.0; };
  return tabulate<Rows>("kqbx::pairs::table", degree + 1, degree + 1, [&](Index i, Index n) {
    return 2 * share(i) * share(n) / degree * std::cos(pi * n * (degree - i) / degree);
  });
}

struct PairFits {
  Array<Vec3> shapes; // [pair][i][j], as in CellMesh
  Reals departures;   // [pair]; one above its tolerance may be larger still
};

PairFits fit_pairs(Elements const& elements, Array<ElementPair> const& pairs, int degree,
                   Reals const& tolerances) {
  int const n = degree + 1;
  Rows const table = table_of_points(degree);
  PairFits fits{Array<Vec3>("kqbx::pairs::shapes", Offset{count(pairs)} * n * n),
                Reals("kqbx::pairs::departures", count(pairs))};
  for_each_uneven(
      "kqbx::pairs::fit", count(pairs), KOKKOS_LAMBDA(Index p) {
        double const tolerance = tolerances(p);
        PairChart const chart(elements, pairs(p), tolerance / 100);
        Vec3* const c = &fits.shapes(Offset{p} * n * n);
        Vec3 const origin = chart.position(0, 0);
        for (int i = 0; i < n; ++i) {
          for (int j = 0; j < n; ++j)
            c[i * n + j] =
                chart.position(chebyshev_point(i, degree), chebyshev_point(j, degree)) - origin;
        }
        transform_square(table, c);
        double departure = 0;
        for (int k = 0; k < degree * degree && departure <= tolerance; ++k) {
          double const a = chebyshev_point(math::floor((k + 0.5) / degree) + 0.5, degree);
          double const b = chebyshev_point(k % degree + 0.5, degree);
          Vec3 x;
          for_each_chebyshev(degree, a, [&](int i, double first) {
            for_each_chebyshev(degree, b,
                               [&](int j, double second) { x += (first * second) * c[i * n + j]; });
          });
          x += origin;
          departure = math::max(departure, math::nan_to_infinity(norm(x - chart.foot_of(x, a, b))));
        }
        c[0] += origin;
        fits.departures(p) = departure;
      });
  return fits;
}

Polygon quadrilateral_of(PolygonMesh const& mesh, ElementPair const& pair, int degree,
                         Vec3 const* shape) {
  Polygon const& first = mesh.polygons[pair.sides[0] / 3];
  Polygon polygon{{}, first.element, first.part, degree, {shape, shape + math::square(degree + 1)}};
  for (int k = 0; k < 4; ++k) {
    Index const side = pair.sides[k / 2];
    polygon.corners.push_back(
        {mesh.polygons[side / 3].corners[(side + 2 + k % 2) % 3].point, {1.0 / 3, 1.0 / 3}});
  }
  return polygon;
}

double shared_length(PolygonMesh const& mesh, ElementPair const& pair) {
  auto const& corners = mesh.polygons[pair.sides[0] / 3].corners;
  return norm(corners[pair.sides[0] % 3].point - corners[(pair.sides[0] + 1) % 3].point);
}

} // namespace

MergedPolygons take_curved_pairs(PolygonMesh& mesh, Elements const& elements,
                                 PairTolerance const& tolerance) {
  MergedPolygons result;
  std::vector<ElementPair> left = chosen_pairs(mesh);
  double longest = 0;
  for (ElementPair const& pair : left) longest = std::max(longest, shared_length(mesh, pair));
  int const highest = std::min(elements.degree + 3, int{max_node_degree});
  for (int degree = elements.degree; degree <= highest && !left.empty(); ++degree) {
    std::vector<ElementPair> const pairs = std::exchange(left, {});
    std::vector<double> allowed;
    allowed.reserve(pairs.size());
    for (ElementPair const& pair : pairs) {
      double const size = shared_length(mesh, pair);
      allowed.push_back(tolerance.length * std::min(1.0, 4 * size / longest) +
                        tolerance.share_of_size * size);
    }
    PairFits const fits = fit_pairs(elements, to_array("kqbx::pairs", pairs), degree,
                                    to_array("kqbx::pairs::tolerances", allowed));
    auto const shapes = to_vector(fits.shapes);
    auto const departures = to_vector(fits.departures);
    for (std::size_t p = 0; p < pairs.size(); ++p) {
      if (departures[p] > allowed[p]) {
        left.push_back(pairs[p]);
        continue;
      }
      result.departure = std::max(result.departure, departures[p]);
      result.polygons.push_back(
          quadrilateral_of(mesh, pairs[p], degree, &shapes[p * math::square(degree + 1)]));
      for (Index const side : pairs[p].sides) mesh.polygons[side / 3].corners.clear();
    }
  }
  return result;
}

} // namespace kqbx::detail
