#include <kqbx/cells/detail/polygon.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

using Corners = std::vector<PolygonCorner>;

/// Half way along the side from a to b, and with that side's powers.
PolygonCorner middle_of(PolygonCorner const& a, PolygonCorner const& b) {
  return {0.5 * (a.point + b.point),
          {(a.at.u + b.at.u) / 2, (a.at.v + b.at.v) / 2},
          a.side_power,
          a.side_power};
}

PolygonCorner with_side(PolygonCorner corner, int power) {
  corner.side_power = power;
  return corner;
}

class Tiler {
public:
  Tiler(Polygon const& polygon, std::vector<TileOutline>& tiles)
      : polygon_(polygon), tiles_(tiles) {}

  void add(Corners const& c) {
    auto const graded = static_cast<std::size_t>(
        std::count_if(c.begin(), c.end(), [](auto const& k) { return k.side_power > 1; }));
    if (c.size() == 3 && graded < 3) return add_triangle(c, graded);
    if (c.size() == 4 && is_well_shaped(c)) return add_quadrilateral({c[0], c[1], c[2], c[3]});
    if (c.size() > 3 && (graded <= 2 || c.size() == 4)) return cut_at_diagonal(c);
    if (c.size() > 3 && cut_across_length(c)) return;
    add_fan(c, c.size() <= 8 && graded + 1 >= c.size());
  }

private:
  using Quadrilateral = std::array<PolygonCorner, 4>;

  static double cosine_at(Corners const& c, std::size_t i) {
    return dot(normalized(c[(i + 1) % c.size()].point - c[i].point),
               normalized(c[(i + c.size() - 1) % c.size()].point - c[i].point));
  }
  static bool is_well_shaped(Corners const& c) {
    for (std::size_t i = 0; i < c.size(); ++i) {
      if (cosine_at(c, i) < -0.995) return false;
    }
    return true;
  }

  /// From the most obtuse corner to the corner that leaves the best angles there.
  void cut_at_diagonal(Corners c) {
    std::size_t const n = c.size();
    std::size_t widest = 0;
    for (std::size_t i = 1; i < n; ++i) {
      if (cosine_at(c, i) < cosine_at(c, widest)) widest = i;
    }
    std::rotate(c.begin(), c.begin() + static_cast<std::ptrdiff_t>(widest), c.end());
    auto const sharpness = [&](std::size_t i) {
      Vec3 const along = normalized(c[i].point - c[0].point);
      return std::max(dot(along, normalized(c[1].point - c[0].point)),
                      dot(along, normalized(c[n - 1].point - c[0].point)));
    };
    std::size_t other = 2;
    for (std::size_t i = 3; i + 1 < n; ++i) {
      if (sharpness(i) < sharpness(other)) other = i;
    }
    cut_between(c, other);
  }

  /// Along the line from the first corner to another.
  void cut_between(Corners const& c, std::size_t other) {
    auto const split = c.begin() + static_cast<std::ptrdiff_t>(other);
    Corners first(c.begin(), split);
    first.push_back(with_side(*split, 1));
    Corners second(split, c.end());
    second.push_back(with_side(c[0], 1));
    add(first);
    add(second);
  }

  /// A fan would make skew slivers of a long polygon, so that is halved first. Tells whether it
  /// was.
  bool cut_across_length(Corners const& c) {
    auto const farthest_from = [&](Vec3 const& x) {
      return std::max_element(c.begin(), c.end(),
                              [&](auto const& a, auto const& b) {
                                return norm(a.point - x) < norm(b.point - x);
                              })
          ->point;
    };
    Vec3 const start = farthest_from(c[0].point);
    Vec3 const length = farthest_from(start) - start;
    Vec3 area;
    for (std::size_t i = 0; i < c.size(); ++i)
      area += 0.5 * cross(c[i].point - start, c[(i + 1) % c.size()].point - start);
    if (dot(length, length) < 4 * norm(area)) return false;

    // The cut passes through the corner that is nearest to the middle.
    auto const share = [&](PolygonCorner const& k) {
      return dot(k.point - start, length) / dot(length, length);
    };
    Corners turned = c;
    std::rotate(turned.begin(),
                std::min_element(turned.begin(), turned.end(),
                                 [&](auto const& a, auto const& b) {
                                   return std::abs(share(a) - 0.5) < std::abs(share(b) - 0.5);
                                 }),
                turned.end());
    double const level = share(turned[0]);
    for (std::size_t i = 1; i + 1 < turned.size(); ++i) {
      double const before = share(turned[i]) - level;
      double const after = share(turned[i + 1]) - level;
      if (before * after > 0 || before == after) continue;
      double const s = before / (before - after);
      std::size_t other = s < 0.5 ? i : i + 1;
      if (norm(turned[other].point - turned[0].point) > 1.6 * norm(area) / norm(length)) {
        PolygonCorner between = middle_of(turned[i], turned[i + 1]);
        between.point = turned[i].point + s * (turned[i + 1].point - turned[i].point);
        if (s > 0.01 && s < 0.99)
          turned.insert(turned.begin() + static_cast<std::ptrdiff_t>(other = i + 1), between);
      }
      // Each half has to have fewer corners, or this would not end.
      if (other + 1 >= c.size() || turned.size() - other + 1 >= c.size()) return false;
      cut_between(turned, other);
      return true;
    }
    return false;
  }

