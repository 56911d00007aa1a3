// Between tables of complex columns and the blocks of core/detail/block_product.hpp.
#pragma once

#include <kqbx/potential/values.hpp>

namespace kqbx::detail {

/// Fewer densities than this are faster in turn.
inline constexpr std::size_t fewest_in_block = 3;

/// Shares the table's memory.
Table columns_of(Table const& table, Range columns);
/// They share its memory too.
std::vector<Values> columns_in(Table const& table);
Table copy_of(Table const& table);
/// A table of these columns, which are equally long.
Table side_by_side(std::vector<Values> const& columns);

// With one part, a block leaves out the imaginary parts.

Rows as_block(Table const& table, int parts);
/// The block may have more rows than the table.
void add_block_to(Table const& table, Rows const& block, int parts);

} // namespace kqbx::detail
