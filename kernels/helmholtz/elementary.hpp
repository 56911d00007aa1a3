// The sine, cosine and exponential of a pack. Their error is that of rounding the argument.
#pragma once

#include "spherical/numbers.hpp"

namespace kqbx::helmholtz {

using simd::Pack;
using spherical::Cx;

#if KQBX_ON_GPU

KOKKOS_FORCEINLINE_FUNCTION Cx<Pack> unit_circle(Pack angle) {
  return {math::cos(angle), math::sin(angle)};
}
KOKKOS_FORCEINLINE_FUNCTION Pack decay(Pack x) { return math::exp(-x); }

#else

using Bits = std::uint64_t __attribute__((vector_size(sizeof(Pack))));

/// Adding this rounds to an integer, and leaves that integer in the lowest bits.
inline constexpr double rounder = 0x1.8p52;

/// The sum over j < terms of x^j / (first + step j)!.
template <int first, int step, int terms> KOKKOS_FORCEINLINE_FUNCTION Pack taylor(Pack x) {
  constexpr double coefficient = [] {
    double factorial = 1;
    for (int i = 2; i <= first; ++i) factorial *= i;
    return 1 / factorial;
  }();
  if constexpr (terms == 1) {
    return simd::broadcast(coefficient);
  } else {
    return coefficient + x * taylor<first + step, step, terms - 1>(x);
  }
}

/// exp(i angle)
KOKKOS_FORCEINLINE_FUNCTION Cx<Pack> unit_circle(Pack angle) {
  Pack const half_turns = angle * (1 / pi) + rounder;
  Pack const rest = angle - (half_turns - rounder) * pi;
  Bits const sign = reinterpret_cast<Bits>(half_turns) << 63U;
  auto const flipped = [&](Pack x) {
    return reinterpret_cast<Pack>(reinterpret_cast<Bits>(x) ^ sign);
  };
  Pack const square = -rest * rest;
  return {flipped(taylor<0, 2, 11>(square)), flipped(rest * taylor<1, 2, 10>(square))};
}

/// exp(-x)
KOKKOS_FORCEINLINE_FUNCTION Pack decay(Pack x) {
  constexpr double log2 = 0.693147180559945309417;
  Pack const halvings = x * (1 / log2) + rounder;
  Pack const value = taylor<0, 1, 14>((halvings - rounder) * log2 - x);
  Pack const scaled = reinterpret_cast<Pack>(reinterpret_cast<Bits>(value) -
                                             (reinterpret_cast<Bits>(halvings) << 52U));
  Pack const beyond = x > 0.0 ? Pack{} : simd::broadcast(infinity);
  return x * x < 700.0 * 700 ? scaled : beyond;
}

#endif

} // namespace kqbx::helmholtz
