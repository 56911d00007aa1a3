#include <kqbx/core/error.hpp>
#include <kqbx/tree/area_query.hpp>
#include <kqbx/tree/detail/partition.hpp>

#include <cmath>

namespace kqbx {
namespace {

using detail::BucketCounts;

// The root's centre and radius are multiples of 2^-root_bits of its size. Boxes below it then have
// exact centres as long as they are not smaller than `finest` times their distance from the origin.
constexpr int root_bits = 10;
constexpr double finest = 0x1p-40;
constexpr int deepest_level = 52;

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

Box root_box(Particles const& particles, Points const& centres, Reals const& radii) {
  Interval bounds[3];
  double radius = 0;
  for (int axis = 0; axis < 3; ++axis) {
    Interval& b = bounds[axis];
    b = widen(widen(widen(b, particles.sources, {}, axis), particles.targets, {}, axis), centres,
              radii, axis);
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

struct Partitions {
  detail::Partition sources, centres, targets;
};

struct OctantCounts {
  Array<BucketCounts> sources, centres, targets;

  KOKKOS_INLINE_FUNCTION Index total(Index box, int bucket) const {
    return sources(box)[bucket] + centres(box)[bucket] + targets(box)[bucket];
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
  return {partitions.sources.classify(boxes, sources), partitions.centres.classify(boxes, centres),
          partitions.targets.classify(boxes, targets)};
}

KOKKOS_INLINE_FUNCTION Range next_range(Range const& previous, Index size) {
  return {previous.end, previous.end + size};
}

/// Splits those of the leaves from which more than `limit` particles would descend, and appends
/// their children to the boxes.
Boxes split_leaves(Boxes const& boxes, Indices const& leaves, Index limit, Partitions& partitions) {
  Boxes const parents = gather(boxes, leaves);
  OctantCounts const counts = classify(parents, partitions);
  Indices const chosen = select(
      "kqbx::tree::to_split", count(leaves), KOKKOS_LAMBDA(Index i) {
        Box const& box = parents(i);
        Offset descending = 0;
        for (int bucket = 1; bucket < detail::bucket_count; ++bucket)
          descending += counts.total(i, bucket);
        return descending > limit && box.level < deepest_level &&
               box.radius > finest * max_norm(box.centre);
      });
  for (auto const* partition : {&partitions.sources, &partitions.centres, &partitions.targets}) {
    partition->sort(chosen);
  }

  auto const children = build_csr<Box>(
      "kqbx::tree::boxes", count(chosen), KOKKOS_LAMBDA(Index c, RowWriter<Box> & row) {
        Index const i = chosen(c);
        Box const& parent = parents(i);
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
          if (counts.total(i, bucket) > 0) row.add(child);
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

Indices crowded_leaves(Boxes const& boxes, Index first, Index limit) {
  return select(
      "kqbx::tree::crowded", count(boxes), KOKKOS_LAMBDA(Index b) {
        return b >= first &&
               Offset{boxes(b).sources.size()} + boxes(b).centres.size() + boxes(b).targets.size() >
                   limit;
      });
}

/// Renumbers the boxes level after level, children in the order of their parents.
void order_by_level(Tree& tree) {
  Boxes const old = tree.boxes;
  auto const boxes = uninitialized<Boxes>("kqbx::tree::boxes", count(old));
  Kokkos::deep_copy(slice(boxes, 0, 1), slice(old, 0, 1));
  tree.levels.clear();
  for (Range level{0, 1}; !level.empty();) {
    tree.levels.push_back(level);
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
  tree.boxes = boxes;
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
  validate(parameters);
  Array<Ball> const balls = particles.centres;
  Points const centres = centres_of(balls);
  Reals const radii = generate<double>(
      "kqbx::tree::radii", count(balls), KOKKOS_LAMBDA(Index i) { return balls(i).radius; });
  Partitions partitions{{particles.sources, {}, parameters},
                        {centres, radii, parameters},
                        {particles.targets, {}, parameters}};
  Tree tree{parameters,
            to_array<Box>("kqbx::tree::boxes", {root_box(particles, centres, radii)}),
            {},
            partitions.sources.order(),
            partitions.centres.order(),
            partitions.targets.order()};

  Index const limit = parameters.max_particles;
  for (Index first = 0; first < count(tree.boxes);) {
    Indices const crowded = crowded_leaves(tree.boxes, first, limit);
    first = count(tree.boxes);
    tree.boxes = split_leaves(tree.boxes, crowded, limit, partitions);
  }
  order_by_level(tree);

  // A leaf that holds only suspended centres cannot be split, and may stay unbalanced.
  for (Index before = 0;
       parameters.balance == Balance::level_restricted && before < count(tree.boxes);) {
    before = count(tree.boxes);
    tree.boxes = split_leaves(tree.boxes, unbalanced_leaves(tree), 0, partitions);
    order_by_level(tree);
  }
  return tree;
}

} // namespace kqbx
