// The interaction lists of GIGAQBX (section 5.2 of the paper).
#pragma once

#include <kqbx/core/csr.hpp>
#include <kqbx/tree/tree.hpp>

namespace kqbx {

enum class List {
  list1,       // leaves that touch the box: direct
  list2,       // well-separated boxes of its level: multipole to local
  list3_close, // smaller boxes too near its confinement region: direct
  list3_far,   // smaller boxes clear of that region: multipole to target
  list4_close, // leaves at least its size, too near its confinement region: direct
  list4_far    // leaves at least its size, clear of that region: source to local
};
inline constexpr int list_count = 6;
inline constexpr List all_lists[] = {List::list1,     List::list2,       List::list3_close,
                                     List::list3_far, List::list4_close, List::list4_far};

/// "1", "2", "3 close" and so on.
std::string to_string(List list);

/// One T for each list.
template <class T> struct PerList {
  T values[list_count]{};
  KOKKOS_INLINE_FUNCTION T& operator[](List list) { return values[static_cast<int>(list)]; }
  KOKKOS_INLINE_FUNCTION T const& operator[](List list) const {
    return values[static_cast<int>(list)];
  }
};

/// [list][box], source boxes. An entry stands for all sources of that box and its descendants;
/// boxes without sources are left out. Lists 2 and 4 far are filled for target boxes and their
/// ancestors, the others for target boxes. Rows of List 3 far are in ascending order.
using InteractionLists = PerList<Csr<Index>>;

namespace detail {
/// Departures from the paper's lists. The defaults make none.
struct ListShortcuts {
  int colleague_rings = 2;     // With 1, only boxes that touch are colleagues.
  Index min_local_targets = 0; // A box with fewer leaves its List 4 far to List 4 close.
  /// A leaf with fewer pairs of a target and a source takes a box of List 2 into List 3 close.
  Offset min_translated_pairs = 0;
  Boxes whole{}; // with the targets of all ranks, which those two count; else the tree's own
};
} // namespace detail

struct ListParameters {
  Index min_multipole_sources = 0; // n_mpole: a box with fewer goes to List 3 close, not far
  /// Larger boxes have no expansions, and count as colleagues however far apart they are.
  double max_box_radius = infinity;
  detail::ListShortcuts shortcuts{};
};

/// What a box has to keep its distance from, to be in List 3 far.
enum class Separation {
  regions, // the target confinement region, as in the paper
  /// Either that region, or each of the target box's balls. A ball touches the surface in one
  /// point, so far fewer sources are near it. The paper's bound needs only this distance, so it
  /// still holds.
  balls
};

namespace detail {

/// The balls of target boxes, for Separation::balls.
struct OwnBalls {
  Array<Range> ranges; // [box], into `balls`; empty for a box that has plain targets too
  Array<Ball> balls;
};
/// `balls` are in tree order, from the centre `first` on. Boxes beyond them get none.
OwnBalls own_balls(Boxes const& boxes, Array<Ball> const& balls, Index first = 0);

} // namespace detail

// Release 0.1 offered these two names here.
using detail::own_balls;
using detail::OwnBalls;

/// Without balls, the separation is by regions.
InteractionLists build_lists(Tree const& tree, ListParameters const& parameters,
                             detail::OwnBalls const& balls = {});

/// For Lists 1, 3 close and 4 close, source-target pairs; for List 2, translations; for List 3
/// far, box-target pairs; for List 4 far, source-box pairs. Centres count as targets.
PerList<Offset> count_interactions(Tree const& tree, InteractionLists const& lists);

} // namespace kqbx
