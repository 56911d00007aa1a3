// Quadrature and polynomials on the interval from 0 to 1.
#pragma once

#include <kqbx/core/math.hpp>
#include <kqbx/core/views.hpp>

namespace kqbx::detail {

inline constexpr int max_gauss_points = 64;
/// Of the functions on a cell, in each direction.
inline constexpr int max_cell_degree = 15;

/// The Gauss-Legendre rules of 1 to max_gauss_points points.
class GaussRules {
public:
  static GaussRules make();

  KOKKOS_INLINE_FUNCTION double node(int points, int i) const { return nodes_(first(points) + i); }
  KOKKOS_INLINE_FUNCTION double weight(int points, int i) const {
    return weights_(first(points) + i);
  }

private:
  KOKKOS_INLINE_FUNCTION static int first(int points) { return points * (points - 1) / 2; }

  Reals nodes_;
  Reals weights_;
};

/// visit(n, T_n(2t - 1)) for the Chebyshev polynomials up to this degree. T is double or a pack.
template <class T, class Visit>
KOKKOS_FORCEINLINE_FUNCTION void for_each_chebyshev(int degree, T const& t, Visit const& visit) {
  T const x = 2.0 * t - 1.0;
  T previous = x;
  T current = T{} + 1.0;
  for (int n = 0; n <= degree; ++n) {
    visit(n, current);
    T const next = (x + x) * current - previous;
    previous = current;
    current = next;
  }
}

/// [node][n]: from values at the degree + 1 Gauss nodes to the coefficients of T_n.
Rows chebyshev_table(int degree);

/// Applies such a table along both directions of a square of values, in place.
template <class T> KOKKOS_INLINE_FUNCTION void transform_square(Rows const& table, T* square) {
  int const n = count(table);
  T line[max_gauss_points / 2];
  for (int direction = 0; direction < 2; ++direction) {
    int const step = direction == 0 ? n : 1;
    for (int other = 0; other < n; ++other) {
      T* const first = square + other * (direction == 0 ? 1 : n);
      for (int k = 0; k < n; ++k) {
        line[k] = T{};
        for (int i = 0; i < n; ++i) line[k] += table(i, k) * first[i * step];
      }
      for (int k = 0; k < n; ++k) first[k * step] = line[k];
    }
  }
}

} // namespace kqbx::detail
