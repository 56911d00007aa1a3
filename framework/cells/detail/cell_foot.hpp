// The point of a cell that is closest to a target.
//
// The cell is seen as a family of lines along its *inner* direction, numbered by the *outer* one.
#pragma once

#include <kqbx/cells/detail/cell_mesh.hpp>

namespace kqbx::detail {

/// A point of a cell, as a target sees it. Its coordinates are the tile's.
struct Sight {
  double inner = 0;
  double outer = 0;
  Vec3 gap;    // from it to the target
  Vec3 along;  // the derivative along `inner`
  Vec3 across; // along `outer`

  KOKKOS_INLINE_FUNCTION double distance() const { return norm(gap); }
  /// How fast the lines pass the target.
  KOKKOS_INLINE_FUNCTION Vec3 sideways() const {
    double const squared = dot(along, along);
    return squared > 0 ? across - (dot(across, along) / squared) * along : across;
  }
};

/// The points of a cell that decide how a kernel varies on it.
struct Sights {
  Sight ends[2];  // the closest points of the first and the last line
  Sight sides[2]; // those of the curves on which the lines begin and end
  /// The closest point of the line that passes the target, or else of the nearer end.
  Sight passing;

  KOKKOS_INLINE_FUNCTION Sight const& closest() const {
    Sight const* best = &passing;
    for (int k = 0; k < 2; ++k) {
      if (ends[k].distance() < best->distance()) best = &ends[k];
      if (sides[k].distance() < best->distance()) best = &sides[k];
    }
    return *best;
  }
};

class CellLines {
public:
  /// The lines run along the cell's longer direction.
  KOKKOS_INLINE_FUNCTION CellLines(CellMesh const& mesh, Index cell, Vec3 const& target)
      : mesh_(mesh), cell_(cell), target_(target),
        inner_(mesh.boxes(cell).lengths[0] >= mesh.boxes(cell).lengths[1] ? 0 : 1),
        steps_(mesh.tile_of(cell).degree == 1 ? 1 : 12) {
    for (int k = 0; k < 2; ++k) {
      Axis const axis = mesh.axis(cell, k == 0 ? inner_ : 1 - inner_);
      first_[k] = axis.first();
      last_[k] = axis.last();
    }
  }

  KOKKOS_INLINE_FUNCTION int inner() const { return inner_; }
  KOKKOS_INLINE_FUNCTION Sight middle() const {
    return at((first_[0] + last_[0]) / 2, (first_[1] + last_[1]) / 2);
  }

  KOKKOS_INLINE_FUNCTION Sights sights() const {
    Sight const centre = middle();
    Sights s;
    for (int k = 0; k < 2; ++k) {
      s.ends[k] = slide(at(centre.inner, k == 0 ? first_[1] : last_[1]), 0);
      s.sides[k] = slide(at(k == 0 ? first_[0] : last_[0], centre.outer), 1);
    }
    s.passing = s.ends[s.ends[0].distance() <= s.ends[1].distance() ? 0 : 1];
    double const first_step = step_towards(s.ends[0], centre);
    double const last_step = step_towards(s.ends[1], centre);
    if (first_step > 0 && last_step < 0)
      s.passing = passing_line(centre, first_step / (first_step - last_step));
    return s;
  }

  KOKKOS_INLINE_FUNCTION CellPoint point_of(Sight const& s) const {
    CellPoint p{cell_, {0, 0}};
    p.t[inner_] = mesh_.axis(cell_, inner_).coordinate_of(s.inner);
    p.t[1 - inner_] = mesh_.axis(cell_, 1 - inner_).coordinate_of(s.outer);
    for (double& t : p.t) t = math::min(math::max(t, 0.0), 1.0);
    return p;
  }

private:
  KOKKOS_INLINE_FUNCTION Sight at(double inner, double outer) const {
    auto const f =
        inner_ == 0 ? mesh_.tile_frame(cell_, inner, outer) : mesh_.tile_frame(cell_, outer, inner);
    return {inner, outer, target_ - f.position, inner_ == 0 ? f.du : f.dv,
            inner_ == 0 ? f.dv : f.du};
  }

  /// To the closest point along the inner direction (0) or the outer one (1).
  KOKKOS_INLINE_FUNCTION Sight slide(Sight s, int direction) const {
    for (int step = 0; step < steps_; ++step) {
      Vec3 const tangent = direction == 0 ? s.along : s.across;
      double const speed = norm(tangent);
      if (speed <= mesh_.rounding) break; // It is the tip of a triangle.
      double const now = direction == 0 ? s.inner : s.outer;
      double const next =
          math::min(math::max(now + dot(s.gap, tangent) / (speed * speed), first_[direction]),
                    last_[direction]);
      if (step > 0 && is_negligible((next - now) * speed, s.distance())) break;
      s = direction == 0 ? at(next, s.outer) : at(s.inner, next);
    }
    return s;
  }

  KOKKOS_INLINE_FUNCTION bool is_negligible(double move, double distance) const {
    return math::fabs(move) <= 1e-3 * distance + mesh_.rounding / 64;
  }

  /// Newton's step in the outer coordinate, to the line that passes the target. At the tip of a
  /// triangle the tangents are taken from beside it.
  KOKKOS_INLINE_FUNCTION double step_towards(Sight const& s, Sight const& centre) const {
    Vec3 sideways = s.sideways();
    if (is_tip(s, centre)) {
      sideways =
          at(s.inner + 1e-6 * (centre.inner - s.inner), s.outer + 1e-6 * (centre.outer - s.outer))
              .sideways();
    }
    return dot(s.gap, sideways) / dot(sideways, sideways);
  }
  KOKKOS_INLINE_FUNCTION static bool is_tip(Sight const& s, Sight const& centre) {
    return dot(s.along, s.along) <= 1e-22 * dot(centre.along, centre.along) ||
           dot(s.across, s.across) <= 1e-22 * dot(centre.across, centre.across);
  }

  KOKKOS_INLINE_FUNCTION Sight passing_line(Sight const& centre, double share) const {
    double low = first_[1];
    double high = last_[1];
    Sight s = slide(at(centre.inner, low + share * (high - low)), 0);
    for (int round = 0; round < 60; ++round) {
      double const step = step_towards(s, centre);
      // Beside a sliver, the target may be much nearer to the line than to its end.
      double const from_line = norm(cross(s.gap, s.along)) / (norm(s.along) + 1e-300);
      if (is_tip(s, centre) ? round > 8 : is_negligible(step * norm(s.sideways()), from_line))
        break;
      (step > 0 ? low : high) = s.outer;
      double const next = s.outer + step;
      s = slide(at(s.inner, low <= next && next <= high ? next : (low + high) / 2), 0);
    }
    return s;
  }

  CellMesh const& mesh_;
  Index cell_;
  Vec3 target_;
  int inner_;
  int steps_;
  double first_[2] = {}; // of the inner and of the outer coordinate
  double last_[2] = {};
};

} // namespace kqbx::detail
