// A small scalar matrix times a vector of packs: the inner loop of every translation.
#pragma once

#include "numbers.hpp"

namespace kqbx::spherical {

struct Matrix {
  double const* entries; // column after column
  int column_stride;
  int rows;
  int columns;
};

struct Strided {
  Own<Twin> data;
  int stride;
};

/// The sums of so many rows fill three quarters of the registers.
inline constexpr int max_rows = simd::registers * 3 / 8;

/// There has to be a column.
template <int rows>
KOKKOS_FORCEINLINE_FUNCTION void multiply_in_registers(Matrix const& matrix, Strided in,
                                                       Strided out) {
  Twin sums[rows];
  double const* column = matrix.entries;
  Twin const& first = in.data[0];
  for (int r = 0; r < rows; ++r) sums[r] = column[r] * first;
  KQBX_NO_UNROLL
  for (int c = 1; c < matrix.columns; ++c) {
    column += matrix.column_stride;
    in.data = in.data + in.stride;
    Twin const& x = in.data[0];
    for (int r = 0; r < rows; ++r) sums[r] += column[r] * x;
  }
  KQBX_UNROLL
  for (int r = 0; r < rows; ++r, out.data = out.data + out.stride) out.data[0] = sums[r];
}

KOKKOS_FORCEINLINE_FUNCTION constexpr int rows_at_once(int rows) {
  return rows <= max_rows ? rows : math::min(int{max_rows}, (rows + 1) / 2);
}

KOKKOS_FORCEINLINE_FUNCTION void skip_rows(int rows, Matrix& matrix, Strided& out) {
  matrix.entries += rows;
  matrix.rows -= rows;
  out.data = out.data + rows * out.stride;
}

/// out = matrix in, where the matrix has `rows` rows and at least one column.
template <int rows>
KOKKOS_FORCEINLINE_FUNCTION void multiply(Matrix matrix, Strided in, Strided out) {
  if constexpr (rows > 0) {
    multiply_in_registers<rows_at_once(rows)>(matrix, in, out);
    skip_rows(rows_at_once(rows), matrix, out);
    multiply<rows - rows_at_once(rows)>(matrix, in, out);
  }
}

/// multiply_in_registers for `rows` from `low` to `high`.
template <int low, int high>
KOKKOS_FORCEINLINE_FUNCTION void multiply_some(int rows, Matrix const& matrix, Strided in,
                                               Strided out) {
  if constexpr (low == high) {
    multiply_in_registers<low>(matrix, in, out);
  } else if (rows <= (low + high) / 2) {
    multiply_some<low, (low + high) / 2>(rows, matrix, in, out);
  } else {
    multiply_some<(low + high) / 2 + 1, high>(rows, matrix, in, out);
  }
}

/// out = matrix in
KOKKOS_FORCEINLINE_FUNCTION void multiply(Matrix matrix, Strided in, Strided out) {
  if (matrix.columns == 0) {
    for (int r = 0; r < matrix.rows; ++r) out.data[r * out.stride] = Twin{};
    return;
  }
  while (matrix.rows > 0) {
    int const rows = rows_at_once(matrix.rows);
    multiply_some<1, max_rows>(rows, matrix, in, out);
    skip_rows(rows, matrix, out);
  }
}

} // namespace kqbx::spherical
