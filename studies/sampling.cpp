#include "sampling.hpp"

#include <kqbx/potential/detail/evaluations.hpp>
#include <kqbx/potential/detail/quadrature.hpp>

namespace kqbx::studies {

SampledSurface sample_surface(Context const& context, Surface const& surface,
                              std::string const& name, RefinementParameters const& parameters) {
  Stage1 const stage1 = refine_stage1(surface, parameters, &context.monitor);
  detail::Ownership const ownership(stage1);
  Association const nodes = associate_nodes(stage1, Side::interior);
  Patches const patches =
      refine_own_elements(stage1, nodes, ownership, CentreSet::all, &context.monitor);
  detail::Quadrature const quadrature(stage1, {}, patches, parameters.quadrature_degree);
  require_memory(surface.ranks.on_machine(50.0 * quadrature.size()),
                 context.parameters().max_memory, "the tree of " + name, "take a smaller geometry");
  Array<Ball> const centres =
      arrange_evaluations(nodes, ownership, {}, CentreSet::all, 0).centres.balls;
  return {stage1, patches, {quadrature.unplaced_positions(), centres, {}}};
}

} // namespace kqbx::studies
