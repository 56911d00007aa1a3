#include <kqbx/core/csr.hpp>

namespace kqbx {

void sort_rows(Csr<Index> const& csr) {
  for_each_uneven(
      "kqbx::csr::sort_rows", csr.rows(),
      KOKKOS_LAMBDA(Index i) { sort_row(csr.row(i), [](Index a, Index b) { return a < b; }); });
}

Csr<Index> transpose(Csr<Index> const& csr, Index columns) {
  Offsets const starts("kqbx::csr::transpose::starts", columns + 1);
  for_each(
      "kqbx::csr::transpose::count", static_cast<Offset>(csr.entries.size()),
      KOKKOS_LAMBDA(Offset k) { Kokkos::atomic_add(&starts(csr.entries(k)), Offset{1}); });
  auto const entries = uninitialized<Indices>("kqbx::csr::transpose", counts_to_starts(starts));
  Indices const filled("kqbx::csr::transpose::filled", columns);
  for_each(
      "kqbx::csr::transpose::fill", csr.rows(), KOKKOS_LAMBDA(Index i) {
        for (Index const j : csr.row(i)) {
          entries(starts(j) + Kokkos::atomic_fetch_add(&filled(j), Index{1})) = i;
        }
      });
  Csr<Index> result{starts, entries};
  sort_rows(result);
  return result;
}

Csr<Index> group_by(Indices const& keys, Index groups) {
  auto const key_rows = build_csr<Index>(
      "kqbx::csr::group_by", count(keys), KOKKOS_LAMBDA(Index i, RowWriter<Index> & row) {
        if (keys(i) >= 0) row.add(keys(i));
      });
  return transpose(key_rows, groups);
}

} // namespace kqbx
