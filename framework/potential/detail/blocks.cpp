#include <kqbx/core/detail/block_product.hpp>
#include <kqbx/potential/detail/blocks.hpp>

namespace kqbx::detail {

Table columns_of(Table const& table, Range columns) {
  if (count(table) == 0) return Table("kqbx::table", 0, columns.size());
  return Kokkos::subview(table, Kokkos::ALL,
                         Kokkos::pair<Index, Index>(columns.begin, columns.end));
}

std::vector<Values> columns_in(Table const& table) {
  std::vector<Values> columns(table.extent(1));
  for (std::size_t k = 0; k < columns.size(); ++k)
    columns[k] = column(table, static_cast<Index>(k));
  return columns;
}

Table copy_of(Table const& table) {
  auto copy = uninitialized<Table>("kqbx::table", count(table), table.extent(1));
  Kokkos::deep_copy(copy, table);
  return copy;
}

Table side_by_side(std::vector<Values> const& columns) {
  auto table = uninitialized<Table>("kqbx::table", count(columns.at(0)), columns.size());
  for (std::size_t k = 0; k < columns.size(); ++k)
    Kokkos::deep_copy(column(table, static_cast<Index>(k)), columns[k]);
  return table;
}

Rows as_block(Table const& table, int parts) {
  int const columns = parts * static_cast<int>(table.extent(1));
  Rows block("kqbx::block", count(table), block_width(columns));
  for_each(
      "kqbx::block::pack", count(table), KOKKOS_LAMBDA(Index i) {
        for (int k = 0; k * parts < columns; ++k) {
          block(i, k * parts) = table(i, k).real();
          if (parts == 2) block(i, 2 * k + 1) = table(i, k).imag();
        }
      });
  return block;
}

void add_block_to(Table const& table, Rows const& block, int parts) {
  for_each(
      "kqbx::block::unpack", count(table), KOKKOS_LAMBDA(Index i) {
        for (std::size_t k = 0; k < table.extent(1); ++k)
          table(i, k) += Value(block(i, k * parts), parts == 2 ? block(i, 2 * k + 1) : 0.0);
      });
}

} // namespace kqbx::detail
