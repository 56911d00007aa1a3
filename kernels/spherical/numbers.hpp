// The number types of the spherical-harmonic operators, all built on SIMD packs.
#pragma once

#include <kqbx/core/simd.hpp>
#include <kqbx/core/team.hpp>

namespace kqbx::spherical {

using simd::Pack;

/// On a GPU a pair of numbers is then one load, so that the loads of a team coalesce.
template <class T> inline constexpr std::size_t pair_alignment = on_gpu ? 16 : alignof(T);

/// Two packs that go through the same arithmetic, so that each matrix entry is loaded once for
/// both: two sets of real sources or translations, or the real and imaginary parts of one set.
struct alignas(pair_alignment<Pack>) Twin {
  Pack a, b;

  Twin() = default;
  KOKKOS_FORCEINLINE_FUNCTION Twin(Pack first, Pack second) : a(first), b(second) {}
  // Pack by pack: g++ makes the default copies through memory.
  KOKKOS_FORCEINLINE_FUNCTION Twin(Twin const& y) : a(y.a), b(y.b) {}
  KOKKOS_FORCEINLINE_FUNCTION Twin& operator=(Twin const& y) {
    a = y.a;
    b = y.b;
    return *this;
  }

  KOKKOS_FORCEINLINE_FUNCTION Twin& operator+=(Twin const& y) { return *this = *this + y; }
  KOKKOS_FORCEINLINE_FUNCTION friend Twin operator+(Twin const& x, Twin const& y) {
    return {x.a + y.a, x.b + y.b};
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Twin operator+(Twin const& x, double y) {
    return {x.a + y, x.b + y};
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Twin operator-(Twin const& x, Twin const& y) {
    return {x.a - y.a, x.b - y.b};
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Twin operator*(Twin const& x, Twin const& y) {
    return {x.a * y.a, x.b * y.b};
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Twin operator*(double x, Twin const& y) {
    return {x * y.a, x * y.b};
  }
};
KOKKOS_FORCEINLINE_FUNCTION Twin twin(double value) {
  return {simd::broadcast(value), simd::broadcast(value)};
}

/// A value with its derivatives in n directions.
template <int n> struct Dual {
  Pack value;
  Pack slopes[n];

  template <class Slope>
  KOKKOS_FORCEINLINE_FUNCTION static Dual make(Pack value, Slope const& slope) {
    Dual result;
    result.value = value;
    for (int i = 0; i < n; ++i) result.slopes[i] = slope(i);
    return result;
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Dual operator+(Dual const& x, Dual const& y) {
    return make(x.value + y.value, [&](int i) { return x.slopes[i] + y.slopes[i]; });
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Dual operator+(Dual const& x, double y) {
    return make(x.value + y, [&](int i) { return x.slopes[i]; });
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Dual operator-(Dual const& x, Dual const& y) {
    return make(x.value - y.value, [&](int i) { return x.slopes[i] - y.slopes[i]; });
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Dual operator*(Dual const& x, Dual const& y) {
    return make(x.value * y.value,
                [&](int i) { return x.slopes[i] * y.value + x.value * y.slopes[i]; });
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Dual operator*(double x, Dual const& y) {
    return make(x * y.value, [&](int i) { return x * y.slopes[i]; });
  }
};

KOKKOS_FORCEINLINE_FUNCTION Pack value_of(Pack x) { return x; }
template <int n> KOKKOS_FORCEINLINE_FUNCTION Pack value_of(Dual<n> const& x) { return x.value; }

/// f(x), from the value and the slope of f there.
KOKKOS_FORCEINLINE_FUNCTION Pack chain(Pack /*x*/, Pack value, Pack /*slope*/) { return value; }
template <int n>
KOKKOS_FORCEINLINE_FUNCTION Dual<n> chain(Dual<n> const& x, Pack value, Pack slope) {
  return Dual<n>::make(value, [&](int i) { return slope * x.slopes[i]; });
}

template <class T> KOKKOS_FORCEINLINE_FUNCTION T inverse_norm(Vector3<T> const& x) {
  T const squared = dot(x, x);
  Pack const inverse = simd::rsqrt(value_of(squared));
  return chain(squared, inverse, -0.5 * inverse * inverse * inverse);
}

KOKKOS_FORCEINLINE_FUNCTION Twin inverse_norm(Vector3<Twin> const& x) {
  Twin const squared = dot(x, x);
  return {simd::rsqrt(squared.a), simd::rsqrt(squared.b)};
}

/// A complex number of doubles, packs or duals.
template <class T> struct alignas(pair_alignment<T>) Cx {
  T re, im;

  Cx() = default;
  KOKKOS_FORCEINLINE_FUNCTION Cx(T const& real, T const& imaginary) : re(real), im(imaginary) {}
  // Part by part, as for Twin.
  KOKKOS_FORCEINLINE_FUNCTION Cx(Cx const& y) : re(y.re), im(y.im) {}
  KOKKOS_FORCEINLINE_FUNCTION Cx& operator=(Cx const& y) {
    re = y.re;
    im = y.im;
    return *this;
  }

  KOKKOS_FORCEINLINE_FUNCTION Cx& operator+=(Cx const& y) { return *this = *this + y; }
  KOKKOS_FORCEINLINE_FUNCTION friend Cx operator+(Cx const& x, Cx const& y) {
    return {x.re + y.re, x.im + y.im};
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Cx operator-(Cx const& x, Cx const& y) {
    return {x.re - y.re, x.im - y.im};
  }
};

/// x y, where x is real or complex.
template <class S, class T> KOKKOS_FORCEINLINE_FUNCTION auto times(S const& x, Cx<T> const& y) {
  return Cx<decltype(x * y.re)>{x * y.re, x * y.im};
}
template <class S, class T> KOKKOS_FORCEINLINE_FUNCTION auto times(Cx<S> const& x, Cx<T> const& y) {
  return Cx<decltype(x.re * y.re)>{x.re * y.re - x.im * y.im, x.re * y.im + x.im * y.re};
}

/// sum + x y, in the order that makes each step one fused multiply-add.
template <class S, class T>
KOKKOS_FORCEINLINE_FUNCTION Cx<T> add_product(Cx<T> const& sum, S const& x, Cx<T> const& y) {
  return {sum.re + x * y.re, sum.im + x * y.im};
}
template <class S, class T>
KOKKOS_FORCEINLINE_FUNCTION Cx<T> add_product(Cx<T> const& sum, Cx<S> const& x, Cx<T> const& y) {
  return {sum.re + x.re * y.re - x.im * y.im, sum.im + x.re * y.im + x.im * y.re};
}

} // namespace kqbx::spherical
