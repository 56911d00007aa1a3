// What any mesher would mend in a file's cells. A mesh that needs none of it stays as it is. Each
// repair adds a notice to the mesh.
#pragma once

#include <kqbx/io/detail/mesh.hpp>

namespace kqbx::detail {

/// [node], the first node that is in exactly the same place.
std::vector<Index> first_in_same_place(std::vector<Vec3> const& nodes);

/// Collapses edges that are too short, and drops cells that have no area or repeat another.
void repair_facets(Mesh& mesh);

/// Gives the few curved cells that fold over straight edges, and bends their neighbours to fit.
/// It leaves a mesh alone in which many fold.
void straighten_folded_cells(Mesh& mesh);

} // namespace kqbx::detail
