// The steps of stage 1, for a caller that puts several discretizations on the same elements.
#pragma once

#include <kqbx/refine/stage1.hpp>

namespace kqbx::detail {

/// Splits the elements `which` of `mesh`, and then goes on as refine_sizes does.
Stage1 resize(Stage1 const& mesh, Indices const& which, RefinementParameters const& parameters,
              SplitRule const& rule, Monitor* monitor);

/// The elements of `mesh`, none of them split, with the nodes of these parameters and no centres.
Stage1 with_nodes(Stage1 const& mesh, RefinementParameters const& parameters);

/// Places balls of each element's radius, and shrinks those that the surface disturbs. It splits no
/// element. The balls of the `doubtful` elements are checked against the surface itself, and not
/// only against its nodes.
Stage1 with_balls(Stage1 stage, Reals const& radii, Indices const& doubtful);

} // namespace kqbx::detail
