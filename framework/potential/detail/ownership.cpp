#include <kqbx/core/csr.hpp>
#include <kqbx/potential/detail/ownership.hpp>
#include <kqbx/tree/tree.hpp>

namespace kqbx::detail {

Indices element_owners(Stage1 const& stage1, int ranks) {
  Index const n = stage1.surface.size();
  Indices owners("kqbx::ownership::owners", n);
  if (ranks == 1) return owners;
  Index const nodes = stage1.nodes.per_element;
  Points const places =
      gather(stage1.nodes.positions,
             generate<Index>(
                 "kqbx::ownership::nodes", n, KOKKOS_LAMBDA(Index e) { return e * nodes; }));
  TreeParameters parameters;
  parameters.max_particles = 4;
  Indices const order = build_tree({places, {}, {}}, parameters).source_order;
  for_each(
      "kqbx::ownership::deal", n,
      KOKKOS_LAMBDA(Offset i) { owners(order(i)) = static_cast<Index>(i * ranks / n); });
  return owners;
}

Ownership::Ownership(Stage1 const& stage1)
    : ranks_(stage1.ranks()), per_element_(stage1.nodes.per_element) {
  std::vector<Index> const owners = to_vector(element_owners(stage1, ranks_.size()));
  starts_.resize(ranks_.size() + 1);
  for (Index const owner : owners) ++starts_[owner + 1];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  Starts next = starts_;
  std::vector<Index> numbers;
  std::vector<Index> own;
  for (Index const owner : owners) {
    if (owner == ranks_.rank()) own.push_back(static_cast<Index>(numbers.size()));
    numbers.push_back(next[owner]++);
  }
  elements_ = to_array("kqbx::ownership::elements", own);
  numbers_ = to_array("kqbx::ownership::numbers", numbers);
}

Indices Ownership::nodes() const {
  Indices const elements = elements_;
  Index const n = per_element_;
  return generate<Index>(
      "kqbx::ownership::nodes", n * count(elements),
      KOKKOS_LAMBDA(Index i) { return elements(i / n) * n + i % n; });
}

Values Ownership::own_part(Values const& whole) const {
  return ranks_.is_alone() || count(whole) == 0 ? whole : gather(whole, nodes());
}

Values Ownership::whole(Values const& part) const {
  if (ranks_.is_alone()) return part;
  Values const by_rank = gather_all(ranks_, part);
  Indices const numbers = numbers_;
  Index const n = per_element_;
  return generate<Value>(
      "kqbx::ownership::whole", count(by_rank),
      KOKKOS_LAMBDA(Index i) { return by_rank(numbers(i / n) * n + i % n); });
}

Route Ownership::route_to(Indices const& elements) const {
  return {ranks_, gather(numbers_, elements), starts_};
}

} // namespace kqbx::detail
