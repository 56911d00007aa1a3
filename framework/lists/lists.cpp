#include <kqbx/lists/lists.hpp>

namespace kqbx {
namespace {

KOKKOS_INLINE_FUNCTION bool are_colleagues(Box const& a, Box const& b,
                                           ListParameters const& limits) {
  return a.radius > limits.max_box_radius ||
         max_norm(a.centre - b.centre) < (2 * limits.shortcuts.colleague_rings + 1) * a.radius;
}

/// [box that holds targets], its colleagues with sources, and itself if it has sources.
Csr<Index> find_colleagues(Tree const& tree, ListParameters const& limits) {
  Boxes const boxes = tree.boxes;
  Csr<Index> colleagues = build_csr<Index>(
      "kqbx::lists::colleagues", 1, KOKKOS_LAMBDA(Index, RowWriter<Index> & row) {
        if (!boxes(0).sources.empty()) row.add(0);
      });
  for (std::size_t l = 1; l < tree.levels.size(); ++l) {
    Range const level = tree.levels[l];
    auto const fill = KOKKOS_LAMBDA(Index i, RowWriter<Index> & row) {
      Box const& box = boxes(level.begin + i);
      if (!box.holds_targets()) return;
      for (Index const uncle : colleagues.row(box.parent)) {
        for (Index c = boxes(uncle).children.begin; c < boxes(uncle).children.end; ++c) {
          if (!boxes(c).sources.empty() && are_colleagues(box, boxes(c), limits)) row.add(c);
        }
      }
    };
    colleagues =
        append_rows(colleagues, build_csr<Index>("kqbx::lists::colleagues", level.size(), fill));
  }
  return colleagues;
}

using Writers = PerList<RowWriter<Index>>;

/// Makes all six rows of one box.
struct Traversal {
  Boxes boxes;
  Csr<Index> colleagues;
  TreeParameters parameters;
  ListParameters limits;
  detail::OwnBalls own;

  KOKKOS_INLINE_FUNCTION void operator()(Index b, Writers& rows) const {
    if (!boxes(b).holds_targets()) return;
    if (b > 0) add_well_separated(b, rows);
    add_coarse_leaves(b, rows);
    if (boxes(b).owns_targets()) add_finer_boxes(b, rows);
  }

  KOKKOS_INLINE_FUNCTION Offset targets_in(Index b) const {
    Boxes const& whole = limits.shortcuts.whole;
    return (count(whole) > 0 ? whole(b) : boxes(b)).targets.size();
  }

  KOKKOS_INLINE_FUNCTION void add_well_separated(Index b, Writers& rows) const {
    Box const& box = boxes(b);
    Offset const targets = targets_in(b);
    for (Index const uncle : colleagues.row(box.parent)) {
      for (Index c = boxes(uncle).children.begin; c < boxes(uncle).children.end; ++c) {
        if (boxes(c).sources.empty() || are_colleagues(box, boxes(c), limits)) continue;
        bool const is_cheap = box.is_leaf() && targets * boxes(c).sources.size() <
                                                   limits.shortcuts.min_translated_pairs;
        rows[is_cheap ? List::list3_close : List::list2].add(c);
      }
    }
  }

  /// The paper's TCR(box) < source; it implies that they do not touch.
  KOKKOS_INLINE_FUNCTION bool local_converges(Box const& box, Box const& source) const {
    return box.radius <= limits.max_box_radius &&
           max_norm(box.centre - source.centre) - source.radius >=
               3 * (1 + parameters.confinement_factor) * box.radius;
  }

  /// The paper's source < TCR(box).
  KOKKOS_INLINE_FUNCTION bool multipole_converges(Box const& source, Box const& box) const {
    return source.radius <= limits.max_box_radius &&
           parameters.length(box.centre - source.centre) -
                   parameters.confinement_radius(box.radius) >=
               3 * source.radius;
  }

  /// The same distance from each ball, and that of List 2 from its centre.
  KOKKOS_INLINE_FUNCTION bool clears_balls(Box const& source, Index b) const {
    if (count(own.ranges) == 0 || source.radius > limits.max_box_radius) return false;
    double const gap = 3 * source.radius;
    for (Index c = own.ranges(b).begin; c < own.ranges(b).end; ++c) {
      Vec3 const arm = own.balls(c).centre - source.centre;
      if (dot(arm, arm) < math::square(gap + math::max(gap, own.balls(c).radius))) return false;
    }
    return !own.ranges(b).empty();
  }

