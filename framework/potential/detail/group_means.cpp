#include <kqbx/core/team.hpp>
#include <kqbx/potential/detail/group_means.hpp>

#include <algorithm>

namespace kqbx::detail {

GroupMeans::GroupMeans(DensitySpace const& space, Ownership const& ownership, MeanTerm const& term)
    : GroupMeans(ownership.ranks(), gather(space.stage1.nodes.weights, ownership.nodes()),
                 gather(to_array("kqbx::boundary::groups", space.by_element(term.group_of_part)),
                        ownership.elements()),
                 1 + *std::max_element(term.group_of_part.begin(), term.group_of_part.end())) {}

GroupMeans::GroupMeans(Communicator ranks, Reals weights, Indices group_of, Index groups)
    : ranks_(std::move(ranks)), weights_(std::move(weights)), group_of_(std::move(group_of)),
      members_(group_by(group_of_, groups)),
      integrals_("kqbx::boundary::integrals", count(group_of_)),
      totals_("kqbx::boundary::totals", groups) {
  areas_ = combine(1, integrate(to_values(std::vector<Complex>(count(weights_), 1))));
}

Values GroupMeans::integrate(Values const& density) const {
  integrate_elements(weights_, density, integrals_);
  auto const members = members_;
  Values const integrals = integrals_;
  Values totals = totals_;
  for_each_team(
      Exec{}, "kqbx::boundary::add_groups", count(totals), {},
      KOKKOS_LAMBDA(Index g, Team const& team) {
        auto const elements = members.row(g);
        Value own(0, 0);
        team.for_each(elements.size(), [&](Index k) { own += integrals(elements[k]); });
        Value const total = team.sum(own);
        if (team.rank() == 0) totals(g) = total;
      });
  add_up<Word::real>(ranks_, totals);
  return totals;
}

void GroupMeans::write(Values const& density, Values const& means) const {
  Indices const group_of = group_of_;
  Values const totals = integrate(density);
  Values const areas = areas_;
  for_each(
      "kqbx::boundary::means", count(means), KOKKOS_LAMBDA(Index i) {
        Index const g = group_of(i / (count(means) / count(group_of)));
        means(i) = g < 0 ? Value(0, 0) : totals(g) / areas(g).real();
      });
}

} // namespace kqbx::detail
