// A solution on a closed surface, from its value and its normal derivative there.
#pragma once

#include <kqbx/cells/detail/cell_function.hpp>
#include <kqbx/cells/detail/near_pairs.hpp>
#include <kqbx/plugin/kernel.hpp>

namespace kqbx::detail {

struct CauchyData {
  CellFunction trace;
  CellFunction flux; // along the conormal
  Matrix3 conormal;
};

/// Writes the rows `which` of a table of values, or of values and gradients.
void write_from_cauchy_data(CellMesh const& mesh, CauchyData const& data,
                            Array<CellFoot> const& feet, Indices const& which, Table const& values);

} // namespace kqbx::detail
