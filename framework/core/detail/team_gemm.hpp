// Small dense products by a team.
#pragma once

#include <kqbx/core/detail/small_gemm.hpp>
#include <kqbx/core/team.hpp>

#include <KokkosBatched_Gemm_Decl.hpp>
#include <KokkosBatched_Gemm_Team_Impl.hpp>

namespace kqbx::detail {

/// out = in * table, where `in` and `out` have `rows` rows. It has a barrier before and after it.
KOKKOS_INLINE_FUNCTION void multiply_rows(Team const& team, int rows, double const* in,
                                          RowMatrix const& table, double* out) {
  if (!on_gpu && team.size() == 1) return multiply_rows(rows, in, table, out);
  using Input = Kokkos::View<double const**, Kokkos::LayoutRight, Memory, Kokkos::MemoryUnmanaged>;
  using Output = Kokkos::View<double**, Kokkos::LayoutRight, Memory, Kokkos::MemoryUnmanaged>;
  using Plain = KokkosBatched::Trans::NoTranspose;
  team.barrier();
  KokkosBatched::TeamGemm<Team::Member, Plain, Plain, KokkosBatched::Algo::Gemm::Unblocked>::invoke(
      team.member(), 1.0, Input(in, rows, table.rows),
      Input(table.entries, table.rows, table.columns), 0.0, Output(out, rows, table.columns));
  team.barrier();
}

KOKKOS_INLINE_FUNCTION void multiply_rows(Team const& team, int rows, double const* in,
                                          Rows const& table, double* out) {
  multiply_rows(team, rows, in,
                RowMatrix{table.data(), count(table), static_cast<int>(table.extent(1))}, out);
}

} // namespace kqbx::detail
