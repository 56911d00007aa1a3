// The sine, cosine, exponential and logarithm of a pack. Their error is that of rounding the
// argument.
#pragma once

#include <kqbx/core/simd.hpp>

namespace kqbx::simd {

struct CosineAndSine {
  Pack cosine, sine;
};

#if KQBX_ON_GPU

KOKKOS_FORCEINLINE_FUNCTION CosineAndSine cosine_and_sine(Pack angle) {
  return {math::cos(angle), math::sin(angle)};
}
KOKKOS_FORCEINLINE_FUNCTION Pack exp(Pack x) { return math::exp(x); }
KOKKOS_FORCEINLINE_FUNCTION Pack log(Pack x) { return math::log(x); }

#else

namespace detail {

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
    return broadcast(coefficient);
  } else {
    return coefficient + x * taylor<first + step, step, terms - 1>(x);
  }
}

} // namespace detail

KOKKOS_FORCEINLINE_FUNCTION CosineAndSine cosine_and_sine(Pack angle) {
  using namespace detail;
  Pack const half_turns = angle * (1 / pi) + rounder;
  Pack const rest = angle - (half_turns - rounder) * pi;
  Bits const sign = reinterpret_cast<Bits>(half_turns) << 63U;
  auto const flipped = [&](Pack x) {
    return reinterpret_cast<Pack>(reinterpret_cast<Bits>(x) ^ sign);
  };
  Pack const square = -rest * rest;
  return {flipped(taylor<0, 2, 11>(square)), flipped(rest * taylor<1, 2, 10>(square))};
}

KOKKOS_FORCEINLINE_FUNCTION Pack exp(Pack x) {
  using namespace detail;
  constexpr double log2 = 0.693147180559945309417;
  Pack const doublings = x * (1 / log2) + rounder;
  Pack const value = taylor<0, 1, 14>(x - (doublings - rounder) * log2);
  Pack const scaled = reinterpret_cast<Pack>(reinterpret_cast<Bits>(value) +
                                             (reinterpret_cast<Bits>(doublings) << 52U));
  Pack const beyond = x < 0.0 ? Pack{} : broadcast(infinity);
  return x * x < 700.0 * 700 ? scaled : beyond;
}

/// For finite x above 1e-300.
KOKKOS_FORCEINLINE_FUNCTION Pack log(Pack x) {
  using namespace detail;
  constexpr double log2 = 0.693147180559945309417;
  // x is 2^exponent times a number between the roots of 1/2 and of 2.
  Bits const biased = reinterpret_cast<Bits>(x * 1.41421356237309504880) >> 52U;
  Pack const exponent =
      reinterpret_cast<Pack>(reinterpret_cast<Bits>(broadcast(rounder)) + biased) -
      (rounder + 1023);
  Pack const rest = reinterpret_cast<Pack>(reinterpret_cast<Bits>(x) - ((biased - 1023U) << 52U));
  Pack const z = (rest - 1.0) / (rest + 1.0);
  Pack series{};
  KQBX_UNROLL
  for (int n = 19; n > 0; n -= 2) series = series * (z * z) + 2.0 / n;
  return exponent * log2 + z * series;
}

#endif

} // namespace kqbx::simd
