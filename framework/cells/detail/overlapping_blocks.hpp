// Points in blocks of neighbours.
#pragma once

#include <kqbx/core/csr.hpp>
#include <kqbx/core/points.hpp>

namespace kqbx::detail {

struct PointBlocks {
  Csr<Index> members; // [block], in ascending order: its own points, and those of its overlap
  Csr<Index> blocks;  // [point], all that it is a member of
  Indices owners;     // [point], the one block whose own it is

  /// How many of the block's members come before this point.
  KOKKOS_INLINE_FUNCTION Index place_from(Index block, Index point) const {
    Span<Index> const row = members.row(block);
    Index low = 0;
    for (Index high = row.size(); low < high;) {
      Index const middle = (low + high) / 2;
      row[middle] < point ? low = middle + 1 : high = middle;
    }
    return low;
  }
};

enum class Overlap {
  none,
  doubling // a block takes in as many of the nearest other points as it has of its own
};

/// Halves the points across their widest extent until no block owns more than `largest`.
PointBlocks blocks_of_points(Points const& points, Index largest, Overlap overlap);

} // namespace kqbx::detail
