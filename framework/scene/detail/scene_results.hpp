// The numbers that a scene's field gives: sums over parts, an energy, and cross sections.
#pragma once

#include <kqbx/scene/detail/scene_field.hpp>
#include <kqbx/scene/scene_solution.hpp>

namespace kqbx::detail {

/// [reported group]
struct PartSums {
  std::vector<PartResult> net;
  std::vector<PartResult> gross; // with the magnitudes of the terms
  /// The power that the total field loses from the outermost space, and its gross size.
  double absorbed = 0;
  double gross_absorbed = 0;
};
PartSums sums_of_parts(SceneField const& field);

Totals energy_of(SceneField const& field);
CrossSections cross_sections_of(SceneField const& field);

/// For the Results among the job's goals.
std::vector<Totals> totals_of(SceneField const& field);
/// Throws before the long work what those, or a far field, would throw after it.
void require_results_exist(SceneProblem const& problem, Drive const& drive);

} // namespace kqbx::detail
