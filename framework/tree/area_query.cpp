#include <kqbx/tree/area_query.hpp>

namespace kqbx {
namespace {

enum class Ties { keep, leave };

/// [seeker], the smaller of the other balls that it meets.
Csr<Index> smaller_overlaps(Array<Ball> const& seekers, Array<Ball> const& others, Ties ties) {
  PointSearch const search(centres_of(others));
  double const largest = maximum(
      "kqbx::search::largest", count(others), KOKKOS_LAMBDA(Index i) { return others(i).radius; });
  return build_csr<Index>(
      "kqbx::search::overlaps", count(seekers), KOKKOS_LAMBDA(Index i, RowWriter<Index> & row) {
        Ball const own = seekers(i);
        if (own.radius == 0 && ties == Ties::leave) return;
        double const reach = own.radius + math::min(own.radius, math::max(largest, 0.0));
        search.for_each_in({own.centre, reach * (1 + 4 * epsilon)}, [&](Index j,
                                                                        Vec3 const& centre) {
          double const radius = others(j).radius;
          bool const smaller = radius < own.radius || (radius == own.radius && ties == Ties::keep);
          if (smaller && norm(centre - own.centre) <= own.radius + radius) row.add(j);
        });
      });
}

} // namespace

PointSearch::PointSearch(Points const& points, Index points_per_leaf) {
  TreeParameters parameters;
  parameters.max_particles = points_per_leaf;
  Tree const tree = build_tree({points, {}, {}}, parameters);
  boxes_ = tree.boxes;
  peers_ = find_peers(tree);
  order_ = tree.source_order;
  sorted_ = gather(points, order_);
}

Indices detail::nearest_of(Points const& candidates, Points const& points) {
  PointSearch const search(candidates);
  return generate<Index>(
      "kqbx::search::nearest", count(points),
      KOKKOS_LAMBDA(Index i) { return search.nearest(point(points, i)); });
}

Csr<Index> overlapping_balls(Array<Ball> const& a, Array<Ball> const& b) {
  Csr<Index> const smaller = smaller_overlaps(a, b, Ties::leave);
  Csr<Index> const larger = transpose(smaller_overlaps(b, a, Ties::keep), count(a));
  auto both = build_csr<Index>(
      "kqbx::search::overlaps", count(a), KOKKOS_LAMBDA(Index i, RowWriter<Index> & row) {
        for (Index const j : smaller.row(i)) row.add(j);
        for (Index const j : larger.row(i)) row.add(j);
      });
  sort_rows(both);
  return both;
}

} // namespace kqbx
