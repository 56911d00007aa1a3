// The unknowns of a scene on one level of cells, for all its drives.
#pragma once

#include <kqbx/scene/detail/scene_field.hpp>

namespace kqbx::detail {

/// A CellSolver. The answers are SceneFields.
CellAnswers solve_scene_on(std::shared_ptr<SceneProblem const> const& shared,
                           CellLevel const& level, CellAnswers const& start);

} // namespace kqbx::detail
