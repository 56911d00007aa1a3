// Random problems with parts, materials and mirrors, whose solutions are known. docs/studies.md has
// their ranges.
#pragma once

#include <kqbx/scene/scene_solution.hpp>

namespace kqbx::studies {

struct SceneCase {
  std::string kind; // in words
  std::string geometry;
  std::string flags; // of the command that poses it, but for the targets
  double tolerance = 0;
  Scene scene;
  Excitation excitation;
  std::vector<Vec3> targets;
  std::function<std::vector<Complex>()> exact; // [target]
};

inline constexpr int scene_case_kinds = 5;

/// It depends only on the seed and the number, and the kinds take turns. A cheap one has a loose
/// tolerance.
SceneCase draw_scene_case(Registry const& registry, std::uint64_t seed, int number, bool is_cheap);

} // namespace kqbx::studies
