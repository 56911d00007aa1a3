// The solutions of the Helmholtz equation: solid harmonics times the functions of bessel.hpp.
#pragma once

#include "coaxial.hpp"

namespace kqbx::helmholtz {

using spherical::Axial;
using spherical::Shift;

class Family {
public:
  static constexpr Scalar scalar = Scalar::complex;

  Family(Wavenumber const& wavenumber, int max_order);

  template <class T>
  KOKKOS_FORCEINLINE_FUNCTION spherical::Argument<T>
  argument(spherical::Solutions solutions, Vector3<T> const& x, double radius, int order,
           spherical::Radial<T> const& radial) const {
    T const squared = dot(x, x);
    if (solutions == spherical::Solutions::regular) {
      k_.regular(simd::sqrt(spherical::value_of(squared)), order + 1, radial.work);
      for (int n = 0; n <= order; ++n) {
        Cx<Pack> const slope = times(times(-0.5 / (2 * n + 3), k_.squared()), radial.work[n + 1]);
        radial.factors[n] = chain(squared, radial.work[n], slope);
      }
      return {(T{} + 1 / radius) * x, T{} + 1.0};
    }
    T const inverse = spherical::inverse_norm(x);
    T const r = squared * inverse;
    Cx<Pack> const wave = k_.wave(spherical::value_of(r));
    k_.irregular(chain(r, wave, times(k_.times_i(), wave)), radius * inverse, radius, order,
                 radial.factors);
    return {inverse * x, inverse};
  }

  static std::size_t shift_bytes(int order) { return coaxial_bytes(order); }

  KOKKOS_INLINE_FUNCTION void shift(Shift const& s, Axial const& axial, Own<Twin> scales,
                                    Team team) const {
    if (s.from.kind == ExpansionKind::local) {
      recentre<Translation::local_to_local>(s, axial, scales, team);
    } else if (s.to.kind == ExpansionKind::multipole) {
      recentre<Translation::multipole_to_multipole>(s, axial, scales, team);
    } else if (k_.is_real()) {
      multipole_to_local(s, k_.squared().re, axial, scales, team);
    } else {
      multipole_to_local(s, k_.squared(), axial, scales, team);
    }
  }

private:
  template <class T>
  KOKKOS_FORCEINLINE_FUNCTION static Cx<T> chain(T const& x, Cx<Pack> const& value,
                                                 Cx<Pack> const& slope) {
    return {spherical::chain(x, value.re, slope.re), spherical::chain(x, value.im, slope.im)};
  }
  KOKKOS_FORCEINLINE_FUNCTION static Pack product(Pack x, double y) { return x * y; }
  KOKKOS_FORCEINLINE_FUNCTION static Cx<Pack> product(Pack x, Cx<double> const& y) {
    return times(x, y);
  }

  template <class Square>
  KOKKOS_INLINE_FUNCTION void multipole_to_local(Shift const& s, Square const& kk,
                                                 Axial const& axial, Own<Twin> scales,
                                                 Team& team) const {
    // Lengths are in units of the distance, unless H_n would overflow there.
    Pack const distance = s.distance.a;
    Pack const longest = simd::broadcast(100 / math::max(k_.size(), 1e-300));
    Pack const unit = distance < longest ? distance : longest;
    Twin const inverse{1.0 / unit, 1.0 / unit};
    auto const powers = team.take_own<Twin>(s.from.order + 1);
    spherical::fill_powers(powers, s.from.order, s.weight, s.from.ball.radius * inverse);
    spherical::fill_powers(scales, s.to.order, inverse, -s.to.ball.radius * inverse);
    auto const scaled_kk = product(unit * unit, kk);
    Coaxial<Translation::multipole_to_local, decltype(product(unit, kk))> coaxial(
        s.from.order, s.to.order, scaled_kk, roots_.data(), team);
    Pack const ratio = unit / distance;
    k_.irregular(times(ratio, k_.wave(distance)), ratio, unit, s.from.order + s.to.order,
                 coaxial.first_row());
    coaxial.apply(axial, powers);
  }

  /// Lengths are in units of the radius of the coarser expansion.
  template <Translation translation>
  KOKKOS_INLINE_FUNCTION void recentre(Shift const& s, Axial const& axial, Own<Twin> scales,
                                       Team& team) const {
    constexpr bool local = translation == Translation::local_to_local;
    double const unit = local ? s.from.ball.radius : s.to.ball.radius;
    auto const powers = team.take_own<Twin>(s.from.order + 1);
    spherical::fill_powers(powers, s.from.order, s.weight,
                           spherical::twin(s.from.ball.radius / unit));
    spherical::fill_powers(scales, s.to.order, spherical::twin(1),
                           spherical::twin(s.to.ball.radius / unit));
    Coaxial<translation, Cx<Pack>> coaxial(s.from.order, s.to.order,
                                           times(simd::broadcast(unit * unit), k_.squared()),
                                           roots_.data(), team);
    auto const row = coaxial.first_row();
    int const columns = s.from.order + s.to.order;
    k_.regular(s.distance.a, columns, row);
    Pack power = simd::broadcast(1);
    for (int b = 0; b <= columns; ++b, power *= ((local ? 1 : -1) / unit) * s.distance.a)
      row[b] = times(power, row[b]);
    coaxial.apply(axial, powers);
  }

  Wavenumber k_;
  Reals roots_; // of the integers
};

} // namespace kqbx::helmholtz
