#include <kqbx/cells/detail/convex_pieces.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

double distance_from_side(Vec3 const& x, Vec3 const& from, Vec3 const& to) {
  Vec3 const side = to - from;
  return norm(x - from - std::clamp(dot(x - from, side) / dot(side, side), 0.0, 1.0) * side);
}

/// The boundary as linked corners. A cut is two more sides, one in each direction.
class LinkedBoundary {
public:
  LinkedBoundary(Loops const& loops, Vec3 const& normal, double tolerance)
      : normal_(normal), tolerance_(tolerance) {
    for (auto const& loop : loops) {
      std::size_t const first = links_.size();
      std::size_t const n = loop.size();
      for (std::size_t i = 0; i < n; ++i)
        links_.push_back({loop[i], first + (i + n - 1) % n, first + (i + 1) % n});
    }
  }

  /// Tells whether it found a cut for each reflex corner.
  bool cut_all() {
    std::vector<std::size_t> order(links_.size());
    for (std::size_t i = 0; i < order.size(); ++i) order[i] = i;
    // Short cuts come first, and then stop the long ones.
    std::vector<double> lengths(order.size());
    for (std::size_t const i : order) lengths[i] = is_reflex(i) ? cast(i, bisector(i)).length : 0;
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return lengths[a] < lengths[b]; });
    for (std::size_t const i : order) {
      if (is_reflex(i) && !cut_from(i)) return false;
    }
    // A cut that ends in a reflex corner leaves a copy of it, which may be reflex still.
    for (std::size_t i = order.size(); i < links_.size(); ++i) {
      if (is_reflex(i) && (i > 4 * order.size() || !cut_from(i))) return false;
    }
    return true;
  }

  std::optional<Loops> pieces() const {
    Loops loops;
    std::vector<bool> is_taken(links_.size());
    for (std::size_t first = 0; first < links_.size(); ++first) {
      if (is_taken[first]) continue;
      auto& loop = loops.emplace_back();
      Vec3 area;
      for (std::size_t i = first; !is_taken[i]; i = links_[i].next) {
        if (is_reflex(i)) return std::nullopt;
        is_taken[i] = true;
        loop.push_back(links_[i].corner);
        area += cross(at(i) - at(first), at(links_[i].next) - at(first));
      }
      straighten(loop, tolerance_);
      if (loop.size() < 3 || dot(area, normal_) <= 0) return std::nullopt;
    }
    return loops;
  }

