// The FMM for a kernel with several components: its own near field, and its carriers' far fields.
#pragma once

#include <kqbx/fmm/detail/stages.hpp>
#include <kqbx/plugin/vector_kernel.hpp>

namespace kqbx::detail {

/// Collective. What add_field does, for a pass whose kernel is `kernel`.
void add_carried_field(VectorKernel const& kernel, Pass const& pass, FieldPart part,
                       Vec3 const& origin, Communicator const& ranks);

} // namespace kqbx::detail
