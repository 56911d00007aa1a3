#include <kqbx/fmm/detail/division.hpp>

#include <algorithm>
#include <numeric>

namespace kqbx::detail {
namespace {

/// A point on the curve: in the box at this place, after this part of its own centres and targets.
struct CurvePoint {
  Index place = 0;
  double fraction = 0;
};

Shares shares_between(Boxes const& boxes, Curve const& curve, std::vector<CurvePoint> const& cuts) {
  auto const points = to_array("kqbx::division::cuts", cuts);
  auto const beginnings = to_vector(generate<Share>(
      "kqbx::division::shares", count(points), KOKKOS_LAMBDA(Index r) {
        Box const& box = boxes(curve.boxes(points(r).place));
        auto const part = [&](Range own) {
          return static_cast<Index>(points(r).fraction * own.size());
        };
        return Share{{points(r).place, 0},
                     {box.sources.begin, 0},
                     {box.centres.begin + part(box.own_centres()), 0},
                     {box.targets.begin + part(box.own_targets()), 0}};
      }));
  Box const root = entry_of(boxes, 0);
  Shares shares{{{0, count(boxes)}, root.sources, root.centres, root.targets}};
  for (Share next : beginnings) {
    for (auto const range : {&Share::places, &Share::sources, &Share::centres, &Share::targets}) {
      (next.*range).end = (shares.back().*range).end;
      (shares.back().*range).end = (next.*range).begin;
    }
    shares.push_back(next);
  }
  return shares;
}

} // namespace

Curve trace_curve(Tree const& tree) {
  Boxes const boxes = tree.boxes;
  Array<Range> const spans("kqbx::curve::spans", count(boxes));
  for (auto level = tree.levels.rbegin(); level != tree.levels.rend(); ++level) {
    Index const first = level->begin;
    for_each(
        "kqbx::curve::sizes", level->size(), KOKKOS_LAMBDA(Index i) {
          Range const children = boxes(first + i).children;
          Index size = 1;
          for (Index c = children.begin; c < children.end; ++c) size += spans(c).size();
          spans(first + i) = {0, size};
        });
  }
  auto const order = uninitialized<Indices>("kqbx::curve::boxes", count(boxes));
  for (Range const level : tree.levels) {
    for_each(
        "kqbx::curve::places", level.size(), KOKKOS_LAMBDA(Index i) {
          Index const b = level.begin + i;
          Index next = spans(b).begin;
          order(next++) = b;
          for (Index c = boxes(b).children.begin; c < boxes(b).children.end; ++c) {
            spans(c) = {next, next + spans(c).size()};
            next = spans(c).end;
          }
        });
  }
  return {order, spans};
}

Indices served_targets(Tree const& tree, Indices const& centre_starts) {
  Boxes const boxes = tree.boxes;
  Indices const order = tree.centre_order;
  return generate<Index>(
      "kqbx::division::served", count(boxes), KOKKOS_LAMBDA(Index b) {
        Index total = 0;
        for (Index c = boxes(b).own_centres().begin; c < boxes(b).own_centres().end; ++c)
          total += centre_starts(order(c) + 1) - centre_starts(order(c));
        return total;
      });
}

Reals box_costs(CostModel const& model, Indices const& served, Share const& share) {
  return generate<double>(
      "kqbx::division::costs", count(model.boxes), KOKKOS_LAMBDA(Index b) {
        Box const& box = model.boxes(b);
        bool const has_first_source =
            !box.sources.empty() && share.sources.holds(box.sources.begin);
        bool const has_first_target =
            box.holds_targets() && (box.centres.empty() ? share.targets.holds(box.targets.begin)
                                                        : share.centres.holds(box.centres.begin));
        // Whole numbers add up alike however they are shared.
        auto const whole = [](double cost) {
          return static_cast<double>(static_cast<Offset>(cost));
        };
        return (has_first_source ? whole(model.upward(b)) : 0) +
               (has_first_target ? whole(model.downward(b, served(b), box.own_targets().size()))
                                 : 0);
      });
}

Shares even_shares(Boxes const& boxes, Curve const& curve, int ranks) {
  std::vector<CurvePoint> cuts;
  for (Offset r = 1; r < ranks; ++r)
    cuts.push_back({static_cast<Index>(r * count(boxes) / ranks), 0});
  return shares_between(boxes, curve, cuts);
}

Shares balanced_shares(Boxes const& boxes, Curve const& curve, Reals const& costs, int ranks,
                       Cutting cutting) {
  std::vector<double> const along = to_vector(gather(costs, curve.boxes));
  double const total = std::accumulate(along.begin(), along.end(), 0.0);
  std::vector<CurvePoint> cuts;
  Index place = 0;
  double before = 0;
  for (int r = 1; r < ranks; ++r) {
    double const goal = total * r / ranks;
    while (place + 1 < count(boxes) && before + along[place] <= goal) before += along[place++];
    bool const is_within = cutting == Cutting::anywhere && along[place] > 0;
    cuts.push_back({place, is_within ? std::min((goal - before) / along[place], 1.0) : 0});
  }
  return shares_between(boxes, curve, cuts);
}

Tree tree_of_share(Tree tree, Share const& share) {
  Boxes const boxes = tree.boxes;
  tree.boxes = generate<Box>(
      "kqbx::division::boxes", count(boxes),
      KOKKOS_LAMBDA(Index b) { return share.targets_in(boxes(b)); });
  return tree;
}

Needs find_needs(Boxes const& boxes, InteractionLists const& lists, Share const& share) {
  Needs needs{{"kqbx::division::leaves", count(boxes)},
              {"kqbx::division::multipoles", count(boxes)}};
  for_each(
      "kqbx::division::needs", count(boxes), KOKKOS_LAMBDA(Index b) {
        auto const take_sources = [&](List list) {
          for (Index const top : lists[list].row(b)) {
            walk(boxes, top, [&](Index d) {
              if (boxes(d).is_leaf()) needs.leaves.add(d);
              return true;
            });
          }
        };
        auto const take_multipoles = [&](List list) {
          for (Index const d : lists[list].row(b)) needs.multipoles.add(d);
        };
        Box const box = share.targets_in(boxes(b));
        if (!box.own_sources().within(share.sources).empty()) needs.leaves.add(b);
        if (!box.holds_targets()) return;
        take_multipoles(List::list2);
        take_sources(List::list4_far);
        if (!box.owns_targets()) return;
        take_multipoles(List::list3_far);
        take_sources(List::list1);
        take_sources(List::list3_close);
        take_sources(List::list4_close);
      });
  return needs;
}

Requests find_requests(Boxes const& boxes, Marks const& multipoles, Shares const& shares,
                       int rank) {
  Indices const needed = members_of(multipoles).members;
  auto const numbers = to_vector(needed);
  auto const ranges = to_vector(generate<Range>(
      "kqbx::division::ranges", count(needed),
      KOKKOS_LAMBDA(Index i) { return boxes(needed(i)).sources; }));
  Requests requests(shares.size());
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    auto share = std::partition_point(shares.begin(), shares.end(), [&](Share const& s) {
      return s.sources.end <= ranges[i].begin;
    });
    for (; share != shares.end() && share->sources.begin < ranges[i].end; ++share) {
      if (share - shares.begin() != rank && !share->sources.empty())
        requests[share - shares.begin()].push_back(numbers[i]);
    }
  }
  return requests;
}

} // namespace kqbx::detail
