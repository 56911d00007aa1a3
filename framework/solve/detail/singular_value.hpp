#pragma once

#include <kqbx/core/math.hpp>

#include <vector>

namespace kqbx::detail {

/// Of the upper triangular matrix with these columns, each given down to its diagonal. Infinity if
/// there are none.
double least_singular_value(std::vector<std::vector<Complex>> const& columns);

} // namespace kqbx::detail
