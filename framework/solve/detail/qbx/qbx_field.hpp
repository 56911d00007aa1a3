// What can be asked of a density on triangles: its field at points, its far field and its fluxes.
#pragma once

#include <kqbx/solve/detail/discrete_field.hpp>
#include <kqbx/solve/detail/qbx/approximation.hpp>

namespace kqbx::detail {

class QbxField final : public DiscreteField {
public:
  QbxField(Job job, Formulation formulation, Approximation approximation)
      : job_(std::move(job)), formulation_(std::move(formulation)),
        approximation_(std::move(approximation)) {}

  Approximation const& approximation() const { return approximation_; }

  FieldFacts facts() const override;
  Formulation const& formulation() const override { return formulation_; }
  Sampled at(Points const& targets, Output output) const override;
  Stage1 const& triangles() const override { return space().stage1; }
  Sampled at_nodes(Output output) const override;
  Values far_field(Points const& directions) const override;
  std::vector<Complex> fluxes() const override;
  std::vector<double> areas() const override { return areas_of(space()); }
  Points probes() const override;
  Values data_at(Sampled const& sampled) const override;

private:
  DensitySpace const& space() const { return approximation_.level.space; }
  Sampled served_by(Association const& targets, Output output) const;

  Job job_;
  Formulation formulation_;
  Approximation approximation_;
};

} // namespace kqbx::detail
