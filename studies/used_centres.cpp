#include "used_centres.hpp"

#include <kqbx/core/parallel.hpp>
#include <kqbx/tree/tree.hpp>

namespace kqbx::studies {

Indices used_exterior_centres(Stage1 const& stage1) {
  ExpansionBalls const all = stage1.centres;
  Points const nodes = stage1.nodes.positions;
  Array<Ball> const balls = generate<Ball>(
      "kqbx::studies::exterior_balls", count(nodes),
      KOKKOS_LAMBDA(Index i) { return all(2 * i + 1); });
  Tree const tree = build_tree({centres_of(balls), {}, {}}, {32});
  Boxes const boxes = tree.boxes;
  Indices const order = tree.source_order;
  double const allowance = 1 + stage1.parameters.association_tolerance;
  Indices users("kqbx::studies::used_centres", count(nodes));
  for_each_uneven(
      "kqbx::studies::used_centres", count(nodes), KOKKOS_LAMBDA(Index i) {
        Vec3 const x = point(nodes, i);
        Index nearest = i;
        double least = norm(x - balls(i).centre);
        walk(boxes, 0, [&](Index b) {
          Range const own = boxes(b).own_sources();
          if (!boxes(b).touches(x, least)) return false;
          for (Index k = own.begin; k < own.end; ++k) {
            double const distance = norm(x - balls(order(k)).centre);
            if (distance >= least || distance > allowance * balls(order(k)).radius) continue;
            least = distance;
            nearest = order(k);
          }
          return true;
        });
        Kokkos::atomic_fetch_max(&users(nearest), 1);
      });
  return users;
}

} // namespace kqbx::studies
