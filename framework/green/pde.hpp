// What a short plugin declares besides its Green's function.
#pragma once

#include <kqbx/core/points.hpp>

#include <optional>

namespace kqbx {

/// The equation that G belongs to. It is div(A grad u) + c u = 0, and G solves it with the
/// right-hand side -delta.
struct Pde {
  Matrix3 conormal; // A, symmetric and positive definite
  /// G varies no faster than exp(i wavenumber r) / r. It is imaginary if G decays.
  Complex wavenumber = 0;
  std::optional<bool> constants_solve; // unless given, whether the wavenumber is 0
};

/// The value of a Green's tensor. It starts as zeros.
template <class T, int n> struct Tensor {
  static constexpr int size = n;
  T entries[n][n]{};

  KOKKOS_FORCEINLINE_FUNCTION T& operator()(int row, int column) { return entries[row][column]; }
  KOKKOS_FORCEINLINE_FUNCTION T const& operator()(int row, int column) const {
    return entries[row][column];
  }
};

template <class T>
KOKKOS_FORCEINLINE_FUNCTION Vector3<T> operator*(Tensor<T, 3> const& a, Vector3<T> const& v) {
  return {a(0, 0) * v.x + a(0, 1) * v.y + a(0, 2) * v.z,
          a(1, 0) * v.x + a(1, 1) * v.y + a(1, 2) * v.z,
          a(2, 0) * v.x + a(2, 1) * v.y + a(2, 2) * v.z};
}
/// The transpose times the vector.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION Vector3<T> operator*(Vector3<T> const& v, Tensor<T, 3> const& a) {
  return {a(0, 0) * v.x + a(1, 0) * v.y + a(2, 0) * v.z,
          a(0, 1) * v.x + a(1, 1) * v.y + a(2, 1) * v.z,
          a(0, 2) * v.x + a(1, 2) * v.y + a(2, 2) * v.z};
}

/// The value of a complex Green's function.
template <class T> struct Parts { T re, im; };

} // namespace kqbx
