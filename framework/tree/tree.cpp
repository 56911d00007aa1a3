#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/tree/detail/partition.hpp>
#include <kqbx/tree/peers.hpp>

#include <cmath>

namespace kqbx {
namespace {

using detail::BucketCounts;
using detail::SharedTree;
using detail::TreeConventions;

// The root's centre and radius are multiples of 2^-root_bits of its size. Boxes below it then have
// exact centres as long as they are not smaller than `finest` times their distance from the origin.
constexpr int root_bits = 10;
constexpr double finest = 0x1p-40;
constexpr int deepest_level = 52;
constexpr double least_share = 0.7; // of n_max, with TreeConventions::heeds_spread

struct Interval {
  double low = infinity;
  double high = -infinity;
};

double farthest(Points const& points, Reals const& radii, int axis, double sign) {
  return maximum(
      "kqbx::tree::bounds", count(points), KOKKOS_LAMBDA(Index i) {
        return sign * points(i, axis) + (count(radii) > 0 ? radii(i) : 0.0);
      });
}

Interval widen(Interval const& interval, Points const& points, Reals const& radii, int axis) {
  return {std::min(interval.low, -farthest(points, radii, axis, -1)),
          std::max(interval.high, farthest(points, radii, axis, 1))};
}

Box root_box(Particles const& particles, Points const& centres, Reals const& radii,
             Communicator const& ranks) {
  Interval bounds[3];
  double radius = 0;
  for (int axis = 0; axis < 3; ++axis) {
    Interval& b = bounds[axis];
    b = widen(widen(widen(b, particles.sources, {}, axis), particles.targets, {}, axis), centres,
              radii, axis);
    b = {ranks.minimum(b.low), ranks.maximum(b.high)};
    if (b.low > b.high) b = {0, 0};
    if (!(b.low > -1e100 && b.high < 1e100)) {
      throw InputError("a particle's {} coordinate is not finite, or beyond 1e100", "xyz"[axis]);
    }
    radius = std::max({radius, (b.high - b.low) / 2, 0x1p-30 * std::abs(b.low), 1e-100});
  }
  double const unit = std::ldexp(1.0, std::ilogb(radius) - root_bits);
  Box root;
  root.radius = (std::ceil(radius / unit) + 1) * unit;
  auto const middle = [&](int axis) {
    return std::floor(bounds[axis].low / unit) * unit + root.radius;
  };
  root.centre = {middle(0), middle(1), middle(2)};
  root.sources = {0, count(particles.sources)};
  root.centres = {0, count(particles.centres)};
  root.targets = {0, count(particles.targets)};
  return root;
}

Box with_all_particles(Box root, detail::ParticleStarts const& starts) {
  root.sources.end = starts.sources.back();
  root.centres.end = starts.centres.back();
  root.targets.end = starts.targets.back();
  return root;
}

struct Partitions {
  detail::Partition sources, centres, targets;
  bool targets_are_sources; // Then they are sorted once, and the last is empty.
};

struct OctantCounts {
  Array<BucketCounts> sources, centres, targets;

