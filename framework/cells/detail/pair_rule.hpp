// The quadrature rule for one cell and one target, at any distance from each other.
//
// It is a rule over the cell's lines, and one along each line about the target's foot on that line.
// So it is as good on a sliver as on a square, and it needs nothing of the kernel but its values.
#pragma once

#include <kqbx/cells/detail/cell_foot.hpp>
#include <kqbx/cells/detail/line_rules.hpp>

namespace kqbx::detail {

enum class Spacing { even, sinh, fourth_power };

/// A part of the outer interval, with its points crowded towards `start`.
struct Piece {
  double start = 0;
  double length = 1; // negative if it runs down
  double range = 0;  // of the argument of sinh
  Spacing spacing = Spacing::even;
  int points = 0;
};

/// Where the points of each line are crowded.
enum class Crowd { nowhere, at_start, at_end, at_foot };

struct PairRule {
  static constexpr int most_pieces = 8;

  int inner = 0; // the direction of the lines
  /// Offsets are taken from this point of the tile, so that short ones keep their digits.
  double anchor[2] = {}; // inner, outer
  Vec3 anchor_offset;    // from the target to it
  Piece pieces[most_pieces];
  int piece_count = 0;
  int lines = 0; // whole packs
  Crowd crowd = Crowd::nowhere;
  int points = 0; // on each piece of a line

  KOKKOS_INLINE_FUNCTION int per_line() const {
    return crowd == Crowd::at_foot ? 2 * points : points;
  }
};

KOKKOS_INLINE_FUNCTION int whole_packs(int n) {
  return (n + simd::width - 1) / simd::width * simd::width;
}

class PairPlanner {
public:
  KOKKOS_INLINE_FUNCTION PairPlanner(CellMesh const& mesh, Index cell, Vec3 const& target,
                                     QuadratureGoal const& goal)
      : mesh_(mesh), cell_(cell), target_(target), goal_(goal), lines_(mesh, cell, target),
        inner_(mesh.axis(cell, lines_.inner())), outer_(mesh.axis(cell, 1 - lines_.inner())),
        digits_(-math::log(goal.tolerance)) {
    rule_.inner = lines_.inner();
  }

  KOKKOS_INLINE_FUNCTION PairRule plan() {
    CellBox const& box = mesh_.boxes(cell_);
    double const distance = box.distance(target_) / goal_.anisotropy;
    distance > 0.3 * box.size() ? plan_from_afar(box, distance) : plan_nearby(box);
    int lines = 0;
    for (int k = 0; k < rule_.piece_count; ++k) lines += rule_.pieces[k].points;
    constexpr int widest = 8; // of the packs of all back ends
    rule_.lines = goal_.precision == Precision::double_ ? (lines + widest - 1) / widest * widest
                                                        : whole_packs(lines);
    for (int k = 0; lines < rule_.lines; ++k, ++lines) ++rule_.pieces[k % rule_.piece_count].points;
    return rule_;
  }

private:
  KOKKOS_INLINE_FUNCTION static int rounded(double points) {
    return static_cast<int>(math::min(points, 1000.0) + 0.7);
  }
  KOKKOS_INLINE_FUNCTION static double range_of(double length, double height) {
    double const x = length / height;
    return math::max(math::log(x + math::sqrt(x * x + 1)), 0.1);
  }
  KOKKOS_INLINE_FUNCTION LineCounts counts(int which) const {
    return {mesh_, cell_, which, goal_, digits_};
  }
  KOKKOS_INLINE_FUNCTION void anchor_at(Sight const& s) {
    rule_.anchor[0] = s.inner;
    rule_.anchor[1] = s.outer;
    rule_.anchor_offset = -1.0 * s.gap;
  }
  KOKKOS_INLINE_FUNCTION void add(Piece const& piece) { rule_.pieces[rule_.piece_count++] = piece; }

  KOKKOS_INLINE_FUNCTION void plan_from_afar(CellBox const& box, double distance) {
    auto const points = [&](Axis const& axis, int which) {
      return rounded(counts(which).plain(ellipse_at_distance(axis, box.lengths[which], distance)));
    };
    anchor_at(lines_.middle());
    rule_.points = math::min(points(inner_, rule_.inner), int{max_gauss_points});
    add({0, 1, 0, Spacing::even, points(outer_, 1 - rule_.inner)});
  }

