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

namespace {

Indices places_in(Indices const& order) {
  auto places = uninitialized<Indices>("kqbx::ownership::numbers", count(order));
  for_each(
      "kqbx::ownership::number", count(order), KOKKOS_LAMBDA(Index i) { places(order(i)) = i; });
  return places;
}

} // namespace

Ownership::Ownership(Stage1 const& stage1)
    : ranks_(stage1.ranks()), per_element_(stage1.nodes.per_element) {
  Csr<Index> const by_rank = group_by(element_owners(stage1, ranks_.size()), ranks_.size());
  for (Offset const start : to_vector(by_rank.starts)) starts_.push_back(static_cast<Index>(start));
  elements_ = slice(by_rank.entries, own_numbers().begin, own_numbers().end);
  numbers_ = places_in(by_rank.entries);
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
