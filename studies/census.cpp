#include "census.hpp"

#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/fmm/detail/parameters.hpp>

namespace kqbx::studies {
namespace {

/// The mean number of sources in the cube of half side 4 sqrt(3) r / t_f around a centre.
double mean_neighbourhood(Tree const& tree, SampledSurface const& sampled) {
  ExpansionBalls const centres = sampled.stage1.centres;
  Points const sources = sampled.particles.sources;
  Index const stride = (centres.size() / 1000) | 1; // odd, so that both sides are met
  Index const samples = centres.size() / stride;
  Boxes const boxes = tree.boxes;
  Indices const order = tree.source_order;
  double const factor = 4 * sqrt3 / tree.parameters.confinement_factor;
  auto const counts = generate<Offset>(
      "kqbx::studies::neighbourhood", samples, KOKKOS_LAMBDA(Index i) {
        Ball const cube{centres(i * stride).centre, factor * centres(i * stride).radius};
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
  return static_cast<double>(sampled.stage1.ranks().sum(counts_to_starts(counts))) / samples;
}

double longest_row(Csr<Index> const& list) {
  return maximum(
      "kqbx::studies::longest", list.rows(),
      KOKKOS_LAMBDA(Index b) { return 1.0 * list.row(b).size(); });
}

/// [box], how many of its own centres are on the interior side.
Indices interior_centres(Tree const& own, Communicator const& ranks) {
  Boxes const boxes = own.boxes;
  Indices const order = own.centre_order;
  auto counts = generate<Index>(
      "kqbx::studies::interior", count(boxes), KOKKOS_LAMBDA(Index b) {
        Index interior = 0;
        for (Index c = boxes(b).own_centres().begin; c < boxes(b).own_centres().end; ++c)
          interior += 1 - order(c) % 2;
        return interior;
      });
  detail::add_up<detail::Word::index>(ranks, counts);
  return counts;
}

PerList<Offset> count_as_the_paper(Tree tree, Indices const& interior,
                                   InteractionLists const& lists,
                                   ListParameters const& parameters) {
  Boxes const boxes = tree.boxes;
  tree.boxes = generate<Box>(
      "kqbx::studies::one_side", count(boxes), KOKKOS_LAMBDA(Index b) {
        Box box = boxes(b);
        box.centres = {0, interior(b)};
        box.suspended = interior(b);
        return box;
      });
  PerList<Offset> counts = count_interactions(tree, lists);
  tree.boxes = generate<Box>(
      "kqbx::studies::all_targets", count(boxes), KOKKOS_LAMBDA(Index b) {
        Box box = boxes(b);
        box.centres = {0, 1};
        box.suspended = 0;
        return box;
      });
  PerList<Offset> const of_all = count_interactions(tree, build_lists(tree, parameters));
  for (List const list : {List::list2, List::list4_far}) counts[list] = of_all[list];
  return counts;
}

Json count_all(SampledSurface const& sampled, FmmParameters const& p) {
  Communicator const& ranks = sampled.stage1.ranks();
  detail::SharedTree const shared = detail::build_shared_tree(
      sampled.particles, detail::particle_starts(sampled.particles, ranks),
      detail::tree_parameters(p), ranks);
  Tree const tree = shared.whole_tree();
  InteractionLists const lists = build_lists(tree, {p.min_multipole_sources.value()});
  Boxes const boxes = tree.boxes;
  double const leaf_list3 = maximum(
      "kqbx::studies::leaf_list3", count(boxes), KOKKOS_LAMBDA(Index b) {
        return boxes(b).is_leaf() ? 1.0 * (lists[List::list3_close].row(b).size() +
                                           lists[List::list3_far].row(b).size())
                                  : 0.0;
      });
  Json json{{"sources", entry_of(boxes, 0).sources.size()},
            {"centres", entry_of(boxes, 0).centres.size()},
            {"boxes", count(boxes)},
            {"levels", tree.levels.size()},
            {"leaf_list3", leaf_list3},
            {"neighbourhood", mean_neighbourhood(shared.own, sampled)}};
  auto const interactions = count_interactions(tree, lists);
  auto const as_paper = count_as_the_paper(tree, interior_centres(shared.own, ranks), lists,
                                           {p.min_multipole_sources.value()});
  for (List const list : all_lists)
    json[to_string(list)] = {interactions[list], longest_row(lists[list]), as_paper[list]};
  return json;
}

} // namespace

double Census::cost(List list, int qbx_order, int fmm_order) const {
  double unit = qbx_order * qbx_order;
  if (list == List::list2 || list == List::list3_far) unit = std::pow(fmm_order, 3);
  if (list == List::list4_far) unit = fmm_order * fmm_order;
  return unit * static_cast<double>(interactions[list]);
}

// Besides the lists: forming multipoles, a shift up and one down for each box, and a shift to each
// centre and an evaluation there.
double Census::total_cost(int qbx_order, int fmm_order) const {
  double const p = fmm_order;
  double total = static_cast<double>(sources) * p * p +
                 static_cast<double>(2 * boxes + centres) * p * p * p +
                 static_cast<double>(centres) * qbx_order * qbx_order;
  for (List const list : all_lists) total += cost(list, qbx_order, fmm_order);
  return total;
}

Parameters CensusTaker::parameters() const {
  Parameters p = context_.parameters();
  if (p.fmm.separation != Separation::regions)
    throw InputError("this study counts the paper's lists, so --separation has to be regions");
  // The paper does not give it. This was the default of the authors' library.
  if (!p.fmm.min_multipole_sources) p.fmm.min_multipole_sources = 30;
  return p;
}

Census CensusTaker::take(std::string const& geometry, Parameters const& parameters) {
  Json const json = context_.journal.entry(context_.key("census", geometry, parameters), [&] {
    if (geometry_ != geometry) {
      sampled_ = {};
      sampled_ = sample_surface(context_, context_.load(geometry).surface, geometry,
                                parameters.refinement);
      geometry_ = geometry;
    }
    context_.monitor.progress("lists of " + geometry, 0);
    return count_all(sampled_, parameters.fmm);
  });
  Census census{json["sources"],    json["centres"],      json["boxes"], json["levels"], {}, {}, {},
                json["leaf_list3"], json["neighbourhood"]};
  for (List const list : all_lists) {
    census.interactions[list] = json[to_string(list)][0];
    census.longest_rows[list] = json[to_string(list)][1];
    census.paper_interactions[list] = json[to_string(list)][2];
  }
  return census;
}

} // namespace kqbx::studies
