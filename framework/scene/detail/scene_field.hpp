// The field of one drive of a scene, on one level of cells.
#pragma once

#include <kqbx/scene/detail/space_cells.hpp>
#include <kqbx/solve/detail/direct/cell_outputs.hpp>
#include <kqbx/solve/detail/direct/direct_method.hpp>

namespace kqbx::detail {

/// The total field has the sum of the two as its Cauchy data.
struct SceneUnknowns {
  CellSolution solution; // Its unknown and its trace are left to SceneField.
  Cauchy found;
  Cauchy given;
};

/// At some points of the cells.
struct CauchyValues {
  std::vector<Value> trace;
  std::vector<Value> flux;
};

class SceneField final : public CellAnswer {
public:
  SceneField(std::shared_ptr<SceneProblem const> problem, std::size_t drive,
             SceneUnknowns const& unknowns);

  CellSolution const& solution() const override { return unknowns_.solution; }
  Formulation const& formulation() const override { return problem_->formulation; }
  Sampled at(Points const& targets, Output output) const override;
  Stage1 const& triangles() const override { return triangles_for_output(*problem_, mesh()); }
  Sampled at_nodes(Output output) const override { return at(triangles().nodes.positions, output); }
  Values far_field(Points const& directions) const override;
  /// These two are by reported group.
  std::vector<Complex> fluxes() const override;
  std::vector<double> areas() const override;
  Points probes() const override;
  std::vector<Totals> totals() const override;

  /// Fields of one level find their values at the job's targets in blocks, and keep them.
  static void sample_together(std::vector<std::shared_ptr<SceneField>> const& fields, int block);

  /// [node of triangles()][u, du/dn]
  Table on_surface() const;
  /// What the surface adds to the sources' field, at points off it in one space. [point][column]
  Table of_layers(Index space, Points const& targets, Array<Service> const& services,
                  Quantity quantity) const;
  /// Those of the total field, and of the one that is shown. The nodes have the points' positions
  /// and normals.
  std::array<CauchyValues, 2> cauchy_at(Array<CellPoint> const& points, Nodes const& nodes) const;

  SceneProblem const& problem() const { return *problem_; }
  Drive const& drive() const { return problem_->drives[drive_]; }
  CellMesh const& mesh() const { return solution().level.mesh(); }
  SceneUnknowns const& unknowns() const { return unknowns_; }
  Cauchy const& found() const { return unknowns_.found; }

private:
  using Fields = std::vector<SceneField const*>; // of one level
  static std::vector<Table> of_layers(Fields const& fields, Index space, Points const& targets,
                                      Array<Service> const& services, Quantity quantity);
  static std::vector<Sampled> at(Fields const& fields, Points const& targets, Output output);
  /// The total field at targets on the surface, in the space that is shown there.
  Table of_cauchy_data(Index space, Array<CellFoot> const& feet, Quantity quantity) const;
  /// The sources whose field is shown.
  std::vector<Source> shown_sources(Index space) const;

  std::shared_ptr<SceneProblem const> problem_;
  std::size_t drive_;
  SceneUnknowns unknowns_;
  std::optional<Sampled> at_targets_;
};

} // namespace kqbx::detail
