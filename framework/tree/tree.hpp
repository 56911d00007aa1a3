// The octree with target confinement (section 5.2 of the paper).
#pragma once

#include <kqbx/core/communicator.hpp>
#include <kqbx/core/points.hpp>

#include <optional>

namespace kqbx {

/// The shape of the region to which a box confines its expansion balls.
enum class Confinement { l2, linf };

enum class Balance { none, level_restricted };

struct TreeParameters {
  Index max_particles = 512;       // n_max: a box is split if more than this many could descend
  double confinement_factor = 0.9; // t_f
  Confinement confinement = Confinement::l2;
  Balance balance = Balance::none;

  /// The radius of a box's target confinement region, in the norm of `confinement`.
  KOKKOS_INLINE_FUNCTION double confinement_radius(double box_radius) const {
    return (confinement == Confinement::l2 ? sqrt3 : 1.0) * (1 + confinement_factor) * box_radius;
  }
  KOKKOS_INLINE_FUNCTION double length(Vec3 const& v) const {
    return confinement == Confinement::l2 ? norm(v) : max_norm(v);
  }
};

void validate(TreeParameters const& parameters);

struct Particles {
  Points sources;
  Array<Ball> centres; // QBX centres with their expansion radii
  Points targets;      // those that need no centre
};

/// Ranges are in tree order and cover the box with all its descendants. Centres and radii are
/// exact in floating point, so comparisons between boxes need no tolerance.
struct Box {
  Vec3 centre;
  double radius = 0; // half the side
  int level = 0;
  Index parent = -1;
  Range children;
  Range sources;
  Range centres;
  Range targets;
  Index suspended = 0; // the first centres, which fit in no child

  KOKKOS_INLINE_FUNCTION bool is_leaf() const { return children.empty(); }
  KOKKOS_INLINE_FUNCTION Range own_sources() const { return is_leaf() ? sources : Range{}; }
  KOKKOS_INLINE_FUNCTION Range own_centres() const {
    return is_leaf() ? centres : Range{centres.begin, centres.begin + suspended};
  }
  KOKKOS_INLINE_FUNCTION Range own_targets() const { return is_leaf() ? targets : Range{}; }
  /// The paper's "target box".
  KOKKOS_INLINE_FUNCTION bool owns_targets() const {
    return !own_centres().empty() || !own_targets().empty();
  }
  /// A target box, or an ancestor of one.
  KOKKOS_INLINE_FUNCTION bool holds_targets() const { return !centres.empty() || !targets.empty(); }
  /// Whether the box meets the closed cube of this half side.
  KOKKOS_INLINE_FUNCTION bool touches(Vec3 const& at, double half_side) const {
    return max_norm(at - centre) <= radius + half_side;
  }
  KOKKOS_INLINE_FUNCTION bool touches(Box const& other) const {
    return touches(other.centre, other.radius);
  }
};
using Boxes = Array<Box>;

struct Tree {
  TreeParameters parameters;
  Boxes boxes;               // level after level; the root is box 0
  std::vector<Range> levels; // the boxes of each level
  // [place in tree order], the particle's number in the input
  Indices source_order;
  Indices centre_order;
  Indices target_order;
};

Tree build_tree(Particles const& particles, TreeParameters const& parameters);

namespace detail {

/// The tree that one process would build for the particles of all ranks.
struct SharedTree {
  Tree own;    // all its boxes, with the ranges and orders of this rank's particles
  Boxes whole; // the same boxes, with the ranges of all particles

  /// It has no orders.
  Tree whole_tree() const { return {own.parameters, whole, own.levels, {}, {}, {}}; }
};

/// Where each rank's particles begin, when those of all are numbered rank after rank.
struct ParticleStarts {
  std::vector<Index> sources, centres, targets; // [rank + 1]
};
/// Collective.
ParticleStarts particle_starts(Particles const& own, Communicator const& ranks);

/// The choices that the paper leaves open. A study changes some to count as another code does.
struct TreeConventions {
  /// The root's centre and half side, which need few binary digits. Without it, the root is fitted
  /// to the particles.
  std::optional<Ball> root;
  Index target_weight = 1; // what a target counts towards n_max
  /// Whether n_max is for a box with about five children, and grows with their number. Splitting
  /// pays later in a volume than on a surface, since each child then has more translations.
  bool heeds_spread = false;
};

/// Collective. Only counts travel.
SharedTree build_shared_tree(Particles const& own, ParticleStarts const& starts,
                             TreeParameters const& parameters, Communicator const& ranks,
                             TreeConventions const& conventions = {});

} // namespace detail

/// Visits `top` and its descendants depth first. visit(box) tells whether to go below that box.
template <class Visit>
KOKKOS_INLINE_FUNCTION void walk(Boxes const& boxes, Index top, Visit const& visit) {
  for (Index b = top;;) {
    if (visit(b) && !boxes(b).is_leaf()) {
      b = boxes(b).children.begin;
      continue;
    }
    while (b != top && b + 1 == boxes(boxes(b).parent).children.end) b = boxes(b).parent;
    if (b == top) return;
    ++b;
  }
}

} // namespace kqbx
