// A job on cells: what all its discretizations share, and one of them.
#pragma once

#include <kqbx/cells/detail/cell_potential.hpp>
#include <kqbx/cells/detail/cell_targets.hpp>
#include <kqbx/potential/detail/pointwise_data.hpp>
#include <kqbx/solve/detail/job.hpp>

namespace kqbx::detail {

/// The function on the surface that a job has to find.
enum class Unknown {
  none,  // an evaluation's density is its data
  flux,  // the normal derivative, in a Dirichlet problem; on a screen, its jump
  trace, // the value, in a Neumann problem
  /// The density of the formulation's representation, in a Dirichlet problem. It is bounded
  /// beside a jump of the data, where the flux is not integrable. On a smooth surface its equation
  /// is also the cheaper one.
  density
};

struct CellProblem {
  Job job; // its data are pointwise
  Formulation formulation;
  Unknown unknown = Unknown::none;
  double jump = 1; // the kernel's double_layer_jump
  /// The cells may be this far from the surface, where a nearly flat region was cut afresh.
  double departure = 0;
  bool data_jump = false; // between some elements
  SurfaceLocator locator;
  Points absorbers;
  // For outputs at nodes. Each is made when it is first needed.
  mutable std::optional<Stage1> triangles, triangles_with_centres;
  bool is_smooth = false; // The surface and the data would suit QBX too.

  PointwiseData const& data() const { return *pointwise_form(job.data); }
  Side side() const { return job.side; }
  /// 1 for the exterior, and -1 for the interior.
  double sign() const { return side() == Side::interior ? -1 : 1; }
  bool is_closed(Index part) const { return job.geometry.topology.components[part].closed; }
  Index parts() const { return static_cast<Index>(job.geometry.topology.components.size()); }
};

struct CellLevel {
  CutMesh cut; // its parents are in the mesh before; empty if that was the same
  int degree = 0;
  double tolerance = 0; // for which the parameters are chosen

  CellMesh const& mesh() const { return cut.mesh; }
};

/// That of the unknown, or for an evaluation that of the data.
CellSpace unknown_space(CellProblem const& problem, int degree);
/// The degree at which the data are sampled.
int data_degree(CellProblem const& problem, int degree);
CellSetting setting_for(Job const& job, std::shared_ptr<Kernel const> const& kernel, int degree,
                        double tolerance);
/// That for the field of a solution on this level.
CellSetting setting_at_targets(Job const& job, std::shared_ptr<Kernel const> const& kernel,
                               CellLevel const& level);
PartNodes part_nodes(CellProblem const& problem, CellMesh const& mesh, CellSpace const& space);

} // namespace kqbx::detail
