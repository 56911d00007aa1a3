#include <kqbx/core/detail/route.hpp>
#include <kqbx/fmm/detail/leaf_order.hpp>

#include <algorithm>
#include <tuple>

namespace kqbx::detail {
namespace {

/// `positions` are in the order of `numbers`, which is changed.
void sort_each_leaf(Boxes const& boxes, Range Box::*kind, Points const& positions,
                    Indices const& numbers) {
  auto const all = on_host(boxes);
  auto const x = on_host(positions);
  auto const order = on_host(numbers);
  using EachBox =
      Kokkos::RangePolicy<Kokkos::DefaultHostExecutionSpace, Kokkos::Schedule<Kokkos::Dynamic>>;
  Kokkos::parallel_for("kqbx::fmm::sort_leaves", EachBox(0, count(boxes)), [&](Index b) {
    Range const own = all(b).is_leaf() ? all(b).*kind : Range{};
    std::vector<std::tuple<double, double, double, Index>> keys;
    keys.reserve(own.size());
    for (Index i = own.begin; i < own.end; ++i)
      keys.emplace_back(x(i, 0), x(i, 1), x(i, 2), order(i));
    std::sort(keys.begin(), keys.end());
    for (Index i = 0; i < own.size(); ++i) order(own.begin + i) = std::get<Index>(keys[i]);
  });
}

} // namespace

void sort_within_leaves(Tree& tree, Particles const& own, ParticleStarts const& given,
                        Communicator const& ranks) {
  if (on_gpu) return;
  sort_each_leaf(tree.boxes, &Box::sources,
                 Route(ranks, tree.source_order, given.sources).fetch(own.sources),
                 tree.source_order);
  if (ranks.is_alone() && own.targets.data() == own.sources.data() &&
      count(own.targets) == count(own.sources)) {
    Kokkos::deep_copy(tree.target_order, tree.source_order);
    return;
  }
  sort_each_leaf(tree.boxes, &Box::targets,
                 Route(ranks, tree.target_order, given.targets).fetch(own.targets),
                 tree.target_order);
}

} // namespace kqbx::detail
