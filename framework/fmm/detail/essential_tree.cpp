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

/// `range` points to a member of Share.
template <class Member> Starts starts_of_shares(Shares const& shares, Member range) {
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
struct Trial {
  Shares shares;
  Array<Ball> balls; // of this rank's share, in tree order
};

Trial begin_trial(SharedTree const& shared, Curve const& curve, Array<Ball> const& balls,
                  Communicator const& ranks) {
  Shares const shares = even_shares(shared.whole, curve, ranks.size());
  Indices const order = shared.own.centre_order;
  Route const route(ranks, places_among_all(shared, ParticleKind::centre, count(order), ranks),
                    starts_of_shares(shares, &Share::centres));
  return {shares, route.deliver(gather(balls, order))};
}

/// Even where it has only some of a box's centres, a share's lists are those of the whole box.
OwnBalls balls_of_share(Boxes const& whole, Curve const& curve, Share const& share,
                        Trial const& trial, Communicator const& ranks) {
  auto const box_at = [&](Index place) { return entry_of(whole, entry_of(curve.boxes, place)); };
  Range const centres{box_at(share.places.begin).centres.begin,
                      share.places.end < count(whole) ? box_at(share.places.end).own_centres().end
                                                      : share.centres.end};
  Route const route(ranks, iota(centres), starts_of_shares(trial.shares, &Share::centres));
  return own_balls(whole, route.fetch(trial.balls), centres.begin);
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

InteractionLists lists_by(ListRules const& rules, Tree const& tree, OwnBalls const& balls) {
  return build_lists(tree, rules.parameters,
                     rules.separation == Separation::balls ? balls : OwnBalls{});
}

EssentialTree with_lists(Tree const& tree, ListRules const& rules, OwnBalls const& balls) {
  InteractionLists const lists = lists_by(rules, tree, balls);
  return {tree, lists,      count_interactions(tree, lists), entry_of(tree.boxes, 0).sources,
          {},   Requests(1)};
}

Shares share_out(SharedTree const& shared, Curve const& curve, Trial const& trial,
                 Indices const& centre_starts, ListRules const& rules, Communicator const& ranks) {
  Indices const served = served_targets(shared.own, centre_starts);
  add_up<Word::index>(ranks, served);
  Share const& share = trial.shares[ranks.rank()];
  InteractionLists const lists =
      lists_by(rules, tree_of_share(shared.whole_tree(), share),
               own_balls(shared.whole, trial.balls, share.centres.begin));
  Reals const costs = box_costs({shared.whole, lists, rules.costs}, served, share);
  add_up<Word::real>(ranks, costs);
  return balanced_shares(shared.whole, curve, costs, ranks.size(), rules.cutting);
}

struct CentreRanges {
  Range all;
  Index suspended = 0;
};

void set_centres(Boxes const& boxes, Array<CentreRanges> const& ranges) {
  for_each(
      "kqbx::essential::centres", count(boxes), KOKKOS_LAMBDA(Index b) {
        boxes(b).centres = ranges(b).all;
        boxes(b).suspended = ranges(b).suspended;
      });
}

} // namespace

void drop_idle_centres(SharedTree& shared, Indices const& centre_starts,
                       Communicator const& ranks) {
  Boxes const boxes = shared.own.boxes;
  Indices const order = shared.own.centre_order;
  Marks const serving("kqbx::essential::serving", count(order));
  for_each(
      "kqbx::essential::serves", count(order), KOKKOS_LAMBDA(Index c) {
        if (centre_starts(order(c) + 1) > centre_starts(order(c))) serving.add(c);
      });
  Selection const kept = members_of(serving);
  shared.own.centre_order = gather(order, kept.members);
  auto const ranges = generate<CentreRanges>(
      "kqbx::essential::ranges", count(boxes), KOKKOS_LAMBDA(Index b) {
        Range const old = boxes(b).centres;
        return CentreRanges{{kept.places(old.begin), kept.places(old.end)},
                            kept.places(old.begin + boxes(b).suspended) - kept.places(old.begin)};
      });
  set_centres(boxes, ranges);
  add_up<Word::index>(ranks, ranges); // A place among all is the sum of the places on each rank.
  set_centres(shared.whole, ranges);
}

EssentialTree take_share(SharedTree const& shared, ParticleStarts const& given,
                         Centres const& centres, ListRules const& rules,
                         Communicator const& ranks) {
  if (ranks.is_alone())
    return with_lists(shared.own, rules,
                      own_balls(shared.whole, gather(centres.balls, shared.own.centre_order)));
  Curve const curve = trace_curve(shared.own);
  Trial const trial = begin_trial(shared, curve, centres.balls, ranks);
  Shares const shares = share_out(shared, curve, trial, centres.starts, rules, ranks);
  Share const& share = shares[ranks.rank()];
  EssentialTree essential = with_lists(tree_of_share(shared.whole_tree(), share), rules,
                                       balls_of_share(shared.whole, curve, share, trial, ranks));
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
