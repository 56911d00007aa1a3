// The solutions of Laplace's equation: the solid harmonics and their Kelvin transforms.
#pragma once

#include "spherical/translation.hpp"

namespace kqbx::laplace {

using spherical::Axial;
using spherical::Shift;
using spherical::Twin;

class Family {
public:
  static constexpr Scalar scalar = Scalar::real;

  explicit Family(int max_order);

  template <class T>
  KOKKOS_FORCEINLINE_FUNCTION spherical::Argument<T>
  argument(spherical::Solutions solutions, Vector3<T> const& x, double radius, int /*order*/,
           spherical::Radial<T> const& /*radial*/) const {
    if (solutions == spherical::Solutions::regular) return {(T{} + 1 / radius) * x, T{} + 1.0};
    T const inverse = spherical::inverse_norm(x);
    return {(radius * (inverse * inverse)) * x, inverse};
  }

  static std::size_t shift_bytes(int order) { return 3 * Scratch::bytes<Twin>(order + 1); }

  KOKKOS_INLINE_FUNCTION void shift(Shift const& s, Axial const& axial, Own<Twin> scales,
                                    Team team) const {
    if (s.from.kind != s.to.kind) {
      multipole_to_local(s, axial, scales, team);
    } else {
      recentre(s, axial, scales, team);
    }
  }

private:
  KOKKOS_INLINE_FUNCTION void multipole_to_local(Shift const& s, Axial const& axial,
                                                 Own<Twin> scales, Team& team) const {
    int const p = s.from.order;
    auto const powers = team.take_own<Twin>(p + 1);
    auto const column = team.take_own<Twin>(p + 1);
    Twin const inverse{1.0 / s.distance.a, 1.0 / s.distance.b};
    spherical::fill_powers(powers, p, s.weight, s.from.ball.radius * inverse);
    spherical::fill_powers(scales, s.to.order, inverse, s.to.ball.radius * inverse);
    for (int slot = 0; slot < 2 * s.max_m() + 2; slot += slot == 0 ? 2 : 1) {
      int const m = slot / 2;
      for (int n = m; n <= p; ++n) column[n] = powers[n] * axial(n, slot);
      spherical::multiply({&far_(m, m * size_ + m), size_, s.to.order - m + 1, p - m + 1},
                          {column + m, 1}, axial.column(m, slot));
    }
  }

  /// Multipole to multipole, or its transpose, local to local. The distance may be 0.
  KOKKOS_INLINE_FUNCTION void recentre(Shift const& s, Axial const& axial, Own<Twin> scales,
                                       Team& team) const {
    int const p = s.from.order;
    int const order = math::max(p, s.to.order);
    bool const local = s.to.kind == ExpansionKind::local;
    double const ratio = s.to.ball.radius / s.from.ball.radius;
    auto const steps = team.take_own<Twin>(order + 1);
    auto const powers = team.take_own<Twin>(p + 1);
    auto const column = team.take_own<Twin>(p + 1);
    spherical::fill_powers(steps, order, s.weight,
                           (local ? 1 / s.from.ball.radius : -1 / s.to.ball.radius) * s.distance);
    spherical::fill_powers(powers, p, spherical::twin(1), spherical::twin(local ? 1 : 1 / ratio));
    spherical::fill_powers(scales, s.to.order, spherical::twin(1),
                           spherical::twin(local ? ratio : 1));
    for (int slot = 0; slot < 2 * s.max_m() + 2; slot += slot == 0 ? 2 : 1) {
      int const m = slot / 2;
      for (int n = m; n <= p; ++n) column[n] = powers[n] * axial(n, slot);
      for (int l = m; l <= s.to.order; ++l) {
        Twin sum{};
        for (int n = local ? l : m; n <= (local ? p : math::min(l, p)); ++n) {
          sum += (near_(m, n * size_ + l) * steps[local ? n - l : l - n]) * column[n];
        }
        axial(l, slot) = sum;
      }
    }
  }

  int size_;
  // [m][n size + l], from degree n to degree l, for a shift by 1.
  Rows far_;
  Rows near_;
};

} // namespace kqbx::laplace
