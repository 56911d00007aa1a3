// Data on cells.
#pragma once

#include <kqbx/cells/detail/cell_function.hpp>
#include <kqbx/potential/detail/pointwise_data.hpp>

namespace kqbx::detail {

/// At the nodes of the plain basis of this degree. It throws if they are not finite.
Values sample_at_nodes(CellMesh const& mesh, PointwiseData const& data, int degree);

/// At any points. It throws likewise.
Values sample_at_points(CellMesh const& mesh, PointwiseData const& data,
                        Array<CellPoint> const& points);

} // namespace kqbx::detail
