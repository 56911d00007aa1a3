// A solved scene as a file, with both of its discretizations, so that the error can be measured at
// any later target.
#pragma once

#include <kqbx/scene/detail/scene_field.hpp>
#include <kqbx/scene/scene_solution.hpp>

namespace kqbx::detail {

struct SavedScene {
  std::shared_ptr<SceneProblem const> problem; // with one drive, which has only its sources
  std::shared_ptr<SceneField const> coarser;
  std::shared_ptr<SceneField const> finer;
};

void save_scene(std::filesystem::path const& file, SceneField const& coarser,
                SceneField const& finer);
SavedScene load_scene(std::filesystem::path const& file, Registry const& registry,
                      LoadOptions const& options);

} // namespace kqbx::detail
