// The FMM for many densities at once, at ordinary targets.
//
// They share the near field's entries, which makes that so cheap that a plan for blocks has larger
// leaves and few translations. The far field takes the densities in turn, so expansions need no
// more memory than for one.
#pragma once

#include <kqbx/fmm/fmm.hpp>

namespace kqbx::detail {

/// In tree order. The blocks are [source][density * parts + part], and either may have no rows.
struct SourceBlock {
  Points positions;
  Rows charges;
  Rows dipoles;
  Points directions;
  int columns = 0; // those that are not filling
};

/// Collective. It gives the values at this rank's targets, as a block that is as wide.
Rows apply_to_block(Fmm& fmm, SourceBlock const& sources, Monitor* monitor);

/// to(i, k) = from(i, first + k)
void copy_columns(Rows const& from, int first, Columns const& to);

} // namespace kqbx::detail