  KOKKOS_INLINE_FUNCTION Index weight(Index box, int bucket, Index target_weight = 1) const {
    return sources(box)[bucket] + centres(box)[bucket] + target_weight * targets(box)[bucket];
  }
};

OctantCounts classify(Boxes const& boxes, Partitions& partitions) {
  auto const ranges = [&] {
    return uninitialized<Array<Range>>("kqbx::tree::ranges", count(boxes));
  };
  Array<Range> const sources = ranges();
  Array<Range> const centres = ranges();
  Array<Range> const targets = ranges();
  for_each(
      "kqbx::tree::ranges", count(boxes), KOKKOS_LAMBDA(Index b) {
        sources(b) = boxes(b).sources;
        centres(b) = boxes(b).centres;
        targets(b) = boxes(b).targets;
      });
  auto const of_sources = partitions.sources.classify(boxes, sources);
  return {of_sources, partitions.centres.classify(boxes, centres),
          partitions.targets_are_sources ? of_sources
                                         : partitions.targets.classify(boxes, targets)};
}

OctantCounts of_all_ranks(OctantCounts counts, Communicator const& ranks) {
  if (ranks.is_alone()) return counts;
  for (auto* const kind : {&counts.sources, &counts.centres, &counts.targets}) {
    *kind = concatenate<BucketCounts>("kqbx::tree::bucket_counts", {*kind});
    detail::add_up<detail::Word::index>(ranks, *kind);
  }
  return counts;
}

KOKKOS_INLINE_FUNCTION Range next_range(Range const& previous, Index size) {
  return {previous.end, previous.end + size};
}

/// Appends the children of the `chosen` among the leaves. Their ranges follow `counts`, and those
/// exist that have particles in `all`.
Boxes append_children(Boxes const& boxes, Indices const& leaves, Indices const& chosen,
                      OctantCounts const& counts, OctantCounts const& all) {
  auto const children = build_csr<Box>(
      "kqbx::tree::boxes", count(chosen), KOKKOS_LAMBDA(Index c, RowWriter<Box> & row) {
        Index const i = chosen(c);
        Box const& parent = boxes(leaves(i));
        Box child;
        child.radius = parent.radius / 2;
        child.level = parent.level + 1;
        child.parent = leaves(i);
        child.sources.end = parent.sources.begin;
        child.centres.end = parent.centres.begin + counts.centres(i)[0];
        child.targets.end = parent.targets.begin;
        for (int bucket = 1; bucket < detail::bucket_count; ++bucket) {
          child.centre = detail::octant_centre(parent, bucket - 1);
          child.sources = next_range(child.sources, counts.sources(i)[bucket]);
          child.centres = next_range(child.centres, counts.centres(i)[bucket]);
          child.targets = next_range(child.targets, counts.targets(i)[bucket]);
          if (all.weight(i, bucket) > 0) row.add(child);
        }
      });
  for_each(
      "kqbx::tree::link", count(chosen), KOKKOS_LAMBDA(Index c) {
        Box& parent = boxes(leaves(chosen(c)));
        parent.children = {count(boxes) + static_cast<Index>(children.starts(c)),
                           count(boxes) + static_cast<Index>(children.starts(c + 1))};
        parent.suspended = counts.centres(chosen(c))[0];
      });
  return concatenate<Box>("kqbx::tree::boxes", {boxes, children.entries});
}

/// Splits those of the leaves from which more than `limit` particles would descend.
void split_leaves(SharedTree& tree, Indices const& leaves, Index limit,
                  TreeConventions const& conventions, Partitions& partitions,
                  Communicator const& ranks) {
  Boxes const parents = gather(tree.own.boxes, leaves);
  OctantCounts const own = classify(parents, partitions);
  OctantCounts const all = of_all_ranks(own, ranks);
  Index const target_weight = conventions.target_weight;
  bool const heeds_spread = conventions.heeds_spread;
  Indices const chosen = select(
      "kqbx::tree::to_split", count(leaves), KOKKOS_LAMBDA(Index i) {
        Box const& box = parents(i);
        double descending = 0;
        double squares = 1e-300;
        for (int bucket = 1; bucket < detail::bucket_count; ++bucket) {
          descending += all.weight(i, bucket, target_weight);
          squares += math::square(1.0 * all.weight(i, bucket, target_weight));
        }
        double const children = descending * descending / squares; // if they were equally full
        double const share = heeds_spread ? math::max(+least_share, (children - 0.5) / 4.5) : 1;
        return descending > share * limit && box.level < deepest_level &&
               box.radius > finest * max_norm(box.centre);
      });
  partitions.sources.sort(chosen);
  partitions.centres.sort(chosen);
  if (!partitions.targets_are_sources) partitions.targets.sort(chosen);
  tree.own.boxes = append_children(tree.own.boxes, leaves, chosen, own, all);
  tree.whole =
      ranks.is_alone() ? tree.own.boxes : append_children(tree.whole, leaves, chosen, all, all);
}

Indices crowded_leaves(Boxes const& boxes, Index first, Index limit) {
  return select(
      "kqbx::tree::crowded", count(boxes), KOKKOS_LAMBDA(Index b) {
        return b >= first &&
               Offset{boxes(b).sources.size()} + boxes(b).centres.size() + boxes(b).targets.size() >
                   limit;
      });
}

/// Renumbers the boxes level after level, children in the order of their parents.
Boxes by_level(Boxes const& old, std::vector<Range>& levels) {
  auto boxes = uninitialized<Boxes>("kqbx::tree::boxes", count(old));
  Kokkos::deep_copy(slice(boxes, 0, 1), slice(old, 0, 1));
  levels.clear();
  for (Range level{0, 1}; !level.empty();) {
    levels.push_back(level);
    auto const starts = generate<Index>(
        "kqbx::tree::child_starts", level.size(),
        KOKKOS_LAMBDA(Index i) { return boxes(level.begin + i).children.size(); });
    auto const total = static_cast<Index>(counts_to_starts(starts));
    for_each(
        "kqbx::tree::renumber", level.size(), KOKKOS_LAMBDA(Index i) {
          Box& parent = boxes(level.begin + i);
          Index const first = level.end + starts(i);
          for (Index c = 0; c < parent.children.size(); ++c) {
            boxes(first + c) = old(parent.children.begin + c);
            boxes(first + c).parent = level.begin + i;
          }
          parent.children = {first, first + parent.children.size()};
        });
    level = {level.end, level.end + total};
  }
  return boxes;
}

void order_by_level(SharedTree& tree, Communicator const& ranks) {
  tree.own.boxes = by_level(tree.own.boxes, tree.own.levels);
  tree.whole = ranks.is_alone() ? tree.own.boxes : by_level(tree.whole, tree.own.levels);
}

/// The leaves that touch a box more than one level deeper.
Indices unbalanced_leaves(Tree const& tree) {
  Boxes const boxes = tree.boxes;
  Csr<Index> const peers = find_peers(tree);
  Indices const marks("kqbx::tree::unbalanced", count(boxes));
  for_each(
      "kqbx::tree::mark_unbalanced", count(boxes), KOKKOS_LAMBDA(Index b) {
        for (Index const p : peers.row(b)) {
          if (boxes(p).is_leaf() && boxes(p).level + 1 < boxes(b).level)
            Kokkos::atomic_add(&marks(p), 1);
        }
      });
  return select(
      "kqbx::tree::unbalanced", count(boxes), KOKKOS_LAMBDA(Index b) { return marks(b) > 0; });
}

} // namespace

void validate(TreeParameters const& parameters) {
  require_between("n_max (--nmax)", parameters.max_particles, 1, Index{1} << 30);
  // List 2 converges only while sqrt(3) (1 + t_f) < 6 - sqrt(3).
  require_between("the target confinement factor (--tcf)", parameters.confinement_factor, 0.0, 1.4);
}

Tree build_tree(Particles const& particles, TreeParameters const& parameters) {
  return detail::build_shared_tree(particles, detail::particle_starts(particles, {}), parameters,
                                   {})
      .own;
}

detail::ParticleStarts detail::particle_starts(Particles const& own, Communicator const& ranks) {
  return {starts_of(ranks, count(own.sources), "sources"),
          starts_of(ranks, count(own.centres), "centres"),
          starts_of(ranks, count(own.targets), "targets")};
}

SharedTree detail::build_shared_tree(Particles const& own, ParticleStarts const& starts,
                                     TreeParameters const& parameters, Communicator const& ranks,
                                     TreeConventions const& conventions) {
  validate(parameters);
  Array<Ball> const balls = own.centres;
  Points const centres = centres_of(balls);
  Reals const radii = generate<double>(
      "kqbx::tree::radii", count(balls), KOKKOS_LAMBDA(Index i) { return balls(i).radius; });
  bool const are_same =
      own.targets.data() == own.sources.data() && count(own.targets) == count(own.sources);
  Partitions partitions{{own.sources, {}, parameters},
                        {centres, radii, parameters},
                        {are_same ? Points{} : own.targets, {}, parameters},
                        are_same};
  Box root = root_box(own, centres, radii, ranks);
  if (conventions.root) {
    root.centre = conventions.root->centre;
    root.radius = conventions.root->radius;
  }
  SharedTree tree{{parameters,
                   to_array<Box>("kqbx::tree::boxes", {root}),
                   {},
                   partitions.sources.order(),
                   partitions.centres.order(),
                   partitions.targets.order()},
                  to_array<Box>("kqbx::tree::boxes", {with_all_particles(root, starts)})};

  Index const limit = parameters.max_particles;
  for (Index first = 0; first < count(tree.whole);) {
    Indices const crowded =
        crowded_leaves(tree.whole, first,
                       conventions.heeds_spread ? static_cast<Index>(least_share * limit) : limit);
    first = count(tree.whole);
    split_leaves(tree, crowded, limit, conventions, partitions, ranks);
  }
  order_by_level(tree, ranks);

  // A leaf that holds only suspended centres cannot be split, and may stay unbalanced.
  for (Index before = 0;
       parameters.balance == Balance::level_restricted && before < count(tree.whole);) {
    before = count(tree.whole);
    split_leaves(tree, unbalanced_leaves(tree.own), 0, conventions, partitions, ranks);
    order_by_level(tree, ranks);
  }
  if (are_same)
    tree.own.target_order = concatenate<Index>("kqbx::tree::order", {tree.own.source_order});
  return tree;
}

} // namespace kqbx
