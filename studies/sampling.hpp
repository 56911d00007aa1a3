// The particles of a discretization, without a plan to evaluate them.
#pragma once

#include "context.hpp"

namespace kqbx::studies {

/// Those of this rank's elements, with the centres of both sides, as in the paper.
struct SampledSurface {
  Stage1 stage1;
  Patches patches; // of stage 2; each has equally many of the sources, in turn
  Particles particles;
};

/// `name` is for messages.
SampledSurface sample_surface(Context const& context, Surface const& surface,
                              std::string const& name, RefinementParameters const& parameters);

} // namespace kqbx::studies
