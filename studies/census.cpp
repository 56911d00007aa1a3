#include "census.hpp"

#include "used_centres.hpp"

#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/fmm/detail/parameters.hpp>
#include <kqbx/potential/detail/ownership.hpp>

namespace kqbx::studies {
namespace {

using Sample = CensusTaker::Sample;

/// The authors' root box.
struct Root {
  Vec3 corner;
  double side = 0;

  /// Where a point or a ball lies, if the root is the unit cube.
  KOKKOS_INLINE_FUNCTION Vec3 place(Vec3 const& x) const {
    return {(x.x - corner.x) / side, (x.y - corner.y) / side, (x.z - corner.z) / side};
  }
  KOKKOS_INLINE_FUNCTION Ball place(Ball const& ball) const {
    return {place(ball.centre), ball.radius / side};
  }
};

/// The balls hold the nodes, so those need not be looked at.
double farthest_along(Particles const& particles, Vec3 const& direction,
                      Communicator const& ranks) {
  Points const sources = particles.sources;
  Array<Ball> const balls = particles.centres;
  return ranks.maximum(maximum(
      "kqbx::studies::extent", count(sources) + count(balls), KOKKOS_LAMBDA(Index i) {
        if (i < count(sources)) return dot(direction, point(sources, i));
        return dot(direction, balls(i - count(sources)).centre) + balls(i - count(sources)).radius;
      }));
}

Root root_of(Particles const& particles, Communicator const& ranks) {
  Root root;
  for (Vec3 const& axis : {Vec3{1, 0, 0}, Vec3{0, 1, 0}, Vec3{0, 0, 1}}) {
    double const low = -farthest_along(particles, -1.0 * axis, ranks);
    root.corner += low * axis;
    root.side = std::max(root.side, (1 + 1e-4) * (farthest_along(particles, axis, ranks) - low));
  }
  return root;
}

/// It overwrites the sources and the centres of `sampled`.
Sample in_unit_cube(SampledSurface const& sampled) {
  Stage1 const& stage1 = sampled.stage1;
  Indices const own_nodes = detail::Ownership(stage1).nodes();
  Root const root = root_of(sampled.particles, stage1.ranks());
  Particles const particles{sampled.particles.sources, sampled.particles.centres,
                            gather(stage1.nodes.positions, own_nodes)};
  for_each(
      "kqbx::studies::place", std::max(count(particles.sources), count(particles.centres)),
      KOKKOS_LAMBDA(Index i) {
        if (i < count(particles.sources))
          set_point(particles.sources, i, root.place(point(particles.sources, i)));
        if (i < count(particles.centres)) particles.centres(i) = root.place(particles.centres(i));
        if (i < count(particles.targets))
          set_point(particles.targets, i, root.place(point(particles.targets, i)));
      });
  Indices const used = used_exterior_centres(stage1);
  ExpansionBalls const balls = stage1.centres;
  Index const stride = (balls.size() / 1000) | 1; // odd, so that both sides are met
  return {particles,
          generate<Index>(
              "kqbx::studies::is_used", count(particles.centres),
              KOKKOS_LAMBDA(Index c) { return c % 2 * used(own_nodes(c / 2)); }),
          generate<Ball>(
              "kqbx::studies::some_centres", balls.size() / stride,
              KOKKOS_LAMBDA(Index i) { return root.place(balls(i * stride)); })};
}

/// The mean number of sources in the cube of half side 4 sqrt(3) r / t_f around a centre.
double mean_neighbourhood(Tree const& own, Sample const& sample, Communicator const& ranks) {
  Array<Ball> const centres = sample.some_centres;
  Points const sources = sample.particles.sources;
  Boxes const boxes = own.boxes;
  Indices const order = own.source_order;
  double const factor = 4 * sqrt3 / own.parameters.confinement_factor;
  auto const counts = generate<Offset>(
      "kqbx::studies::neighbourhood", count(centres), KOKKOS_LAMBDA(Index i) {
        Ball const cube{centres(i).centre, factor * centres(i).radius};
        Offset inside = 0;
        walk(boxes, 0, [&](Index b) {
          Box const& box = boxes(b);
          bool const whole = max_norm(box.centre - cube.centre) + box.radius <= cube.radius;
          if (whole) inside += box.sources.size();
          if (whole || !box.touches(cube.centre, cube.radius)) return false;
          for (Index s = box.sources.begin; box.is_leaf() && s < box.sources.end; ++s) {
            inside += max_norm(point(sources, order(s)) - cube.centre) <= cube.radius ? 1 : 0;
          }
          return true;
        });
        return inside;
      });
  return static_cast<double>(ranks.sum(counts_to_starts(counts))) / count(centres);
}

/// The boxes of all ranks, as if each owned only those of its centres that are used.
Boxes with_used_centres(detail::SharedTree const& shared, Indices const& is_used,
                        Communicator const& ranks) {
  Boxes const own = shared.own.boxes;
  Boxes const whole = shared.whole;
  Indices const order = shared.own.centre_order;
  auto const counts = generate<Index>(
      "kqbx::studies::used", count(own), KOKKOS_LAMBDA(Index b) {
        Index used = 0;
        for (Index c = own(b).own_centres().begin; c < own(b).own_centres().end; ++c)
          used += is_used(order(c));
        return used;
      });
  detail::add_up<detail::Word::index>(ranks, counts);
  return generate<Box>(
      "kqbx::studies::one_side", count(whole), KOKKOS_LAMBDA(Index b) {
        Box box = whole(b);
        box.centres = {0, counts(b)};
        box.suspended = counts(b);
        box.targets = {};
        return box;
      });
}

/// The authors' code takes a box with children to hold both sources and targets, even if it does
/// not.
Boxes with_busy_parents(Boxes const& boxes) {
  return generate<Box>(
      "kqbx::studies::busy_parents", count(boxes), KOKKOS_LAMBDA(Index b) {
        Box box = boxes(b);
        if (!box.is_leaf() && box.sources.empty()) box.sources = {0, 1};
        if (!box.is_leaf()) box.targets = {0, 1};
        return box;
      });
}

/// [box], the length of its List 2, if boxes without sources are in it too.
Offsets whole_list2(Boxes const& boxes) {
  Offsets lengths("kqbx::studies::list2", count(boxes));
  for_each_uneven(
      "kqbx::studies::list2", count(boxes), KOKKOS_LAMBDA(Index b) {
        Box const& box = boxes(b);
        if (b == 0 || !box.holds_targets()) return;
        Box const& parent = boxes(box.parent);
        walk(boxes, 0, [&](Index d) {
          Box const& other = boxes(d);
          if (other.level < box.level) // It has to overlap the parent's 2-colleagues.
            return max_norm(other.centre - parent.centre) < 5 * parent.radius + other.radius;
          lengths(b) += max_norm(other.centre - box.centre) > 5 * box.radius ? 1 : 0;
          return false;
        });
      });
  return lengths;
}

/// Multipoles go up to level 2, and locals down to each box that has one.
Offset shifts_within_tree(Boxes const& boxes) {
  return sum<Offset>(
      "kqbx::studies::shifts", count(boxes), KOKKOS_LAMBDA(Index b) {
        return (boxes(b).level > 2 ? 1 : 0) + (b > 0 && boxes(b).holds_targets() ? 1 : 0);
      });
}

double longest_row(Csr<Index> const& list) {
  return maximum(
      "kqbx::studies::longest", list.rows(),
      KOKKOS_LAMBDA(Index b) { return 1.0 * list.row(b).size(); });
}

double longest_list3_of_a_leaf(Boxes const& boxes, InteractionLists const& lists) {
  return maximum(
      "kqbx::studies::leaf_list3", count(boxes), KOKKOS_LAMBDA(Index b) {
        return boxes(b).is_leaf() ? 1.0 * (lists[List::list3_close].row(b).size() +
                                           lists[List::list3_far].row(b).size())
                                  : 0.0;
      });
}

Json count_all(Sample const& sample, FmmParameters const& p, Communicator const& ranks,
               StageTimer const& stage) {
  detail::SharedTree const shared =
      detail::build_shared_tree(sample.particles, detail::particle_starts(sample.particles, ranks),
                                detail::tree_parameters(p), ranks, {Ball{{0.5, 0.5, 0.5}, 0.5}, 0});
  stage.progress(0.5);
  Tree tree = shared.whole_tree();
  tree.boxes = with_busy_parents(tree.boxes);
  InteractionLists const lists = build_lists(tree, {p.min_multipole_sources.value()});
  stage.progress(0.8);
  Boxes const boxes = tree.boxes;
  tree.boxes = with_used_centres(shared, sample.is_used, ranks);
  PerList<Offset> interactions = count_interactions(tree, lists);
  interactions[List::list2] = counts_to_starts(whole_list2(boxes));
  Indices const is_used = sample.is_used;
  Json json{{"sources", entry_of(boxes, 0).sources.size()},
            {"centres", entry_of(boxes, 0).centres.size()},
            {"used_centres",
             ranks.sum(counts_to_starts(concatenate<Index>("kqbx::studies::used", {is_used})))},
            {"boxes", count(boxes)},
            {"shifts", shifts_within_tree(boxes)},
            {"levels", tree.levels.size()},
            {"leaf_list3", longest_list3_of_a_leaf(boxes, lists)},
            {"neighbourhood", mean_neighbourhood(shared.own, sample, ranks)}};
  for (List const list : all_lists)
    json[to_string(list)] = {interactions[list], longest_row(lists[list])};
  return json;
}

} // namespace

double Census::cost(List list, int qbx_order, int fmm_order) const {
  double unit = qbx_order * qbx_order;
  if (list == List::list2 || list == List::list3_far) unit = std::pow(fmm_order, 3);
  if (list == List::list4_far) unit = fmm_order * fmm_order;
  return unit * static_cast<double>(interactions[list]);
}

// Besides the lists: forming multipoles, the shifts within the tree, one to each centre in use, and
// an evaluation at each node.
double Census::total_cost(int qbx_order, int fmm_order) const {
  double const p = fmm_order;
  double total = static_cast<double>(sources) * p * p +
                 static_cast<double>(shifts + used_centres) * p * p * p +
                 static_cast<double>(centres) / 2 * qbx_order * qbx_order;
  for (List const list : all_lists) total += cost(list, qbx_order, fmm_order);
  return total;
}

Parameters CensusTaker::parameters() const {
  Parameters p = context_.parameters();
  if (p.fmm.separation != Separation::regions)
    throw InputError("this study counts the paper's lists, so --separation has to be regions");
  // The paper does not give it. This was the default of the authors' library, and gives its table.
  if (!p.fmm.min_multipole_sources) p.fmm.min_multipole_sources = 30;
  return p;
}

Census CensusTaker::take(std::string const& geometry, Parameters const& parameters) {
  Json const json = context_.journal.entry(context_.key("census", geometry, parameters), [&] {
    Parameters const p = context_.as_run(parameters);
    if (geometry_ != geometry) {
      sample_ = {};
      sample_ = in_unit_cube(
          sample_surface(context_, context_.load(geometry).surface, geometry, p.refinement));
      geometry_ = geometry;
    }
    StageTimer const stage(&context_.monitor, "lists of " + geometry);
    stage.progress(0);
    return count_all(sample_, p.fmm, context_.options.ranks, stage);
  });
  Census census{json["sources"],
                json["centres"],
                json["used_centres"],
                json["boxes"],
                json["shifts"],
                json["levels"],
                {},
                {},
                json["leaf_list3"],
                json["neighbourhood"]};
  for (List const list : all_lists) {
    census.interactions[list] = json[to_string(list)][0];
    census.longest_rows[list] = json[to_string(list)][1];
  }
  return census;
}

} // namespace kqbx::studies
