// Small dense products by one thread. Kokkos Kernels' serial products keep no sums in registers,
// and a threaded BLAS would make the bits depend on the number of threads.
#pragma once

#include <kqbx/core/simd.hpp>

namespace kqbx::detail {

/// Rows after each other, without gaps.
struct RowMatrix {
  double const* entries;
  int rows;
  int columns;
};

/// The sums of a tile of so many rows, with three packs each, fill three quarters of the registers.
inline constexpr int tile_height = simd::registers / 4;

template <int rows, int packs>
KOKKOS_FORCEINLINE_FUNCTION void multiply_tile(double const* in, RowMatrix const& table, int column,
                                               double* out) {
  // A pack that would pass the end of a row is moved back, and repeats some columns.
  int starts[packs];
  for (int p = 0; p < packs; ++p)
    starts[p] = math::min(column + p * simd::width, table.columns - simd::width);
  simd::Pack sums[rows][packs] = {};
  double const* line = table.entries;
  for (int k = 0; k < table.rows; ++k, line += table.columns) {
    for (int r = 0; r < rows; ++r) {
      for (int p = 0; p < packs; ++p)
        sums[r][p] += in[r * table.rows + k] * simd::load(line + starts[p]);
    }
  }
  for (int r = 0; r < rows; ++r) {
    for (int p = 0; p < packs; ++p) simd::store(out + r * table.columns + starts[p], sums[r][p]);
  }
}

template <int rows, int packs>
KOKKOS_INLINE_FUNCTION void multiply_strip(double const* in, RowMatrix const& table, double* out) {
  for (int column = 0; column < table.columns; column += packs * simd::width)
    multiply_tile<rows, packs>(in, table, column, out);
}

/// out = in * table, where `in` and `out` have `rows` rows.
KOKKOS_INLINE_FUNCTION void multiply_rows(int rows, double const* in, RowMatrix const& table,
                                          double* out) {
  if (table.columns < simd::width) {
    for (int i = 0; i < rows * table.columns; ++i) {
      out[i] = 0;
      for (int k = 0; k < table.rows; ++k)
        out[i] += in[i / table.columns * table.rows + k] *
                  table.entries[k * table.columns + i % table.columns];
    }
    return;
  }
  int r = 0;
  for (; r + tile_height <= rows; r += tile_height)
    multiply_strip<tile_height, 3>(in + r * table.rows, table, out + r * table.columns);
  for (; r + 3 <= rows; r += 3)
    multiply_strip<3, 3>(in + r * table.rows, table, out + r * table.columns);
  for (; r < rows; ++r) multiply_strip<1, 6>(in + r * table.rows, table, out + r * table.columns);
}

KOKKOS_INLINE_FUNCTION void multiply_rows(int rows, double const* in, Rows const& table,
                                          double* out) {
  multiply_rows(rows, in, RowMatrix{table.data(), count(table), static_cast<int>(table.extent(1))},
                out);
}

} // namespace kqbx::detail
