// What can be asked of a density: its field at points, its far field and its fluxes.
#pragma once

#include <kqbx/solve/detail/approximation.hpp>

namespace kqbx::detail {

/// The references have to outlive it.
struct FieldOf {
  Job const& job;
  Formulation const& formulation;
  Approximation const& approximation;
};

struct Sampled {
  Points targets;
  Output output = Output::value;
  Table values;
  Array<Service> services; // [target]
  Indices outside;         // the targets that are not in the domain; their values are 0
  PlanSize size;
  FmmParameters fmm; // with nothing left to choose
};

Sampled field_at(FieldOf const& field, Points const& targets, Output output);
Sampled field_at_nodes(FieldOf const& field, Output output);
/// The limit of r exp(-ikr) u(r direction).
Values far_field_of(FieldOf const& field, Points const& directions);
/// [part], the integral of the normal derivative, for a boundary value problem.
std::vector<Complex> fluxes_of(FieldOf const& field);

/// Whether fluxes_of needs no derivative of a potential.
inline bool fluxes_follow_from_charges(KernelTraits const& traits) {
  return traits.constants_solve && traits.is_green_function;
}
/// Throws unless a problem on this side has a far field in these directions.
void require_far_field(Kernel const& kernel, Side side, Points const& directions);

} // namespace kqbx::detail