  KOKKOS_INLINE_FUNCTION void plan_nearby(CellBox const& box) {
    Sights const sights = lines_.sights();
    Sight const& closest = sights.closest();
    anchor_at(closest);
    is_on_cell_ = closest.distance() <= mesh_.rounding;
    foot_ = clamped({outer_.coordinate_of(closest.outer), 0}).centre;
    // Rounding must not lift a target out of the cell's plane, where the double layer vanishes.
    Vec3 const normal = cross(closest.along, closest.across);
    double const height = dot(closest.gap, normal) / (dot(normal, normal) + 1e-300);
    if (is_on_cell_) {
      rule_.anchor_offset = {};
    } else if (math::fabs(height) * norm(normal) <= mesh_.rounding / 8) {
      rule_.anchor_offset += height * normal;
    }
    // The parts of a gradient grow as the target comes nearer, and cancel.
    if (goal_.takes_gradient && !is_on_cell_)
      digits_ += 2 + math::max(0.0, math::log(box.size() / closest.distance()));
    // The counts are generous for a target within the cell, and scant for one on its side.
    bool const is_on_side =
        math::min(sights.sides[0].distance(), sights.sides[1].distance()) <= 4 * mesh_.rounding;
    if (is_on_cell_) digits_ = is_on_side ? digits_ + 2 : math::max(digits_ - 3, 2.0);
    plan_outer(sights);
    plan_inner(sights);
  }

  KOKKOS_INLINE_FUNCTION Pole<double> pole_on(Axis const& axis, double coordinate, Vec3 const& gap,
                                              Vec3 const& tangent) const {
    Pole<double> const z = squared_pole(coordinate, gap, tangent);
    return pole_in_cell(axis, {z.centre, math::sqrt(z.height) / goal_.anisotropy});
  }

  /// The integral along a line is singular where one of the line's ends meets the target, and where
  /// the line itself does.
  KOKKOS_INLINE_FUNCTION int outer_poles(Sights const& sights, Pole<double> (&poles)[3]) const {
    int n = 0;
    for (Sight const& s : sights.sides) {
      bool const is_target = is_on_cell_ && s.distance() <= 4 * mesh_.rounding;
      if (norm(s.across) > mesh_.rounding && !is_target)
        poles[n++] = pole_on(outer_, s.outer, s.gap, s.across);
    }
    Sight const& s = sights.passing;
    if (is_on_cell_) {
      poles[n++] = {foot_, 0};
    } else if (norm(s.sideways()) > mesh_.rounding || n == 0) {
      // Beyond a line's end the target is nearly as troublesome as above it.
      Vec3 const beyond = (dot(s.gap, s.along) / (dot(s.along, s.along) + 1e-300)) * s.along;
      poles[n++] = pole_on(outer_, s.outer, s.gap - 0.3 * beyond, s.sideways());
    }
    return n;
  }

  KOKKOS_INLINE_FUNCTION void plan_outer(Sights const& sights) {
    LineCounts const c = counts(1 - rule_.inner);
    Pole<double> poles[3];
    int const n = outer_poles(sights, poles);
    double ellipse = infinity;
    for (int k = 0; k < n; ++k) {
      ellipse = math::min(ellipse, ellipse_through(poles[k]));
      poles[k] = clamped(poles[k]);
    }
    double const plain = is_on_cell_ ? infinity : c.plain(ellipse);
    if (plain > 8) {
      add_pieces(c, poles, n);
      int total = 0;
      for (int k = 0; k < rule_.piece_count; ++k) total += rule_.pieces[k].points;
      if (total < plain) return;
    }
    rule_.piece_count = 0;
    add({0, 1, 0, Spacing::even, rounded(plain)});
  }

