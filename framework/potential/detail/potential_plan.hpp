// All that a LayerPotential keeps between applies.
#pragma once

#include <kqbx/potential/detail/stored_correction.hpp>

namespace kqbx::detail {

struct PotentialPlan {
  std::shared_ptr<Kernel const> kernel;
  Monitor* monitor;
  PlanSize size;
  Stage1 stage1;
  Ownership ownership;
  Route halo; // to the elements that have sources on this rank
  Evaluations evaluations;
  Quadrature quadrature;
  std::optional<NearCorrection> correction;
  Fmm fmm;
  Parameters parameters;
  Rows mode_table;
  std::optional<StoredCorrection> stored;
  std::optional<Operator> stored_operator; // on all ranks, though some may have nothing to store
};

/// Collective.
PotentialPlan make_plan(std::shared_ptr<Kernel const> kernel, Stage1 const& stage1,
                        Association const& targets, Parameters parameters, Monitor* monitor);

/// Whether the FMM gets the targets of centres as plain points.
inline bool takes_points(Parameters const& parameters) {
  return parameters.panels && parameters.panels->far_field == FarField::points;
}

/// Counts the memory that a plan will take, and refuses it as soon as that is too much.
void reserve(PlanSize& size, Parameters const& parameters, double bytes, std::string const& what);

} // namespace kqbx::detail
