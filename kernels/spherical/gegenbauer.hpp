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
  Pack squared; // |b|^2
  Pack inverse; // 1 / |b|
  Pack inverse_squared;
  Pack x, y;
};

/// visit(pack, geometry) for the chunk's packs. Three packs are under way at a time, so that the
/// series does not wait for the reciprocal root.
template <class Chunk, class Visit>
KOKKOS_FORCEINLINE_FUNCTION void for_each_pair(Chunk const& chunk, Vec3 const& centre,
                                               Vec3 const& offset, Visit const& visit) {
  struct UnderWay {
    Pack ab, bb, root;
  };
  simd::Vec3Pack const c = simd::broadcast(centre);
  simd::Vec3Pack const a = simd::broadcast(offset);
  Pack const aa = dot(a, a);
  auto const begin = [&](int k) {
    simd::Vec3Pack const b = chunk.position(k) - c;
    return UnderWay{dot(a, b), dot(b, b), simd::begin_rsqrt(dot(b, b))};
  };
  auto const end = [](UnderWay const& p) {
    return UnderWay{p.ab, p.bb, simd::end_rsqrt(p.bb, p.root)};
  };
  UnderWay ready = end(begin(0));
  UnderWay begun = begin(1);
  int const packs = chunk.packs();
  for (int k = 0; k < packs; ++k) {
    UnderWay const next = end(begun);
    begun = begin(k + 2);
    Pack const squared = ready.root * ready.root;
    visit(k, PairGeometry{chunk.position(k) - c, ready.bb, ready.root, squared, ready.ab * squared,
                          aa * squared});
    ready = next;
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
