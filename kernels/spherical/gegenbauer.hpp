// Gegenbauer polynomials, for the target-specific near field.
//
// With a = target - centre, b = source - centre, x = a.b / |b|^2 and y = |a|^2 / |b|^2,
//
//   (|b| / |a - b|)^(2 lambda) = sum over n of C_n(x, y),
//
// where C_n has degree n in a. Truncating that sum is QBX, at O(order) operations a pair.
#pragma once

#include "numbers.hpp"

#include <kqbx/plugin/kernel.hpp>

namespace kqbx::spherical {

/// C_n = lead[n] U_n, where U_0 = 1 and U_(n+1) = x U_n - step[n] y U_(n-1).
struct Gegenbauer {
  double lead[max_qbx_order + 2]{};
  double step[max_qbx_order + 2]{};

  explicit Gegenbauer(double lambda) {
    lead[0] = 1;
    for (int n = 1; n < max_qbx_order + 2; ++n) {
      lead[n] = lead[n - 1] * 2 * (n - 1 + lambda) / n;
      step[n] = n * (n + 2 * lambda - 1) / (4 * (n + lambda) * (n + lambda - 1));
    }
  }
};

/// The pair's share of the geometry.
struct PairGeometry {
  simd::Vec3Pack b;
  Pack inverse; // 1 / |b|
  Pack inverse_squared;
  Pack x, y;
};

/// visit(pack, geometry) for the chunk's packs. The slow reciprocal root is begun two packs ahead,
/// so that the series does not wait for it.
template <class Chunk, class Visit>
KOKKOS_FORCEINLINE_FUNCTION void for_each_pair(Chunk const& chunk, Vec3 const& centre,
                                               Vec3 const& offset, Visit const& visit) {
  simd::Vec3Pack const c = simd::broadcast(centre);
  simd::Vec3Pack const a = simd::broadcast(offset);
  Pack const aa = dot(a, a);
  int const packs = chunk.packs();
  auto const inverse_distance = [&](int k) {
    simd::Vec3Pack const b = chunk.position(math::min(k, packs - 1)) - c;
    return simd::rsqrt(dot(b, b));
  };
  Pack inverse = inverse_distance(0);
  Pack next = inverse_distance(1);
  for (int k = 0; k < packs; ++k) {
    Pack const later = inverse_distance(k + 2);
    simd::Vec3Pack const b = chunk.position(k) - c;
    Pack const squared = inverse * inverse;
    visit(k, PairGeometry{b, inverse, squared, dot(a, b) * squared, aa * squared});
    inverse = next;
    next = later;
  }
}

/// Orders up to this one have loops of their own, unrolled by the compiler.
inline constexpr int max_unrolled_order = on_gpu ? 0 : 10;

/// action(order), with the order as a std::integral_constant if it has a loop of its own, and
/// else with 0.
template <int candidate = max_unrolled_order, class Action>
void with_order(int order, Action const& action) {
  if constexpr (candidate < 3) {
    action(std::integral_constant<int, 0>{});
  } else if (order == candidate) {
    action(std::integral_constant<int, candidate>{});
  } else {
    with_order<candidate - 1>(order, action);
  }
}

} // namespace kqbx::spherical
