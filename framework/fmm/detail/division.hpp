// Dividing a tree's work among ranks. Nothing here communicates, so one process can tell what any
// number of ranks would do. The boxes have the ranges of all particles.
#pragma once

#include <kqbx/core/detail/marks.hpp>
#include <kqbx/lists/lists.hpp>
#include <kqbx/plugin/kernel.hpp>

namespace kqbx::detail {

/// The boxes depth first, which is the Morton curve, and the order of the particles.
struct Curve {
  Indices boxes;      // [place]
  Array<Range> spans; // [box], the places of it and its descendants
};
Curve trace_curve(Tree const& tree);

/// A rank forms the multipoles of its sources, and computes the field at its centres and targets.
/// The ranges are in tree order.
struct Share {
  Range places; // on the curve; the leaves there have its sources
  Range sources;
  Range centres;
  Range targets;

  /// The box with only this share's centres and targets, counted from their beginning.
  KOKKOS_INLINE_FUNCTION Box targets_in(Box box) const {
    box.suspended =
        Range{box.centres.begin, box.centres.begin + box.suspended}.within(centres).size();
    box.centres = box.centres.within(centres);
    box.targets = box.targets.within(targets);
    return box;
  }
};
using Shares = std::vector<Share>;

/// Whether two ranks may share the targets of one box.
enum class Cutting { anywhere, between_boxes };

/// The modelled work of boxes, in FMA issue slots.
struct CostModel {
  Boxes boxes;
  InteractionLists lists;
  UnitCosts units;

  /// Its multipole.
  KOKKOS_INLINE_FUNCTION double upward(Index b) const {
    return units.multipole_to_local + boxes(b).own_sources().size() * units.source_to_expansion;
  }
  /// Its local, and the field at so many targets of its own centres, and so many plain ones.
  KOKKOS_INLINE_FUNCTION double downward(Index b, Index served, Index plain) const {
    double const near = sources_in(List::list1, b) + sources_in(List::list3_close, b) +
                        sources_in(List::list4_close, b);
    double const far = lists[List::list3_far].row(b).size() + 1;
    return served * (near * units.source_to_centre + far * units.multipole_to_centre) +
           plain * (near * units.source_to_target + far * units.multipole_to_target) +
           (lists[List::list2].row(b).size() + 1) * units.multipole_to_local +
           sources_in(List::list4_far, b) * units.source_to_expansion;
  }
  KOKKOS_INLINE_FUNCTION double sources_in(List list, Index b) const {
    Index total = 0;
    for (Index const d : lists[list].row(b)) total += boxes(d).sources.size();
    return total;
  }
};

/// [box], the targets of its own centres. `centre_starts` is Centres::starts in the input's order.
Indices served_targets(Tree const& tree, Indices const& centre_starts);

/// [box], that part of its cost which is charged to one of the even shares. Each part is charged to
/// one share, whose own lists are enough to tell it.
Reals box_costs(CostModel const& model, Indices const& served, Share const& share);

/// Of equally many whole boxes.
Shares even_shares(Boxes const& boxes, Curve const& curve, int ranks);
/// Of equal cost. The centres and targets of a box may be divided too.
Shares balanced_shares(Boxes const& boxes, Curve const& curve, Reals const& costs, int ranks,
                       Cutting cutting = Cutting::anywhere);

/// The tree with only the centres and targets of a share. Its lists are that share's.
Tree tree_of_share(Tree tree, Share const& share);

/// What a share takes from the whole tree.
struct Needs {
  Marks leaves;     // [box], those whose sources it has to hold, its own included
  Marks multipoles; // [box], those in its Lists 2 and 3 far
};
/// The lists are the share's, or those of the whole tree.
Needs find_needs(Boxes const& boxes, InteractionLists const& lists, Share const& share);

/// [other rank], the needed boxes in which it has sources, in ascending order. It sends its part of
/// their multipoles.
using Requests = std::vector<std::vector<Index>>;
Requests find_requests(Boxes const& boxes, Marks const& multipoles, Shares const& shares, int rank);

} // namespace kqbx::detail
