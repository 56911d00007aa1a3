// Packs of single-precision numbers, for the host. They hold twice as many as a Pack.
#pragma once

#include <kqbx/core/simd.hpp>
#include <kqbx/plugin/kernel.hpp>

namespace kqbx::spherical {

/// Whether terms with this Batch::rounding may be computed in single precision.
inline bool allows_singles(double rounding) { return !on_gpu && rounding >= least_single_rounding; }

#if !KQBX_ON_GPU

using Singles = float __attribute__((vector_size(sizeof(simd::Pack))));
inline constexpr int singles_width = 2 * simd::width;

inline Singles singles_of(double value) { return static_cast<float>(value) - Singles{}; }

inline void set_singles(Singles& to, simd::Pack first, simd::Pack second) {
  using Half = float __attribute__((vector_size(sizeof(simd::Pack) / 2), may_alias));
  reinterpret_cast<Half*>(&to)[0] = __builtin_convertvector(first, Half);
  reinterpret_cast<Half*>(&to)[1] = __builtin_convertvector(second, Half);
}

/// The sums of the lanes two by two.
inline simd::Pack widened(Singles x) {
  float lanes[singles_width];
  __builtin_memcpy(lanes, &x, sizeof x);
  return simd::load(lanes) + simd::load(lanes + simd::width);
}

inline bool any_below(Singles x, Singles limit) {
#if KQBX_PACK_WIDTH == 8
  return _mm512_cmp_ps_mask(x, limit, _CMP_LT_OQ) != 0;
#elif KQBX_PACK_WIDTH == 4
  return _mm256_movemask_ps(x - limit) != 0;
#else
  auto const is_below = x < limit;
  return (is_below[0] | is_below[1] | is_below[2] | is_below[3]) != 0;
#endif
}

inline Singles inverse_root(Singles x) {
#if KQBX_PACK_WIDTH == 2
  return 1.0F / Singles{std::sqrt(x[0]), std::sqrt(x[1]), std::sqrt(x[2]), std::sqrt(x[3])};
#else
#if KQBX_PACK_WIDTH == 8
  Singles const rough = _mm512_maskz_rsqrt14_ps(0xffff, x);
#else
  Singles const rough = _mm256_rsqrt_ps(x);
#endif
  return rough * (1.5F - (0.5F * x) * (rough * rough));
#endif
}

struct SinglePhase {
  Singles cosine, sine;
};

/// Of pi times the argument, which has to be below a million.
inline SinglePhase phase_of_half_turns(Singles x) {
  using Bits = std::uint32_t __attribute__((vector_size(sizeof(Singles))));
  constexpr float rounder = 0x1.8p23F; // Adding it leaves the nearest integer in the lowest bits.
  Singles const whole = x + rounder;
  Singles const rest = x - (whole - rounder);
  Singles const s = rest * rest;
  Bits const sign = reinterpret_cast<Bits>(whole) << 31U;
  auto const flipped = [&](Singles y) {
    return reinterpret_cast<Singles>(reinterpret_cast<Bits>(y) ^ sign);
  };
  // Chebyshev's interpolants for |rest| <= 1/2, whose errors are below 6e-8.
  return {flipped(0.999999953F +
                  s * (-4.9347928F + s * (4.05841079F + s * (-1.33187297F + s * 0.219682424F)))),
          flipped(rest * (3.14159264F +
                          s * (-5.16771008F +
                               s * (2.55007739F + s * (-0.598290411F + s * 0.0776559122F)))))};
}

#endif

} // namespace kqbx::spherical
