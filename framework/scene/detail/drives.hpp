// From an Excitation to its data and its sources on a layout.
#pragma once

#include <kqbx/scene/detail/scene_problem.hpp>

namespace kqbx::detail {

/// On the layout's own elements, with the user's normals. It is 0 on parts that have no data.
PointwiseData data_on_layout(Scene const& scene, MirroredSurface const& surface,
                             Layout const& layout, Excitation const& excitation, Job const& job);

/// It throws if a source lies where it cannot act. `thickness` is that of the mirrors.
Drive drive_of(Scene const& scene, SceneProblem const& problem, Excitation const& excitation,
               PointwiseData const& data, double thickness);

/// Functions whose peaks the solution will have.
std::vector<PointwiseData> pictures_of(SceneProblem const& problem, Drive const& drive);

} // namespace kqbx::detail
