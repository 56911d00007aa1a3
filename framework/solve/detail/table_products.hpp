// Products of tall tables, for a Krylov method with many vectors at a time. Their bits do not
// depend on the number of threads.
#pragma once

#include <kqbx/potential/values.hpp>

namespace kqbx::detail {

/// products = basis^H x
void project_table(Table const& basis, Table const& x, Table const& products);
/// y += sign basis coefficients
void add_combinations(Table const& y, double sign, Table const& basis, Table const& coefficients);

} // namespace kqbx::detail
