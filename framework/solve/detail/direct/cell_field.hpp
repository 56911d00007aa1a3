// What can be asked of a solution on cells: its field at points, its far field and its fluxes.
#pragma once

#include <kqbx/cells/detail/surface_limits.hpp>
#include <kqbx/solve/detail/direct/cell_solution.hpp>
#include <kqbx/solve/detail/discrete_field.hpp>

namespace kqbx::detail {

class CellField final : public DiscreteField {
public:
  CellField(std::shared_ptr<CellProblem const> problem, CellSolution solution)
      : problem_(std::move(problem)), solution_(std::move(solution)) {}

  FieldFacts facts() const override;
  Formulation const& formulation() const override { return problem_->formulation; }
  Sampled at(Points const& targets, Output output) const override;
  Stage1 const& triangles() const override;
  Stage1 triangles_with_centres() const override;
  Sampled at_nodes(Output output) const override { return at(triangles().nodes.positions, output); }
  Values far_field(Points const& directions) const override;
  std::vector<Complex> fluxes() const override;
  std::vector<double> areas() const override;
  Points probes() const override;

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
  std::vector<Complex> integrals_of_parts(CellFunction const& function) const;

  std::shared_ptr<CellProblem const> problem_;
  CellSolution solution_;
};

} // namespace kqbx::detail
