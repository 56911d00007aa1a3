// The inverse of a small dense matrix, by a team.
#pragma once

#include <kqbx/core/team.hpp>

namespace kqbx::detail {

/// Takes the `pivots` rows from `first` on out of another row.
template <int pivots, class T>
KOKKOS_INLINE_FUNCTION void eliminate(Team const& team, int n, T const* a, int first,
                                      T* __restrict__ row) {
  T factors[pivots];
  for (int k = 0; k < pivots; ++k) factors[k] = row[first + k];
  team.barrier();
  for (int k = 0; k < pivots; ++k) {
    if ((first + k) % team.size() == team.rank()) row[first + k] = 0;
  }
  auto const update = [&](T entry, int j) {
    for (int k = 0; k < pivots; ++k) entry -= factors[k] * a[(first + k) * n + j];
    return entry;
  };
  team.for_each(n, [&](int j) { row[j] = update(row[j], j); });
}

/// Each thread keeps to its own columns, apart from reading the pivots' columns.
template <int pivots, class T>
KOKKOS_INLINE_FUNCTION void sweep(Team const& team, int n, T* a, int first) {
  for (int k = first; k < first + pivots; ++k) {
    T const inverse = T(1.0) / a[k * n + k];
    team.barrier();
    if (k % team.size() == team.rank()) a[k * n + k] = 1;
    team.for_each(n, [&](int j) { a[k * n + j] *= inverse; });
    for (int i = first; i < first + pivots; ++i) {
      if (i != k) eliminate<1>(team, n, a, k, a + i * n);
    }
    team.barrier();
  }
  for (int i = 0; i < n; ++i) {
    if (i < first || i >= first + pivots) eliminate<pivots>(team, n, a, first, a + i * n);
  }
  team.barrier();
}

/// Gauss-Jordan elimination in place, with several pivots in one pass over the matrix. It exchanges
/// no rows, so the matrix has to be near to a definite one.
template <class T> KOKKOS_INLINE_FUNCTION void invert_in_place(Team const& team, int n, T* a) {
  constexpr int at_once = 6;
  team.barrier();
  int k = 0;
  for (; k + at_once <= n; k += at_once) sweep<at_once>(team, n, a, k);
  for (; k < n; ++k) sweep<1>(team, n, a, k);
}

} // namespace kqbx::detail