  /// From the centre: a quadrilateral at each corner if those are sharp, and else a triangle at
  /// each side.
  void add_fan(Corners const& c, bool by_corners) {
    std::size_t const n = c.size();
    PolygonCorner centre{{}, {}, 1, 1};
    double perimeter = 0;
    for (std::size_t i = 0; i < n; ++i) perimeter += norm(c[(i + 1) % n].point - c[i].point);
    for (std::size_t i = 0; i < n; ++i) {
      PolygonCorner const middle = middle_of(c[i], c[(i + 1) % n]);
      double const share = n == 3 ? 1.0 / 3 : norm(c[(i + 1) % n].point - c[i].point) / perimeter;
      centre.point += share * (middle.point - c[0].point);
      centre.at = {centre.at.u + share * middle.at.u, centre.at.v + share * middle.at.v};
    }
    centre.point += c[0].point;
    for (std::size_t i = 0; i < n; ++i) {
      PolygonCorner const& next = c[(i + 1) % n];
      by_corners ? add_quadrilateral({c[i], with_side(middle_of(c[i], next), 1), centre,
                                      middle_of(c[(i + n - 1) % n], c[i])})
                 : add_quadrilateral({centre, c[i], with_side(next, 1), centre});
    }
  }

  /// The tip is opposite the one graded side, or between two. With none it is at a point of an
  /// edge, or else at the smallest angle.
  void add_triangle(Corners const& c, std::size_t graded) {
    auto const merit = [&](std::size_t tip) {
      PolygonCorner const& base = c[(tip + 1) % 3];
      bool const fits = graded == 0 ? c[tip].own_power > 1 : (base.side_power > 1) == (graded == 1);
      return std::pair(fits, -norm(base.point - c[(tip + 2) % 3].point));
    };
    std::size_t tip = 0;
    for (std::size_t i = 1; i < 3; ++i) {
      if (merit(i) > merit(tip)) tip = i;
    }
    // A higher power would leave the nodes at the tip with next to no area.
    add_quadrilateral({c[tip], c[(tip + 1) % 3], c[(tip + 2) % 3],
                       with_side(c[tip], std::min(c[tip].own_power, 2))});
  }

  /// Its corners are those at (a, b) = (0, 0), (1, 0), (1, 1) and (0, 1).
  void add_quadrilateral(Quadrilateral q) {
    for (int turn = 0; turn < 2; ++turn) {
      if (q[1].side_power > 1 && q[3].side_power > 1) {
        PolygonCorner const first = middle_of(q[0], q[1]);
        PolygonCorner const second = middle_of(q[2], q[3]);
        add_quadrilateral({q[0], with_side(first, 1), second, q[3]});
        return add_quadrilateral({first, q[1], q[2], with_side(second, 1)});
      }
      std::rotate(q.begin(), q.begin() + 1, q.end());
    }
    TileOutline& outline = tiles_.emplace_back();
    outline.shape = polygon_.shape;
    Tile& tile = outline.tile;
    bool const flips[2] = {q[1].side_power > 1, q[2].side_power > 1};
    tile.element = polygon_.element;
    tile.part = polygon_.part;
    tile.degree = polygon_.degree;
    tile.powers[0] = std::max(q[1].side_power, q[3].side_power);
    tile.powers[1] = std::max(q[0].side_power, q[2].side_power);
    tile.orientation = flips[0] == flips[1] ? 1 : -1;
    constexpr int corner_at[2][2] = {{0, 3}, {1, 2}};
    for (int k = 0; k < 4; ++k) {
      PolygonCorner const& corner =
          q[corner_at[flips[0] ? 1 - k / 2 : k / 2][flips[1] ? 1 - k % 2 : k % 2]];
      outline.points[k] = corner.point;
      tile.corners[k] = corner.at;
    }
  }

  Polygon const& polygon_;
  std::vector<TileOutline>& tiles_;
};

} // namespace

void add_tiles(Polygon const& polygon, Grading grading, std::vector<TileOutline>& tiles) {
  Corners corners = polygon.corners;
  for (PolygonCorner& corner : corners) {
    if (grading == Grading::none) corner.side_power = corner.own_power = 1;
  }
  Tiler(polygon, tiles).add(corners);
}

} // namespace kqbx::detail
