// How many points an integral along one axis of a cell needs.
//
// A kernel, seen along a line, is analytic but for a pair of complex points: above and below the
// target's foot, as far from it as the target is from the line. Gauss's rule converges at the rate
// of the largest ellipse around the interval that leaves them out. If they are very near, the
// interval is cut at the foot, and each piece is mapped by sinh (Johnston and Elliott, 2005), which
// moves them away.
#pragma once

#include <kqbx/cells/detail/cell_mesh.hpp>
#include <kqbx/core/simd_math.hpp>
#include <kqbx/potential/parameters.hpp>

namespace kqbx::detail {

/// The points centre +- i height. T is double or a pack.
template <class T> struct Pole {
  T centre{};
  T height{};
};

/// On a line through a point at `coordinate`, with `gap` leading from there to the target.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION Pole<T> squared_pole(T const& coordinate, Vector3<T> const& gap,
                                                 Vector3<T> const& tangent) {
  T const inverse = 1.0 / (dot(tangent, tangent) + 1e-200);
  T const step = dot(gap, tangent) * inverse;
  Vector3<T> const rest = gap - step * tangent;
  return {coordinate + step, dot(rest, rest) * inverse};
}

/// From the tile's coordinate to the cell's own. Of the roots, the principal one is the nearest.
KOKKOS_INLINE_FUNCTION Pole<simd::Pack> in_cell(Axis const& axis, Pole<simd::Pack> z) {
  using simd::Pack;
  if (axis.power > 1) {
    auto const unit = [](Pack x, Pack y) {
      Pack const inverse = simd::rsqrt(x * x + y * y);
      return Pole<Pack>{x * inverse, y * inverse};
    };
    Pack const height = z.height + (z.centre < 0.0 ? -1e-7 * z.centre : Pack{}) + 1e-100;
    Pack const size = simd::sqrt(z.centre * z.centre + height * height);
    Pole<Pack> root = unit(z.centre + size, height); // half the angle
    if (axis.power == 3) { // A third of it lies between a half and a quarter.
      Pole<Pack> const quarter = unit(root.centre + 1.0, root.height);
      root = unit(2.0 * quarter.centre + root.centre, 2.0 * quarter.height + root.height);
    }
    Pack const length = axis.power == 2 ? simd::sqrt(size) : simd::exp(simd::log(size) * (1.0 / 3));
    z = {length * root.centre, length * root.height};
  }
  double const scale = 1 / (axis.to - axis.from);
  return {(z.centre - axis.from) * scale, z.height * scale};
}

KOKKOS_INLINE_FUNCTION Pole<double> pole_in_cell(Axis const& axis, Pole<double> const& z) {
  if (axis.power == 1)
    return {(z.centre - axis.from) / (axis.to - axis.from), z.height / (axis.to - axis.from)};
  Pole<simd::Pack> const lanes =
      in_cell(axis, {simd::broadcast(z.centre), simd::broadcast(z.height)});
  return {simd::lane(lanes.centre, 0), simd::lane(lanes.height, 0)};
}

/// The nearest point of the interval, and how far the pole is from it.
KOKKOS_INLINE_FUNCTION Pole<double> clamped(Pole<double> const& z) {
  double const centre = math::min(math::max(z.centre, 0.0), 1.0);
  return {centre, math::sqrt(math::square(z.centre - centre) + math::square(z.height))};
}

/// The major axis of the ellipse through the pole that has the interval's ends as its foci.
KOKKOS_INLINE_FUNCTION double ellipse_through(Pole<double> const& z) {
  double const squared = z.height * z.height;
  return math::sqrt(z.centre * z.centre + squared) +
         math::sqrt(math::square(z.centre - 1) + squared);
}

/// The same for the worst place that a target at this distance from the cell may have.
KOKKOS_INLINE_FUNCTION double ellipse_at_distance(Axis const& axis, double length,
                                                  double distance) {
  double const span = axis.last() - axis.first();
  double const height = distance / length * span;
  if (axis.power == 1) return ellipse_through({0.5, distance / length});
  return math::min(ellipse_through(pole_in_cell(axis, {axis.first() + 0.5 * span, height})),
                   ellipse_through(pole_in_cell(axis, {axis.last() + 0.7 * height, 0.7 * height})));
}

/// What an integral over a cell has to achieve.
struct QuadratureGoal {
  double tolerance = 1e-6; // relative to the cell's share in a potential
  int degree = 0;          // of the densities
  double wavenumber = 0;   // the magnitude of its real part
  double decay = 0;        // its imaginary part
  double anisotropy = 1;   // of the kernel
  bool takes_gradient = false;
  Precision precision = Precision::mixed;
};

/// The numbers of points for one axis of one cell. The constants are fitted to closed forms.
class LineCounts {
public:
  /// `digits` are natural: the logarithm of one over the tolerance.
  KOKKOS_INLINE_FUNCTION LineCounts(CellMesh const& mesh, Index cell, int which,
                                    QuadratureGoal const& goal, double digits)
      : digits_(digits) {
    Axis const axis = mesh.axis(cell, which);
    CellBox const& box = mesh.boxes(cell);
    double const grading = (axis.power - 1) * (1 - axis.from / axis.to);
    double const length = box.lengths[which] * (1 + grading / 3);
    auto const for_wave = [&](double k) {
      return 0.5 * k * length + math::sqrt(0.2 * k * length * digits);
    };
    degree_ = goal.degree + 1.5 * grading +
              math::min(for_wave(norm({goal.wavenumber, goal.decay, 0})),
                        for_wave(goal.wavenumber) + math::sqrt(goal.decay * length * digits));
    if (box.bend() > 0) {
      smooth_rate_ = math::log(2 + 4 / box.bend()) / (1 + grading / 2);
      degree_ += 0.3 * digits / smooth_rate_;
    }
  }

  /// Of Gauss's rule, if there is no pole within this ellipse.
  KOKKOS_INLINE_FUNCTION double plain(double ellipse) const {
    double const rate = math::min(
        math::log(ellipse + math::sqrt(math::max(ellipse * ellipse - 1, 1e-12))), smooth_rate_);
    return 0.5 * math::max(digits_ / rate + 0.7 * degree_ + 1, degree_ + 2);
  }
  /// On a piece that is mapped by sinh from 0 to `range`, and has this share of the interval.
  KOKKOS_INLINE_FUNCTION double mapped(double range, double share) const {
    double const degree = degree_ * math::sqrt(share);
    return 1 + math::max(math::sqrt((range * (1 + range / 50) + 0.5) * digits_ *
                                    (0.09 * digits_ + 0.2 * (degree + 1))),
                         0.5 * degree + 1);
  }
  /// The same if another pole lies beside the piece.
  KOKKOS_INLINE_FUNCTION double mapped_past_pole(double range, double share) const {
    return math::max(mapped(range, share), 0.2 * digits_ * range);
  }
  /// On a piece that begins with a logarithm, and is mapped by the fourth power.
  KOKKOS_INLINE_FUNCTION double logarithmic(double share) const {
    return math::max(math::exp(digits_ / 8) + 0.15 * digits_, 0.5 * digits_) +
           0.7 * degree_ * math::sqrt(share) + 1;
  }

private:
  double digits_;
  double degree_ = 0;             // of a polynomial that varies as much as all but the poles do
  double smooth_rate_ = infinity; // at which the cell's own shape lets a rule converge
};

} // namespace kqbx::detail
