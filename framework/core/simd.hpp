// Pack: as many doubles as one vector register holds. On a GPU, one double.
#pragma once

#include <kqbx/core/points.hpp>

#include <utility>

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

/// Before a loop whose length the compiler may know, and before one that is best left as it is.
#if defined(__GNUC__) && !defined(__clang__) && !KQBX_ON_GPU
#define KQBX_UNROLL _Pragma("GCC unroll 16")
#define KQBX_NO_UNROLL _Pragma("GCC unroll 1")
#else
#define KQBX_UNROLL
#define KQBX_NO_UNROLL
#endif

/// A function that is never inlined, on any back end, since its copies take minutes to compile.
#define KQBX_DETAIL_APART KOKKOS_FUNCTION __attribute__((noinline))

/// For large functions that several kernels call. A GPU inlines them, since a call spills
/// registers.
#if KQBX_ON_GPU
#define KQBX_OUTLINE_FUNCTION KOKKOS_INLINE_FUNCTION
#else
#define KQBX_OUTLINE_FUNCTION KQBX_DETAIL_APART
#endif

namespace kqbx::simd {

inline constexpr int width = KQBX_PACK_WIDTH;
inline constexpr int registers = width == 8 ? 32 : 16; // that can hold a pack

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
namespace detail {
struct __attribute__((packed, may_alias)) Unaligned {
  Pack pack;
};
} // namespace detail
KOKKOS_FORCEINLINE_FUNCTION Pack load(double const* from) {
  return reinterpret_cast<detail::Unaligned const*>(from)->pack;
}
KOKKOS_FORCEINLINE_FUNCTION void store(double* to, Pack a) {
  reinterpret_cast<detail::Unaligned*>(to)->pack = a;
}
#endif

KOKKOS_FORCEINLINE_FUNCTION Pack load(float const* from) {
#if KQBX_PACK_WIDTH == 8
  return _mm512_maskz_cvtps_pd(0xff, _mm256_loadu_ps(from));
#elif KQBX_PACK_WIDTH == 4
  return _mm256_cvtps_pd(_mm_loadu_ps(from));
#elif KQBX_PACK_WIDTH == 2
  return Pack{from[0], from[1]};
#else
  return *from;
#endif
}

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

namespace detail {

#if !KQBX_ON_GPU
using Bits = std::uint64_t __attribute__((vector_size(sizeof(Pack))));
#endif
using Lanes = std::make_integer_sequence<int, width>;

/// Runs of `gap` lanes from a and from b in turn: their first, third, ... runs if `skip` is 0, and
/// the others if it is `gap`.
template <int gap, int skip, class P, int... i>
KOKKOS_FORCEINLINE_FUNCTION P interleave(P a, P b, std::integer_sequence<int, i...> /*lanes*/) {
#if defined(__clang__)
  return __builtin_shufflevector(a, b, (skip + ((i & gap) == 0 ? i : width + i - gap))...);
#elif !KQBX_ON_GPU
  return __builtin_shuffle(a, b, Bits{(skip + ((i & gap) == 0 ? i : width + i - gap))...});
#else
  return a + b; // A single lane is never interleaved.
#endif
}

} // namespace detail

template <int gap = width / 2> KOKKOS_FORCEINLINE_FUNCTION double lane_sum(Pack a) {
  if constexpr (gap == 0) {
    return lane(a, 0);
  } else {
    return lane_sum<gap / 2>(a + detail::interleave<gap, gap>(a, a, detail::Lanes{}));
  }
}

/// Lane j of pack i changes places with lane i of pack j.
template <int gap = width / 2> KOKKOS_FORCEINLINE_FUNCTION void transpose(Pack (&packs)[width]) {
  if constexpr (gap > 0) {
    KQBX_UNROLL
    for (int k = 0; k < width; ++k) {
      if ((k & gap) != 0) continue;
      Pack const first = detail::interleave<gap, 0>(packs[k], packs[k + gap], detail::Lanes{});
      packs[k + gap] = detail::interleave<gap, gap>(packs[k], packs[k + gap], detail::Lanes{});
      packs[k] = first;
    }
    transpose<gap / 2>(packs);
  }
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

// The two slow halves of rsqrt, for loops that overlap them with other work. Without AVX-512 the
// divider does both, beside the multiply-add units.
KOKKOS_FORCEINLINE_FUNCTION Pack begin_rsqrt(Pack a) {
#if KQBX_PACK_WIDTH == 8
  return _mm512_maskz_rsqrt14_pd(0xff, a);
#else
  return sqrt(a);
#endif
}
KOKKOS_FORCEINLINE_FUNCTION Pack end_rsqrt(Pack a, Pack begun) {
  if (width != 8) return 1.0 / begun;
  Pack const e =
      1.0 - a * begun * begun; // below 2^-13, so three terms of (1 - e)^(-1/2) reach 2^-54
  return begun + begun * e * (0.5 + e * (0.375 + e * 0.3125));
}

/// 1 / sqrt(a), for a > 0.
KOKKOS_FORCEINLINE_FUNCTION Pack rsqrt(Pack a) { return end_rsqrt(a, begin_rsqrt(a)); }

/// 1 / sqrt(a), or 0 where a is 0: a source does not act on itself.
KOKKOS_FORCEINLINE_FUNCTION Pack rsqrt_or_zero(Pack a) { return a > 0.0 ? rsqrt(a) : Pack{}; }

} // namespace kqbx::simd
