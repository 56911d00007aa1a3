// Products of chosen rows with one dense table.
#pragma once

#include <kqbx/core/views.hpp>

namespace kqbx::detail {

struct RowPair {
  Index in, out;
};

/// out(pair.out) += in(pair.in) table. No two pairs have the same `out`.
void add_row_products(Array<RowPair> const& pairs, Rows const& in, Rows const& table,
                      Rows const& out);

} // namespace kqbx::detail