  /// Each pole gets the points up to half way to the next, unless a nearer one serves it too.
  KOKKOS_INLINE_FUNCTION void add_pieces(LineCounts const& c, Pole<double> const* poles, int n) {
    bool leads[3] = {};
    for (int k = 0; k < n; ++k) {
      leads[k] = true;
      for (int j = 0; j < n; ++j) {
        bool const is_nearer =
            poles[j].height < poles[k].height || (poles[j].height == poles[k].height && j > k);
        if (is_nearer && math::fabs(poles[j].centre - poles[k].centre) <= 0.7 * poles[k].height)
          leads[k] = false;
      }
    }
    for (int k = 0; k < n; ++k) {
      double next_pole = infinity;
      double reach[2] = {poles[k].centre, 1 - poles[k].centre}; // down and up
      for (int j = 0; j < n; ++j) {
        if (j == k) continue;
        double const apart = poles[j].centre - poles[k].centre;
        next_pole = math::min(next_pole, norm({apart, poles[j].height, 0}));
        double& limited = reach[apart > 0 ? 1 : 0];
        if (leads[j]) limited = math::min(limited, math::fabs(apart) / 2);
      }
      for (int side = 0; leads[k] && side < 2; ++side) {
        if (reach[side] > 1e-14)
          add_side(c, poles[k], side == 0 ? -1 : 1, reach[side], next_pole,
                   is_on_cell_ && k == n - 1);
      }
    }
  }

  KOKKOS_INLINE_FUNCTION void add_side(LineCounts const& c, Pole<double> pole, double sign,
                                       double length, double next_pole, bool is_target) {
    if (is_target) {
      double const first = length < next_pole ? length : next_pole / 2;
      add({pole.centre, sign * first, 0, Spacing::fourth_power, rounded(c.logarithmic(first))});
      innermost_ = math::min(innermost_, first);
      if (first == length) return;
      pole = {pole.centre + sign * first, first};
      length -= first;
    }
    double const range = range_of(length, math::max(pole.height, 1e-15));
    add({pole.centre, sign * length, range, Spacing::sinh,
         rounded(next_pole < length ? c.mapped_past_pole(range, length)
                                    : c.mapped(range, length))});
  }

  KOKKOS_INLINE_FUNCTION void plan_inner(Sights const& sights) {
    Sight const* const all[] = {&sights.passing, &sights.ends[0], &sights.ends[1], &sights.sides[0],
                                &sights.sides[1]};
    double ellipse = infinity;
    double height = infinity;
    bool is_at_start = true;
    bool is_at_end = true;
    auto const heed = [&](Pole<double> const& z) {
      Pole<double> const near = clamped(z);
      ellipse = math::min(ellipse, ellipse_through(z));
      height = math::min(height, near.height);
      is_at_start = is_at_start && near.centre <= 0.5 * near.height;
      is_at_end = is_at_end && 1 - near.centre <= 0.5 * near.height;
    };
    for (Sight const* const s : all) {
      if (norm(s->along) <= mesh_.rounding) continue;
      if (s->distance() > 4 * mesh_.rounding || !is_on_cell_)
        heed(pole_on(inner_, s->inner, s->gap, s->along));
    }
    if (Sight const& s = sights.closest(); is_on_cell_) {
      // The lines that are nearer still than this one have little weight.
      double const step =
          0.03 * math::min(innermost_, 1.0) * (foot_ < 0.51 ? 1 : -1); // Many nodes are at 0.5.
      double const shift = outer_.place(foot_ + step) - s.outer;
      Vec3 const gap = shift * s.across;
      heed(norm(s.along) > mesh_.rounding && norm(gap) > mesh_.rounding / 1000
               ? pole_on(inner_, s.inner, gap, s.along)
               : Pole<double>{0.5, 0.05});
    }

    LineCounts const c = counts(rule_.inner);
    double const plain = is_on_cell_ ? infinity : c.plain(ellipse);
    double const range = range_of(1, math::max(height, 1e-15));
    bool const is_one_piece = (is_at_start || is_at_end) && !is_on_cell_;
    double const mapped = c.mapped(range, 1);
    if (plain <= (is_one_piece ? 1 : 2) * mapped && plain <= max_gauss_points) {
      rule_.points = rounded(plain);
    } else {
      rule_.points = math::min(rounded(mapped), int{max_gauss_points});
      rule_.crowd = is_at_start ? Crowd::at_start : Crowd::at_end;
      if (!is_one_piece) rule_.crowd = Crowd::at_foot;
    }
  }

  CellMesh const& mesh_;
  Index cell_;
  Vec3 target_;
  QuadratureGoal const& goal_;
  CellLines lines_;
  Axis inner_;
  Axis outer_;
  double digits_;
  bool is_on_cell_ = false;
  double foot_ = 0;             // the outer coordinate of the closest point
  double innermost_ = infinity; // the length of the shortest piece that begins at the target
  PairRule rule_;
};

} // namespace kqbx::detail
