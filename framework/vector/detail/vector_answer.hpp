// The field of one drive of a vector problem, on one level of cells.
#pragma once

#include <kqbx/cells/detail/vector_potential.hpp>
#include <kqbx/solve/detail/direct/cell_outputs.hpp>
#include <kqbx/solve/detail/direct/direct_method.hpp>
#include <kqbx/vector/detail/body_modes.hpp>

namespace kqbx::detail {

/// All are boundary data of the total field, each in the layer that it belongs to.
struct VectorUnknowns {
  CellSolution solution; // with scalars that stand for the vectors
  VectorLayers found;
  VectorLayers given;
  /// The given data, less the rigid motions of whole bodies, whose layer vanishes in the domain.
  VectorLayers radiating;
  std::vector<std::optional<Screw>> motions; // [body], if it is free
};

/// The densities of Green's formula for these boundary data.
VectorLayers densities_of(PosedVector const& problem, VectorLayers layers);

/// Its derivatives are times the kernel's compliance, so that they are in the unit of gradients.
class VectorAnswer final : public CellAnswer {
public:
  VectorAnswer(std::shared_ptr<PosedVector const> problem, std::size_t drive,
               VectorUnknowns unknowns)
      : problem_(std::move(problem)), drive_(drive), unknowns_(std::move(unknowns)) {}

  CellSolution const& solution() const override { return unknowns_.solution; }
  FieldFacts facts() const override;
  Formulation const& formulation() const override { return problem_->formulation; }
  Index value_columns() const override {
    return static_cast<Index>(problem_->equations.value_names.size());
  }
  Sampled at(Points const& targets, Output output) const override;
  Stage1 const& triangles() const override { return triangles_for_output(*problem_, mesh()); }
  Sampled at_nodes(Output output) const override { return at(triangles().nodes.positions, output); }
  /// [component][direction]
  Values far_field(Points const& directions) const override;
  std::vector<Complex> fluxes() const override;
  std::vector<double> areas() const override { return areas_of_parts(*problem_, mesh()); }
  Points probes() const override { return probes_beside(*problem_, mesh(), problem_->sign()); }
  std::vector<Totals> totals() const override;

  /// [node of triangles()][a, then b]
  Table on_surface() const;
  /// It throws if the incident field is none.
  VectorField::Wave wave() const;
  /// The far field towards that wave's origin.
  Values backscattered() const;

  struct Parts {
    std::vector<VectorPartResult> results; // [reported group]
    double gross_force = 0;                // the largest integral of a traction's magnitude
  };
  Parts parts() const;

  PosedVector const& problem() const { return *problem_; }
  VectorUnknowns const& unknowns() const { return unknowns_; }
  CellMesh const& mesh() const { return solution().level.mesh(); }

private:
  /// [point][a, then b]
  Table boundary_data_at(Array<CellPoint> const& points) const;
  /// [point][component of b][x, y, z], along the surface. Rigid motions are left out.
  NodeVector surface_gradients(Array<CellFoot> const& feet) const;
  /// [point][named value, then derivative if `output` has those and the equations can tell them]
  NodeVector known_at(Array<CellFoot> const& feet, Output output) const;
  /// The layers' potentials, with all of the kernel's columns.
  Sampled sums_at(Points const& targets, Array<Service> const& services, Output output) const;
  Sampled served_by(Points const& targets, Array<Service> const& services, Output output) const;

  std::shared_ptr<PosedVector const> problem_;
  std::size_t drive_;
  VectorUnknowns unknowns_;
};

} // namespace kqbx::detail
