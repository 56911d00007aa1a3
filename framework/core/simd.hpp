// Pack: as many doubles as one vector register holds. On a GPU, one double.
#pragma once

#include <kqbx/core/points.hpp>

#if KQBX_ON_GPU
#define KQBX_PACK_WIDTH 1
#elif defined(__AVX512F__)
#define KQBX_PACK_WIDTH 8
#elif defined(__AVX__)
#define KQBX_PACK_WIDTH 4
#else
#define KQBX_PACK_WIDTH 2
#endif

#if KQBX_PACK_WIDTH > 2
#include <immintrin.h>
#endif

/// Before a loop whose length the compiler may know.
#if defined(__GNUC__) && !defined(__clang__) && !KQBX_ON_GPU
#define KQBX_UNROLL _Pragma("GCC unroll 16")
#else
#define KQBX_UNROLL
#endif

namespace kqbx::simd {

inline constexpr int width = KQBX_PACK_WIDTH;

#if KQBX_ON_GPU
using Pack = double;
KOKKOS_FORCEINLINE_FUNCTION double lane(Pack a, int /*index*/) { return a; }
KOKKOS_FORCEINLINE_FUNCTION void set_lane(Pack& a, int /*index*/, double value) { a = value; }
KOKKOS_FORCEINLINE_FUNCTION Pack load(double const* from) { return *from; }
KOKKOS_FORCEINLINE_FUNCTION void store(double* to, Pack a) { *to = a; }
#else
using Pack = double __attribute__((vector_size(sizeof(double) * width)));
KOKKOS_FORCEINLINE_FUNCTION double lane(Pack a, int index) { return a[index]; }
KOKKOS_FORCEINLINE_FUNCTION void set_lane(Pack& a, int index, double value) { a[index] = value; }
KOKKOS_FORCEINLINE_FUNCTION Pack load(double const* from) {
  Pack a;
  __builtin_memcpy(&a, from, sizeof a);
  return a;
}
KOKKOS_FORCEINLINE_FUNCTION void store(double* to, Pack a) { __builtin_memcpy(to, &a, sizeof a); }
#endif

using Vec3Pack = Vector3<Pack>;

KOKKOS_FORCEINLINE_FUNCTION Vec3 lane(Vec3Pack const& a, int index) {
  return {lane(a.x, index), lane(a.y, index), lane(a.z, index)};
}

KOKKOS_FORCEINLINE_FUNCTION Pack broadcast(double value) { return value - Pack{}; }
KOKKOS_FORCEINLINE_FUNCTION Vec3Pack broadcast(Vec3 const& a) {
  return {broadcast(a.x), broadcast(a.y), broadcast(a.z)};
}

/// The pack of value(0), ..., value(width - 1).
template <class Value> KOKKOS_FORCEINLINE_FUNCTION Pack from_lanes(Value const& value) {
#if KQBX_PACK_WIDTH == 1
  return value(0);
#elif KQBX_PACK_WIDTH == 2
  return Pack{value(0), value(1)};
#elif KQBX_PACK_WIDTH == 4
  return Pack{value(0), value(1), value(2), value(3)};
#else
  return Pack{value(0), value(1), value(2), value(3), value(4), value(5), value(6), value(7)};
#endif
}

template <class Value> KOKKOS_FORCEINLINE_FUNCTION Vec3Pack vectors_from_lanes(Value const& value) {
  return {from_lanes([&](int i) { return value(i).x; }),
          from_lanes([&](int i) { return value(i).y; }),
          from_lanes([&](int i) { return value(i).z; })};
}

KOKKOS_FORCEINLINE_FUNCTION double lane_sum(Pack a) {
  double total = lane(a, 0);
  for (int i = 1; i < width; ++i) total += lane(a, i);
  return total;
}

KOKKOS_FORCEINLINE_FUNCTION Pack sqrt(Pack a) {
#if KQBX_PACK_WIDTH == 8
  return _mm512_maskz_sqrt_pd(0xff, a);
#elif KQBX_PACK_WIDTH == 4
  return _mm256_sqrt_pd(a);
#else
  return from_lanes([&](int i) { return math::sqrt(lane(a, i)); });
#endif
}

/// 1 / sqrt(a), for a > 0. Without AVX-512 the divider does it, beside the multiply-add units.
KOKKOS_FORCEINLINE_FUNCTION Pack rsqrt(Pack a) {
#if KQBX_PACK_WIDTH == 8
  Pack const y = _mm512_maskz_rsqrt14_pd(0xff, a);
  Pack const e = 1.0 - a * y * y; // below 2^-13, so three terms of (1 - e)^(-1/2) reach 2^-54
  return y + y * e * (0.5 + e * (0.375 + e * 0.3125));
#else
  return 1.0 / sqrt(a);
#endif
}

/// 1 / sqrt(a), or 0 where a is 0: a source does not act on itself.
KOKKOS_FORCEINLINE_FUNCTION Pack rsqrt_or_zero(Pack a) { return a > 0.0 ? rsqrt(a) : Pack{}; }

} // namespace kqbx::simd
