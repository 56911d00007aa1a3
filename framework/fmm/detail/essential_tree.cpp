#include <kqbx/core/detail/route.hpp>
#include <kqbx/fmm/detail/essential_tree.hpp>

namespace kqbx::detail {
namespace {

enum class ParticleKind { source, centre, target };

KOKKOS_INLINE_FUNCTION Range own_particles(Box const& box, ParticleKind kind) {
  if (kind == ParticleKind::source) return box.own_sources();
  return kind == ParticleKind::centre ? box.own_centres() : box.own_targets();
}

/// [place in this rank's tree order], the place in that of all particles. Within a box they go
/// rank after rank.
Indices places_among_all(SharedTree const& shared, ParticleKind kind, Index size,
                         Communicator const& ranks) {
  Boxes const own = shared.own.boxes;
  Boxes const whole = shared.whole;
  auto const before = generate<Index>(
      "kqbx::essential::before", count(own),
      KOKKOS_LAMBDA(Index b) { return own_particles(own(b), kind).size(); });
  sum_before(ranks, before);
  auto places = uninitialized<Indices>("kqbx::essential::places", size);
  for_each(
      "kqbx::essential::places", count(own), KOKKOS_LAMBDA(Index b) {
        Range const range = own_particles(own(b), kind);
        Index const first = own_particles(whole(b), kind).begin + before(b);
        for (Index i = 0; i < range.size(); ++i) places(range.begin + i) = first + i;
      });
  return places;
}

Starts starts_of_shares(Shares const& shares, Range Share::*range) {
  Starts starts{0};
  for (Share const& share : shares) starts.push_back((share.*range).end);
  return starts;
}

/// The numbers of the particles in this rank's share, in tree order.
Indices numbers_in_share(SharedTree const& shared, ParticleKind kind, Indices const& order,
                         Starts const& given, Starts const& shares, Communicator const& ranks) {
  Index const first = given[ranks.rank()];
  Route const route(ranks, places_among_all(shared, kind, count(order), ranks), shares);
  return route.deliver(generate<Index>(
      "kqbx::essential::numbers", count(order),
      KOKKOS_LAMBDA(Index i) { return first + order(i); }));
}

/// The ranks first share the boxes evenly, to find out what they cost.
Shares share_out(SharedTree const& shared, Curve const& curve, Indices const& centre_starts,
                 ListParameters const& parameters, UnitCosts const& units,
                 Communicator const& ranks) {
  Indices const served = served_targets(shared.own, centre_starts);
  add_up<Word::index>(ranks, served);
  Share const trial = even_shares(shared.whole, curve, ranks.size())[ranks.rank()];
  Reals const costs = box_costs(
      {shared.whole, build_lists(tree_of_share(shared.whole_tree(), trial), parameters), units},
      served, trial);
  add_up<Word::real>(ranks, costs);
  return balanced_shares(shared.whole, curve, costs, ranks.size());
}

/// Narrows the boxes' sources to those of the marked leaves, and returns their places among all.
Indices hold_sources(EssentialTree& essential, Curve const& curve, Marks const& leaves,
                     Range own_places) {
  Boxes const boxes = essential.tree.boxes;
  auto const starts = generate<Index>(
      "kqbx::essential::held", count(boxes) + 1, KOKKOS_LAMBDA(Index place) {
        return place < count(boxes) && leaves.has(curve.boxes(place))
                   ? boxes(curve.boxes(place)).sources.size()
                   : 0;
      });
  auto places = uninitialized<Indices>("kqbx::essential::places", counts_to_starts(starts));
  for_each(
      "kqbx::essential::hold", count(boxes), KOKKOS_LAMBDA(Index b) {
        Range const held{starts(curve.spans(b).begin), starts(curve.spans(b).end)};
        for (Index i = 0; leaves.has(b) && i < held.size(); ++i)
          places(held.begin + i) = boxes(b).sources.begin + i;
        boxes(b).sources = held;
      });
  essential.own_sources = {entry_of(starts, own_places.begin), entry_of(starts, own_places.end)};
  return places;
}

EssentialTree with_lists(Tree const& tree, ListParameters const& parameters) {
  InteractionLists const lists = build_lists(tree, parameters);
  return {tree, lists,      count_interactions(tree, lists), entry_of(tree.boxes, 0).sources,
          {},   Requests(1)};
}

} // namespace

EssentialTree take_share(SharedTree const& shared, ParticleStarts const& given,
                         Indices const& centre_starts, ListParameters const& parameters,
                         UnitCosts const& costs, Communicator const& ranks) {
  if (ranks.is_alone()) return with_lists(shared.own, parameters);
  Curve const curve = trace_curve(shared.own);
  Shares const shares = share_out(shared, curve, centre_starts, parameters, costs, ranks);
  Share const& share = shares[ranks.rank()];
  EssentialTree essential = with_lists(tree_of_share(shared.whole_tree(), share), parameters);
  Needs const needs = find_needs(shared.whole, essential.lists, share);
  essential.multipoles = needs.multipoles;
  essential.requests = find_requests(shared.whole, needs.multipoles, shares, ranks.rank());

  Tree& tree = essential.tree;
  tree.centre_order =
      numbers_in_share(shared, ParticleKind::centre, shared.own.centre_order, given.centres,
                       starts_of_shares(shares, &Share::centres), ranks);
  tree.target_order =
      numbers_in_share(shared, ParticleKind::target, shared.own.target_order, given.targets,
                       starts_of_shares(shares, &Share::targets), ranks);
  Starts const formers = starts_of_shares(shares, &Share::sources);
  Indices const formed = numbers_in_share(shared, ParticleKind::source, shared.own.source_order,
                                          given.sources, formers, ranks);
  tree.source_order =
      Route(ranks, hold_sources(essential, curve, needs.leaves, share.places), formers)
          .fetch(formed);
  return essential;
}

} // namespace kqbx::detail
