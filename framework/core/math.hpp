// Scalar functions for host and device. Differences between Kokkos versions end here.
#pragma once

#include <Kokkos_Core.hpp>

#include <complex>
#include <limits>

namespace kqbx {

using Complex = std::complex<double>;

inline constexpr double pi = 3.14159265358979323846;
inline constexpr double sqrt3 = 1.73205080756887729353;
inline constexpr double epsilon = std::numeric_limits<double>::epsilon();
inline constexpr double infinity = std::numeric_limits<double>::infinity();

namespace math {

#if KOKKOS_VERSION >= 30700
namespace library = Kokkos;
#else
namespace library = Kokkos::Experimental;
#endif
using library::acos;
using library::atan2;
using library::cos;
using library::exp;
using library::fabs;
using library::floor;
using library::log;
using library::pow;
using library::sin;
using library::sqrt;

// By value, so that device code may pass constants.
template <class T> KOKKOS_INLINE_FUNCTION constexpr T min(T a, T b) { return b < a ? b : a; }
template <class T> KOKKOS_INLINE_FUNCTION constexpr T max(T a, T b) { return a < b ? b : a; }
template <class T> KOKKOS_INLINE_FUNCTION constexpr T square(T a) { return a * a; }
KOKKOS_INLINE_FUNCTION bool is_finite(double a) { return fabs(a) < infinity; }
/// For maxima, in which a NaN would get lost.
KOKKOS_INLINE_FUNCTION double nan_to_infinity(double a) { return min(double{infinity}, a); }

} // namespace math
} // namespace kqbx
