// Real solid harmonics in Schmidt's normalization, without the Condon-Shortley phase:
//
//   S_n^m(x) = |x|^n sqrt((2 - delta_m0) (n - m)! / (n + m)!) P_n^m(cos theta) (cos or sin)(m phi),
//
// so that the sum over m of S_n^m(x) S_n^m(y) is |x|^n |y|^n P_n(cos angle), and rotations are
// orthogonal matrices. A complex expansion is two real ones, one after the other.
#pragma once

#include "numbers.hpp"

namespace kqbx::spherical {

KOKKOS_INLINE_FUNCTION constexpr int harmonic_count(int order) { return (order + 1) * (order + 1); }
/// Within degree n the order is m = 0, cos 1, sin 1, cos 2, ...
KOKKOS_INLINE_FUNCTION constexpr int zonal_index(int n) { return n * n; }
KOKKOS_INLINE_FUNCTION constexpr int cosine_index(int n, int m) { return n * n + 2 * m - 1; }

class Harmonics {
public:
  Harmonics() = default;
  explicit Harmonics(int max_order);

  /// visit(n, index, factor S(u)) for each harmonic up to `order`. T is a pack or a dual.
  template <class T, class Visit>
  KOKKOS_FORCEINLINE_FUNCTION void for_each(int order, Vector3<T> const& u, T const& factor,
                                            Visit const& visit) const {
    T const squared = dot(u, u);
    auto const for_each_degree = [&](int m, auto const& use) {
      double const* const steps = &steps_(m, 0);
      T previous{};
      T current = T{} + steps[0];
      for (int n = m; n <= order; ++n) {
        use(n, current);
        T const next = (steps[2 * n + 1] * u.z) * current - (steps[2 * n + 2] * squared) * previous;
        previous = current;
        current = next;
      }
    };
    for_each_degree(0, [&](int n, T const& polar) { visit(n, zonal_index(n), polar * factor); });
    Cx<T> azimuthal{factor, T{}};
    for (int m = 1; m <= order; ++m) {
      azimuthal = times(Cx<T>{u.x, u.y}, azimuthal);
      for_each_degree(m, [&](int n, T const& polar) {
        visit(n, cosine_index(n, m), polar * azimuthal.re);
        visit(n, cosine_index(n, m) + 1, polar * azimuthal.im);
      });
    }
  }

private:
  Rows steps_; // [m]: the start of the recurrence, then its two factors for each n
};

} // namespace kqbx::spherical
