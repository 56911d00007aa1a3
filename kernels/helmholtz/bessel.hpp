// Scaled spherical Bessel and Hankel functions,
//
//   J_n(z) = j_n(z) (2n + 1)!! / z^n,      H_n(z) = i h_n(z) z^(n + 1) / (2n - 1)!!.
//
// Both tend to 1 as z goes to 0, so low frequencies neither overflow nor cancel, and
//
//   exp(ik |a - b|) / |a - b| = sum over n of J_n(k |a|) H_n(k |b|) |a|^n P_n(cos) / |b|^(n + 1).
#pragma once

#include "spherical/numbers.hpp"

#include <kqbx/core/simd_math.hpp>

namespace kqbx::helmholtz {

using simd::Pack;
using spherical::Cx;

/// c_n in H_(n+1) = H_n - c_n z^2 H_(n-1) and in J_(n-1) = J_n - c_(n+1) z^2 J_(n+1).
KOKKOS_FORCEINLINE_FUNCTION constexpr double coupling(int n) { return 1.0 / (4.0 * n * n - 1); }

struct Wavenumber {
  Cx<double> k;

  KOKKOS_FORCEINLINE_FUNCTION bool is_real() const { return k.im == 0; }
  KOKKOS_FORCEINLINE_FUNCTION Cx<double> squared() const { return times(k, k); }
  KOKKOS_FORCEINLINE_FUNCTION Cx<double> times_i() const { return {-k.im, k.re}; }
  KOKKOS_FORCEINLINE_FUNCTION double size() const { return math::sqrt(k.re * k.re + k.im * k.im); }

  /// exp(ikr)
  KOKKOS_FORCEINLINE_FUNCTION Cx<Pack> wave(Pack r) const {
    auto const [cosine, sine] = simd::cosine_and_sine(k.re * r);
    Cx<Pack> const phase{cosine, sine};
    return is_real() ? phase : times(simd::exp(-k.im * r), phase);
  }

  /// values[n] = J_n(kr), for n up to `order`.
  template <class Values>
  KOKKOS_INLINE_FUNCTION void regular(Pack r, int order, Values values) const {
    double z = 0;
    for (int i = 0; i < simd::width; ++i) z = math::max(z, size() * simd::lane(r, i));
    // Miller's recurrence has forgotten its wrong start by the time it reaches the order.
    int const start =
        static_cast<int>(math::max<double>(order, z) + 5 + 8 * math::sqrt(math::sqrt(z)) + z / 8);
    Cx<Pack> const zz = times(r * r, squared());
    Cx<Pack> later{simd::broadcast(1), Pack{}};
    Cx<Pack> current = later;
    for (int n = start; n > 0; --n) {
      Cx<Pack> const earlier = add_product(current, times(-coupling(n + 1), zz), later);
      later = current;
      current = earlier;
      if (n - 1 <= order) values[n - 1] = current;
    }
    // The Wronskian J_0 H_1 - z^2 J_1 H_0 / 3 is 1, which fixes the scale even at zeros of J_0.
    Cx<Pack> const reduced =
        current - times(times(r, times_i()), current) - times(times(coupling(1), zz), later);
    Cx<Pack> const wronskian = times(wave(r), reduced);
    Pack const over = 1.0 / (wronskian.re * wronskian.re + wronskian.im * wronskian.im);
    Cx<Pack> const scale{over * wronskian.re, -over * wronskian.im};
    for (int n = 0; n <= order; ++n) values[n] = times(scale, values[n]);
  }

  /// values[n] = first (a / r)^n H_n(kr) / exp(ikr), where `ratio` is a / r. T is a pack or a dual.
  template <class T, class Length>
  KOKKOS_FORCEINLINE_FUNCTION void irregular(Cx<T> const& first, T const& ratio, Length a,
                                             int order, Own<Cx<T>> values) const {
    auto const ika = times(a, times_i());
    auto const minus_kaka = times(ika, ika);
    values[0] = first;
    if (order > 0) values[1] = times(ratio, first) - times(ika, first);
    for (int n = 1; n < order; ++n) {
      values[n + 1] =
          add_product(times(ratio, values[n]), times(coupling(n), minus_kaka), values[n - 1]);
    }
  }
};

} // namespace kqbx::helmholtz
