// The exact test of the lists, with a kernel that is equal to one.
#pragma once

#include "support.hpp"

#include <kqbx/fmm/fmm.hpp>

#include <cmath>
#include <numeric>

namespace kqbx::test {

/// All its numbers, row after row.
inline std::vector<double> numbers_in(Field const& field) {
  auto const host = kqbx::on_host(field.values);
  return {host.data(), host.data() + host.size()};
}

/// Expects every target to get the sum of all charges. These are large, distinct integers, so that
/// a miss and a repeat cannot cancel. Each rank gives its own particles.
inline PerList<Offset>
expect_each_source_once(std::string const& name, std::vector<Vec3> const& sources,
                        std::vector<Ball> const& balls, std::vector<Vec3> const& targets,
                        FmmParameters const& parameters, Communicator const& ranks = {}) {
  Random random(99 + ranks.rank());
  std::vector<double> charges(sources.size());
  for (double& charge : charges) charge = std::floor(random.uniform(1, 1e9));
  std::vector<Index> starts{0};
  std::vector<Vec3> served;
  for (Ball const& ball : balls) {
    served.insert(served.end(), starts.size() % 3, ball.centre);
    starts.push_back(static_cast<Index>(served.size()));
  }
  Fmm fmm(kernel(name), to_points(sources),
          {to_array("kqbx::test", balls), to_array("kqbx::test", starts), to_points(served), 3},
          to_points(targets), parameters, nullptr, ranks);
  auto const strengths = tabulate<Columns>("kqbx::test", static_cast<Index>(charges.size()), 1,
                                           [&](Index i, int) { return charges[i]; });
  Sources const given{to_points(sources), strengths, {}, {}};
  FmmFields const fields = fmm.apply(fmm.sort(given));
  double const total = ranks.sum(std::accumulate(charges.begin(), charges.end(), 0.0));
  EXPECT_EQ(numbers_in(fields.targets), std::vector<double>(targets.size(), total));
  EXPECT_EQ(numbers_in(fields.centre_targets), std::vector<double>(served.size(), total));
  return fmm.interactions();
}

} // namespace kqbx::test
