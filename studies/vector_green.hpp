// The study `green` for a kernel with several components.
#pragma once

#include "context.hpp"

namespace kqbx::studies {

/// Such a kernel has no orders to vary, so the residual is tabulated against the tolerance.
Results run_vector_green(Context& context);

} // namespace kqbx::studies