  /// A leaf that is a colleague of an ancestor acts directly until, on the way down, some box
  /// can take it into its local expansion.
  KOKKOS_INLINE_FUNCTION void add_coarse_leaves(Index b, Writers& rows) const {
    Box const& box = boxes(b);
    for (Index ancestor = b; ancestor >= 0; ancestor = boxes(ancestor).parent) {
      for (Index const d : colleagues.row(ancestor)) {
        Box const& source = boxes(d);
        if (!source.is_leaf()) continue;
        Index taker = local_converges(box, source) ? b : -1;
        while (taker >= 0 && taker != ancestor &&
               local_converges(boxes(boxes(taker).parent), source)) {
          taker = boxes(taker).parent;
          if (targets_in(taker) >= limits.shortcuts.min_local_targets) break; // So has any above.
        }
        if (taker < 0 || targets_in(taker) < limits.shortcuts.min_local_targets) {
          if (box.owns_targets())
            rows[box.touches(source) ? List::list1 : List::list4_close].add(d);
        } else if (taker == b) {
          rows[List::list4_far].add(d);
        }
      }
    }
  }

  KOKKOS_INLINE_FUNCTION void add_finer_boxes(Index b, Writers& rows) const {
    Box const& box = boxes(b);
    for (Index const colleague : colleagues.row(b)) {
      walk(boxes, colleague, [&](Index d) {
        Box const& source = boxes(d);
        if (source.sources.empty()) return false;
        if (d == colleague) return true;
        bool const touches = box.touches(source);
        bool const small = source.sources.size() < limits.min_multipole_sources;
        if (!small && ((!touches && multipole_converges(source, box)) || clears_balls(source, b))) {
          rows[List::list3_far].add(d);
        } else if (source.is_leaf() || (small && !touches)) {
          rows[touches ? List::list1 : List::list3_close].add(d);
        } else {
          return true;
        }
        return false;
      });
    }
  }
};

} // namespace

std::string to_string(List list) {
  constexpr PerList<char const*> names{{"1", "2", "3 close", "3 far", "4 close", "4 far"}};
  return names[list];
}

detail::OwnBalls detail::own_balls(Boxes const& boxes, Array<Ball> const& balls, Index first) {
  Range const given{first, first + count(balls)};
  return {generate<Range>(
              "kqbx::lists::own_balls", count(boxes),
              KOKKOS_LAMBDA(Index b) {
                return boxes(b).own_targets().empty() ? boxes(b).own_centres().within(given)
                                                      : Range{};
              }),
          balls};
}

InteractionLists build_lists(Tree const& tree, ListParameters const& parameters,
                             detail::OwnBalls const& balls) {
  Traversal const traverse{tree.boxes, find_colleagues(tree, parameters), tree.parameters,
                           parameters, balls};
  Index const n = count(tree.boxes);
  InteractionLists lists;
  for (auto& list : lists.values) list.starts = Offsets("kqbx::lists::starts", n + 1);
  for_each_uneven(
      "kqbx::lists::count", n, KOKKOS_LAMBDA(Index b) {
        Writers rows;
        traverse(b, rows);
        for (int k = 0; k < list_count; ++k) lists.values[k].starts(b) = rows.values[k].size;
      });
  for (auto& list : lists.values) {
    list.entries = uninitialized<Indices>("kqbx::lists::entries", counts_to_starts(list.starts));
  }
  for_each_uneven(
      "kqbx::lists::fill", n, KOKKOS_LAMBDA(Index b) {
        Writers rows;
        for (int k = 0; k < list_count; ++k)
          rows.values[k].entries = lists.values[k].row(b).begin();
        traverse(b, rows);
      });
  sort_rows(lists[List::list3_far]);
  return lists;
}

PerList<Offset> count_interactions(Tree const& tree, InteractionLists const& lists) {
  Boxes const boxes = tree.boxes;
  PerList<Offset> counts;
  for (List const list : all_lists) {
    Csr<Index> const rows = lists[list];
    bool const from_multipole = list == List::list2 || list == List::list3_far;
    bool const to_local = list == List::list2 || list == List::list4_far;
    counts[list] = sum<Offset>(
        "kqbx::lists::interactions", count(boxes), KOKKOS_LAMBDA(Index b) {
          Offset inputs = 0;
          for (Index const d : rows.row(b)) inputs += from_multipole ? 1 : boxes(d).sources.size();
          return inputs *
                 (to_local ? 1 : boxes(b).own_centres().size() + boxes(b).own_targets().size());
        });
  }
  return counts;
}

} // namespace kqbx
