#include <kqbx/refine/detail/stage1_steps.hpp>
#include <kqbx/solve/detail/qbx/level.hpp>

#include <algorithm>

namespace kqbx::detail {

Formulation formulation_on(Job const& job, DensitySpace const& space, Coupling coupling) {
  std::vector<double> sizes;
  for (Resolution const& r : to_vector(space.stage1.resolution)) sizes.push_back(r.stretch);
  std::sort(sizes.begin(), sizes.end());
  // A few elements that are a little smaller than the rest do no harm.
  double const finest = space.degree() / std::min(sizes[sizes.size() / 2], 2 * sizes[0]);
  return job.formulate(space, {coupling, finest});
}

DensitySpace for_integrating_data(DensitySpace space) {
  RefinementParameters finer = space.stage1.parameters;
  finer.target_degree = std::min(finer.target_degree + 6, max_node_degree);
  space.stage1 = with_nodes(space.stage1, finer);
  return space;
}

} // namespace kqbx::detail
