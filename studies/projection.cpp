#include "projection.hpp"

#include <kqbx/fmm/detail/essential_tree.hpp>
#include <kqbx/fmm/detail/parameters.hpp>
#include <kqbx/potential/detail/ownership.hpp>

namespace kqbx::studies {
namespace {

Csr<Index> elements_of_leaves(Tree const& tree, Patches const& patches) {
  Boxes const boxes = tree.boxes;
  Indices const order = tree.source_order;
  Index const per_patch = count(order) / count(patches);
  return build_csr<Index>(
      "kqbx::projection::elements", count(boxes), KOKKOS_LAMBDA(Index b, RowWriter<Index> & row) {
        Index last = -1;
        for (Index s = boxes(b).own_sources().begin; s < boxes(b).own_sources().end; ++s) {
          Index const element = patches(order(s) / per_patch).element;
          if (element != last) row.add(element);
          last = element;
        }
      });
}

/// Centres::starts, when each interior centre serves its node.
Indices interior_starts(Index centres) {
  return generate<Index>(
      "kqbx::projection::starts", centres + 1, KOKKOS_LAMBDA(Index c) { return (c + 1) / 2; });
}

/// The centres in the tree order of several ranks: within a box, rank after rank.
struct DealtCentres {
  Indices order;
  Indices owners; // [element]
  Index per_element = 0;

  KOKKOS_INLINE_FUNCTION Index owner_of(Index centre) const { return owners(centre / per_element); }
};

DealtCentres deal_centres(Tree const& tree, Stage1 const& stage1, int ranks) {
  Boxes const boxes = tree.boxes;

  DealtCentres dealt{concatenate<Index>("kqbx::projection::order", {tree.centre_order}),
                     detail::element_owners(stage1, ranks), 2 * stage1.nodes.per_element};
  for_each_uneven(
      "kqbx::projection::deal", count(boxes), KOKKOS_LAMBDA(Index b) {
        Range const own = boxes(b).own_centres();
        sort_row(Span<Index>{dealt.order.data() + own.begin, dealt.order.data() + own.end},
                 [&](Index x, Index y) {
                   return dealt.owner_of(x) == dealt.owner_of(y)
                              ? x < y
                              : dealt.owner_of(x) < dealt.owner_of(y);
                 });
      });

  return dealt;
}

double work_of(detail::CostModel const& model, detail::Share const& share) {
  return sum<double>(
      "kqbx::projection::work", count(model.boxes), KOKKOS_LAMBDA(Index b) {
        Box const& box = model.boxes(b);
        Index const targets = box.own_centres().within(share.centres).size();
        return (box.sources.within(share.sources).empty() ? 0 : model.upward(b)) +
               (box.centres.within(share.centres).empty() ? 0 : model.downward(b, targets, 0));
      });
}

struct Holdings {
  Offset sources = 0;
  Offset foreign_elements = 0;
};

Holdings holdings_of(Boxes const& boxes, detail::Marks const& leaves, Csr<Index> const& elements,
                     Indices const& owners, int rank) {
  detail::Marks const held("kqbx::projection::held", count(owners));
  auto const sources = sum<Offset>(
      "kqbx::projection::sources", count(boxes), KOKKOS_LAMBDA(Index b) {
        if (!leaves.has(b)) return 0;
        for (Index const e : elements.row(b)) held.add(e);
        return boxes(b).sources.size();
      });
  return {sources, sum<Offset>(
                       "kqbx::projection::halo", count(owners), KOKKOS_LAMBDA(Index e) {
                         return held.has(e) && owners(e) != rank ? 1 : 0;
                       })};
}

/// How many of a rank's own nodes are served from outside its share.
Offset nodes_served_elsewhere(DealtCentres const& dealt, Range share, int rank) {
  auto const own = sum<Offset>(
      "kqbx::projection::nodes", count(dealt.owners),
      KOKKOS_LAMBDA(Index e) { return dealt.owners(e) == rank ? dealt.per_element / 2 : 0; });
  return own - sum<Offset>(
                   "kqbx::projection::at_home", share.size(), KOKKOS_LAMBDA(Index i) {
                     return dealt.owner_of(dealt.order(share.begin + i)) == rank ? 1 : 0;
                   });
}

} // namespace

Projection::Projection(Kernel const& kernel, SampledSurface const& sampled,
                       Parameters const& parameters)
    : kernel_(kernel), fmm_order_(parameters.fmm.fmm_order), stage1_(sampled.stage1) {
  FmmParameters const& p = parameters.fmm;
  detail::SharedTree shared =
      detail::build_shared_tree(sampled.particles, detail::particle_starts(sampled.particles, {}),
                                detail::tree_parameters(p), {});
  Indices const starts = interior_starts(count(sampled.particles.centres));
  detail::drop_idle_centres(shared, starts, {});
  tree_ = shared.own;
  elements_ = elements_of_leaves(tree_, sampled.patches);
  tree_.source_order = shared.own.source_order = {};
  detail::OwnBalls const balls =
      p.separation == Separation::balls
          ? detail::own_balls(tree_.boxes, gather(sampled.particles.centres, tree_.centre_order))
          : detail::OwnBalls{};
  host_boxes_ = to_vector(tree_.boxes);
  model_ = {
      tree_.boxes,
      build_lists(tree_, {p.min_multipole_sources.value(), kernel.traits().max_box_radius}, balls),
      kernel.costs(parameters.qbx_order, p.fmm_order)};
  curve_ = detail::trace_curve(tree_);
  costs_ = box_costs(model_, detail::served_targets(tree_, starts),
                     even_shares(tree_.boxes, curve_, 1)[0]);
}

Offset Projection::multipole_bytes(detail::Requests const& requests) const {
  std::map<double, Offset> by_radius;
  for (auto const& boxes : requests) {
    for (Index const b : boxes) ++by_radius[host_boxes_[b].radius];
  }
  Offset doubles = 0;
  for (auto const& [radius, number] : by_radius) {
    doubles += number * kernel_.expansion_length(kernel_.expansion_order(
                            fmm_order_, {ExpansionKind::multipole, radius, sqrt3 * radius}));
  }
  return doubles * Offset{sizeof(double)};
}

std::vector<RankLoad> Projection::loads(int ranks, Monitor& monitor) const {
  detail::Shares const shares = balanced_shares(tree_.boxes, curve_, costs_, ranks);
  DealtCentres const dealt = deal_centres(tree_, stage1_, ranks);
  Offset const value_bytes = Offset{sizeof(double)} * parts_of(kernel_.traits().scalar);
  std::vector<RankLoad> loads;
  for (int rank = 0; rank < ranks; ++rank) {
    monitor.progress(fmt::format("{} ranks", ranks), static_cast<double>(rank) / ranks);
    detail::Needs const needs = find_needs(tree_.boxes, model_.lists, shares[rank]);
    Holdings const held = holdings_of(tree_.boxes, needs.leaves, elements_, dealt.owners, rank);
    loads.push_back({work_of(model_, shares[rank]), held.sources,
                     multipole_bytes(find_requests(tree_.boxes, needs.multipoles, shares, rank)),
                     value_bytes * stage1_.nodes.per_element * held.foreign_elements,
                     value_bytes * nodes_served_elsewhere(dealt, shares[rank].centres, rank)});
  }
  return loads;
}

} // namespace kqbx::studies
