// Cells on which the data are singular, as a root of the distance from a corner is.
//
// Between such a point and the nearest nodes, two levels may miss the data alike. Their difference
// then says little about the error at a target that is as near.
#pragma once

#include <kqbx/cells/detail/cell_function.hpp>

#include <algorithm>
#include <vector>

namespace kqbx::detail {

/// [cell], about the sum of the coefficients that the data's polynomial lacks, where its last ones
/// hardly fall; and else 0.
inline std::vector<double> singular_tails(CellFunction const& data, Index cells) {
  std::vector<double> sizes(cells);
  if (data.space.degree < 3) return sizes;
  auto const last = tails_above(data, data.space.degree - 1);
  auto const earlier = tails_above(data, data.space.degree - 3);
  for (std::size_t c = 0; c < std::min(last.size(), sizes.size()); ++c) {
    double const tail = last[c].along[0] + last[c].along[1];
    if (tail > 1e-3 * last[c].whole && tail > 0.1 * (earlier[c].along[0] + earlier[c].along[1]))
      sizes[c] = tail * data.space.degree / 2; // as if they fell like the third power
  }
  return sizes;
}

} // namespace kqbx::detail
