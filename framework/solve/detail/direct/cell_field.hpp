// What can be asked of a solution on cells: its field at points, its far field and its fluxes.
#pragma once

#include <kqbx/cells/detail/surface_limits.hpp>
#include <kqbx/solve/detail/direct/cell_outputs.hpp>
#include <kqbx/solve/detail/direct/direct_method.hpp>

namespace kqbx::detail {

class CellField final : public CellAnswer {
public:
  CellField(std::shared_ptr<CellProblem const> problem, CellSolution solution)
      : problem_(std::move(problem)), solution_(std::move(solution)) {}

  std::shared_ptr<CellProblem const> const& problem() const { return problem_; }
  CellSolution const& solution() const override { return solution_; }
  Formulation const& formulation() const override { return problem_->formulation; }
  Sampled at(Points const& targets, Output output) const override;
  Stage1 const& triangles() const override { return triangles_for_output(*problem_, mesh()); }
  Stage1 triangles_with_centres() const override;
  Sampled at_nodes(Output output) const override { return at(triangles().nodes.positions, output); }
  Values far_field(Points const& directions) const override;
  std::vector<Complex> fluxes() const override;
  std::vector<double> areas() const override { return areas_of_parts(*problem_, mesh()); }
  Points probes() const override { return probes_beside(*problem_, mesh(), problem_->sign()); }

  /// That of the single layer which is the solution, at the nodes of triangles(). It throws unless
  /// all parts are screens.
  Values density_of_screens() const;

private:
  CellMesh const& mesh() const { return solution_.level.mesh(); }
  /// Without nodes.
  PartNodes parts() const { return {{}, parts_of_cells(mesh()), problem_->parts()}; }
  /// Those whose sum is the field.
  LayersOnCells layers() const;
  Sampled served_by(Points const& targets, Array<Service> const& services, Output output) const;

  std::shared_ptr<CellProblem const> problem_;
  CellSolution solution_;
};

} // namespace kqbx::detail
