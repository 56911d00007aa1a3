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

template <class T> struct Strided {
  T* data;
  int stride;
};

template <int rows>
KOKKOS_FORCEINLINE_FUNCTION void multiply_in_registers(Matrix const& matrix, Strided<Twin const> in,
                                                       Strided<Twin> out) {
  Twin sums[rows] = {};
  double const* column = matrix.entries;
  for (int c = 0; c < matrix.columns; ++c, column += matrix.column_stride, in.data += in.stride) {
    Twin const x = *in.data;
    for (int r = 0; r < rows; ++r) sums[r] += column[r] * x;
  }
  for (int r = 0; r < rows; ++r) out.data[r * out.stride] = sums[r];
}

/// out = matrix in. Six rows at a time fill the sixteen registers of AVX2.
KOKKOS_FORCEINLINE_FUNCTION void multiply(Matrix matrix, Strided<Twin const> in,
                                          Strided<Twin> out) {
  while (matrix.rows > 0) {
    int const rows = matrix.rows <= 6 ? matrix.rows : math::min(6, (matrix.rows + 1) / 2);
    switch (rows) {
    case 1: multiply_in_registers<1>(matrix, in, out); break;
    case 2: multiply_in_registers<2>(matrix, in, out); break;
    case 3: multiply_in_registers<3>(matrix, in, out); break;
    case 4: multiply_in_registers<4>(matrix, in, out); break;
    case 5: multiply_in_registers<5>(matrix, in, out); break;
    default: multiply_in_registers<6>(matrix, in, out); break;
    }
    matrix.entries += rows;
    matrix.rows -= rows;
    out.data += rows * out.stride;
  }
}

} // namespace kqbx::spherical
