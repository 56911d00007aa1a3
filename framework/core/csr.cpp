#include <kqbx/core/csr.hpp>

#include <numeric>

namespace kqbx {
namespace {

/// A counting sort on the host, which leaves each row in ascending order.
Csr<Index> group_on_host(Indices const& keys, Index groups) {
  auto const host = on_host(keys);
  std::vector<Offset> starts(groups + 1);
  for (Index i = 0; i < count(host); ++i) {
    if (host(i) >= 0) ++starts[host(i) + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  Csr<Index> result{to_array("kqbx::csr::group_by::starts", starts),
                    uninitialized<Indices>("kqbx::csr::group_by", starts.back())};
  auto const entries = Kokkos::create_mirror_view(result.entries);
  for (Index i = 0; i < count(host); ++i) {
    if (host(i) >= 0) entries(starts[host(i)]++) = i;
  }
  Kokkos::deep_copy(result.entries, entries);
  return result;
}

} // namespace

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
  // transpose() has one thread sort each row, which is slow for a few long rows.
  if (count(keys) / 1024 > groups) return group_on_host(keys, groups);
  auto const key_rows = build_csr<Index>(
      "kqbx::csr::group_by", count(keys), KOKKOS_LAMBDA(Index i, RowWriter<Index> & row) {
        if (keys(i) >= 0) row.add(keys(i));
      });
  return transpose(key_rows, groups);
}

} // namespace kqbx
