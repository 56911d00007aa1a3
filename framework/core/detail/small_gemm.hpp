#pragma once

#include <kqbx/core/views.hpp>

#include <KokkosBatched_Gemm_Decl.hpp>
#include <KokkosBatched_Gemm_Serial_Impl.hpp>

namespace kqbx::detail {

/// out = in * table, by one thread. `in` and `out` have `rows` contiguous rows.
KOKKOS_INLINE_FUNCTION void multiply_rows(int rows, double const* in, Rows const& table,
                                          double* out) { // NOLINT(readability-non-const-parameter)
  using KokkosBatched::Trans;
  using Gemm = KokkosBatched::SerialGemm<Trans::NoTranspose, Trans::NoTranspose,
                                         KokkosBatched::Algo::Gemm::Unblocked>;
  using Input = Kokkos::View<double const**, Kokkos::LayoutRight, Memory, Kokkos::MemoryUnmanaged>;
  using Output = Kokkos::View<double**, Kokkos::LayoutRight, Memory, Kokkos::MemoryUnmanaged>;
  Gemm::invoke(1.0, Input(in, rows, table.extent(0)), table, 0.0,
               Output(out, rows, table.extent(1)));
}

} // namespace kqbx::detail
