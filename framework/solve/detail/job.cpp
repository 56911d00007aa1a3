#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/refine/detail/stage1_steps.hpp>
#include <kqbx/solve/detail/job.hpp>

namespace kqbx::detail {

Values sample_data(Job const& job, Stage1 const& stage1) {
  Values data = job.data.sample(stage1);
  if (count(data) != stage1.nodes.size())
    throw InputError("the data have {} values, but the refined surface has {} nodes", count(data),
                     stage1.nodes.size());
  require_same(job.ranks(), "data", data);
  if (std::isfinite(largest(data))) return data;
  Indices const bad = select(
      "kqbx::data::not_finite", count(data),
      KOKKOS_LAMBDA(Index i) { return !math::is_finite(magnitude(data(i))); });
  throw InputError("the data are not finite at node {}, {}", entry_of(bad, 0),
                   to_string(to_vector(gather(stage1.nodes.positions, slice(bad, 0, 1)))[0]));
}

DensitySpace for_integrating_data(DensitySpace space) {
  RefinementParameters finer = space.stage1.parameters;
  finer.target_degree = std::min(finer.target_degree + 6, max_node_degree);
  space.stage1 = with_nodes(space.stage1, finer);
  return space;
}

} // namespace kqbx::detail
