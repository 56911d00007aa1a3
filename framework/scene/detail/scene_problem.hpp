// A scene on cells: what all its discretizations share.
#pragma once

#include <kqbx/scene/detail/layout.hpp>
#include <kqbx/solve/detail/direct/first_cells.hpp>

namespace kqbx::detail {

/// The sources of one space. Their strengths are not yet divided by its coefficient.
struct SpaceSources {
  std::vector<Source> own;
  std::vector<Source> images;
  /// Their field is taken from the total one, for what is shown. They are none, or begin with all
  /// that drive.
  std::vector<Source> hidden;

  std::vector<Source> driving() const;
};

/// An Excitation, on the layout.
struct Drive {
  std::vector<SpaceSources> sources; // [space]
  PointwiseData data;                // on the layout's own elements; 0 on pieces that take none
  std::vector<Complex> charges;      // [part]
};

/// Spaces that the field passes between.
struct Island {
  std::vector<Index> spaces;
  bool is_bounded = true;
  /// Whether any constant may be added to its field. The mean over its Neumann parts is then 0.
  bool is_free = true;
};

/// Its job's geometry has the pieces as its components, and its kernel is the fastest to vary.
struct SceneProblem : CellProblem {
  Layout layout;
  std::vector<Drive> drives;
  std::vector<Island> islands;
  std::vector<Points> absorbers_of; // [space]
  std::vector<double> areas;        // [piece]

  /// That of the sources in one space.
  KnownField field_in(Index space, std::vector<Source> sources) const;
  /// Whether the piece has a Robin condition that is nearly Dirichlet's. Its data then give most of
  /// the trace, and not of the flux.
  bool is_stiff(ScenePiece const& piece) const;
  /// That of the sphere with the area of the space's boundary.
  double radius_of(Index space) const;
  /// The space's coefficient over the largest of its neighbours', and at least 1.
  double contrast_of(Index space) const;
};

/// The job with the pieces' geometry and a kernel.
Job job_on_layout(Job job, Layout const& layout);
/// For such a job. It has no drives and no absorbers yet.
SceneProblem make_scene_problem(Job const& job, Layout const& layout, CellMesh const& mesh,
                                double departure);

/// Where targets lie in a scene.
struct SceneTargets {
  std::vector<Vec3> points;            // on the surface's side of each mirror
  std::vector<Reflection> reflections; // which took them there
  std::vector<Service> services;
  std::vector<Index> spaces; // -1 where there is no field
};
SceneTargets locate_in(SceneProblem const& problem, Points const& targets);

struct PosedScene {
  std::shared_ptr<SceneProblem const> problem;
  CellLevel level;
};

/// The job has the goals, the output, the options and the monitor. It throws if the problem has no
/// unique solution.
PosedScene pose_scene(Job job, Scene const& scene, std::vector<Excitation> const& excitations);

} // namespace kqbx::detail