private:
  struct Link {
    PolygonCorner corner;
    std::size_t previous = 0;
    std::size_t next = 0;
  };
  struct Hit {
    std::size_t side = 0; // by its first corner
    double length = infinity;
  };

  Vec3 const& at(std::size_t i) const { return links_[i].corner.point; }
  double turn(Vec3 const& a, Vec3 const& b) const { return dot(cross(a, b), normal_); }
  Vec3 forward(std::size_t i) const { return normalized(at(links_[i].next) - at(i)); }
  Vec3 backward(std::size_t i) const { return normalized(at(links_[i].previous) - at(i)); }
  Vec3 bisector(std::size_t i) const {
    return normalized(cross(normal_, forward(i) - backward(i)));
  }

  bool is_reflex(std::size_t i) const {
    return turn(forward(i), backward(i)) < 0 &&
           distance_from_side(at(i), at(links_[i].previous), at(links_[i].next)) > tolerance_;
  }
  /// Whether a unit direction leads from the corner into the region, clear of both its sides.
  bool leads_inside(std::size_t i, Vec3 const& direction, double margin) const {
    bool const is_left_of_first = turn(forward(i), direction) > margin;
    bool const is_right_of_last = turn(direction, backward(i)) > margin;
    return turn(forward(i), backward(i)) < 0 ? is_left_of_first || is_right_of_last
                                             : is_left_of_first && is_right_of_last;
  }

  /// The first side that a ray from a corner meets from within the region.
  Hit cast(std::size_t from, Vec3 const& direction) const {
    Hit hit;
    for (std::size_t i = 0; i < links_.size(); ++i) {
      Vec3 const start = at(i) - at(from);
      Vec3 const side = at(links_[i].next) - at(i);
      double const crossing = turn(direction, side);
      if (crossing <= 0) continue;
      double const length = turn(start, side) / crossing;
      double const share = turn(start, direction) / crossing;
      if (share >= -1e-9 && share <= 1 + 1e-9 && length > 1e-9 * norm(side) && length < hit.length)
        hit = {i, length};
    }
    return hit;
  }

  /// A corner that is near the bisector is better than a new one beside it.
  std::optional<std::size_t> corner_to_join(std::size_t from, Hit const& hit, Vec3 const& x) const {
    std::size_t const next = links_[hit.side].next;
    Vec3 const end = at(norm(at(hit.side) - x) < norm(at(next) - x) ? hit.side : next);
    Vec3 const direction = normalized(end - at(from));
    if (norm(end - x) > 0.15 * hit.length || turn(forward(from), direction) < 0 ||
        turn(direction, backward(from)) < 0 ||
        cast(from, direction).length < norm(end - at(from)) * (1 - 1e-6))
      return std::nullopt;
    double const margin = norm(end - x) > 1e-3 * hit.length ? 0.1 : 0;
    for (std::size_t i = 0; i < links_.size(); ++i) {
      if (norm(at(i) - end) == 0 && leads_inside(i, -1.0 * direction, margin)) return i;
    }
    return std::nullopt;
  }

  bool cut_from(std::size_t from) {
    Hit const hit = cast(from, bisector(from));
    if (hit.length == infinity) return false;
    Vec3 const x = at(from) + hit.length * bisector(from);
    if (auto const corner = corner_to_join(from, hit, x)) {
      join(from, *corner);
      return true;
    }
    Link const start = links_[hit.side];
    Vec3 const side = at(start.next) - start.corner.point;
    double const share = dot(x - start.corner.point, side) / dot(side, side);
    if (share < 1e-6 || share > 1 - 1e-6) return false;
    int const power = start.corner.side_power;
    links_.push_back(
        {{start.corner.point + share * side, start.corner.at, power, power}, hit.side, start.next});
    links_[hit.side].next = links_[start.next].previous = links_.size() - 1;
    join(from, links_.size() - 1);
    return true;
  }

  void join(std::size_t a, std::size_t b) {
    std::size_t const copy_of_a = links_.size();
    std::size_t const copy_of_b = copy_of_a + 1;
    links_.push_back({links_[a].corner, b, links_[a].next});
    links_.push_back({links_[b].corner, a, links_[b].next});
    links_[links_[a].next].previous = copy_of_a;
    links_[links_[b].next].previous = copy_of_b;
    links_[a].next = copy_of_b;
    links_[b].next = copy_of_a;
    links_[a].corner.side_power = links_[b].corner.side_power = 1;
  }

  std::vector<Link> links_;
  Vec3 normal_;
  double tolerance_;
};

} // namespace

double straighten(std::vector<PolygonCorner>& loop, double tolerance) {
  std::size_t const n = loop.size();
  auto const offset = [&](std::size_t i, std::size_t from, std::size_t to) {
    return distance_from_side(loop[i % n].point, loop[from % n].point, loop[to % n].point);
  };
  std::size_t start = 0; // the sharpest corner, which stays
  for (std::size_t i = 1; i < n; ++i) {
    if (offset(i, i + n - 1, i + 1) > offset(start, start + n - 1, start + 1)) start = i;
  }
  std::vector<PolygonCorner> kept;
  double farthest = 0;
  for (std::size_t from = start, to = 0; from < start + n; from = to) {
    kept.push_back(loop[from % n]);
    for (to = from + 1;
         to < start + n && to + 2 <= from + n && loop[to % n].side_power == kept.back().side_power;
         ++to) {
      double worst = 0;
      for (std::size_t i = from + 1; i <= to; ++i) worst = std::max(worst, offset(i, from, to + 1));
      if (worst > tolerance) break;
      farthest = std::max(farthest, worst);
    }
  }
  loop = kept;
  return farthest;
}

std::optional<Loops> convex_pieces(Loops const& region, Vec3 const& normal, double tolerance) {
  LinkedBoundary boundary(region, normal, tolerance);
  return boundary.cut_all() ? boundary.pieces() : std::nullopt;
}

} // namespace kqbx::detail
