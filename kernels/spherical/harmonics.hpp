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

  /// visit(n, index, polar, azimuthal) for each harmonic up to `order`, where the product of the
  /// last two is factor S(u). T is a pack, a twin or a dual.
  template <class T, class Visit>
  KOKKOS_FORCEINLINE_FUNCTION void for_each(int order, Vector3<T> const& u, T const& factor,
                                            Visit const& visit) const {
    T squared = dot(u, u);
    // use(n, the index of its cosine, polar), for two degrees a turn, so that nothing is copied.
    auto const for_each_degree = [&](int m, auto const& use) {
      double const* steps = &steps_(m, 2 * m + 1);
      std::ptrdiff_t index = m == 0 ? 0 : cosine_index(m, m);
      T even = T{} + steps_(m, 0);
      T odd{};
      for (int n = m;; n += 2, steps += 4) {
        use(n, index, even);
        if (n == order) return;
        odd = (steps[0] * u.z) * even - (steps[1] * squared) * odd;
        use(n + 1, index + 2 * n + 1, odd);
        if (n + 1 == order) return;
        even = (steps[2] * u.z) * odd - (steps[3] * squared) * even;
        index += 4 * n + 4;
      }
    };
    for_each_degree(0,
                    [&](int n, std::ptrdiff_t i, T const& polar) { visit(n, i, polar, factor); });
    Cx<T> azimuthal{factor, T{}};
    for (int m = 1; m <= order; ++m) {
      azimuthal = times(Cx<T>{u.x, u.y}, azimuthal);
      for_each_degree(m, [&](int n, std::ptrdiff_t i, T const& polar) {
        visit(n, i, polar, azimuthal.re);
        visit(n, i + 1, polar, azimuthal.im);
      });
    }
  }

private:
  Rows steps_; // [m]: the start of the recurrence, then its two factors for each n
};

} // namespace kqbx::spherical
