// Plans allocate, and applies do not.
#include "counting.hpp"

#include <kqbx/core/detail/workspace.hpp>
#include <kqbx/core/memory.hpp>
#include <kqbx/fmm/direct.hpp>
#include <kqbx/fmm/fmm.hpp>

namespace kqbx::test {
namespace {

/// A small FMM that takes every stage, with ordinary targets and with centres of 1 and 12 targets.
struct PlannedCloud {
  static constexpr Index size = 600;
  std::shared_ptr<Kernel const> g;
  Centres centres;
  std::optional<Fmm> fmm;
  Sources sorted;

  explicit PlannedCloud(std::string const& name) : g(kernel(name)) {
    Random random(3);
    std::vector<Ball> balls;
    std::vector<Index> starts{0};
    std::vector<Vec3> served;
    for (Vec3 const& centre : random.cloud(100, false)) {
      balls.push_back({centre, 1e-3});
      for (int t = 0; t < (balls.size() % 4 == 0 ? 12 : 1); ++t)
        served.push_back(centre + 5e-4 * random.direction());
      starts.push_back(static_cast<Index>(served.size()));
    }
    centres = {to_array("kqbx::test::balls", balls), to_array("kqbx::test::starts", starts),
               to_points(served), 4};
    auto const strengths =
        tabulate<Columns>("kqbx::test::strengths", size, parts_of(g->traits().scalar),
                          [&](Index, Index) { return random.uniform(); });
    Sources const sources{to_points(random.cloud(size, false)), strengths, strengths,
                          to_points(random.cloud(size, false))};
    FmmParameters parameters;
    parameters.fmm_order = 5;
    parameters.max_particles = 10;
    parameters.min_multipole_sources = 0;
    fmm.emplace(g, sources.positions, centres, to_points(random.cloud(size, true)), parameters);
    sorted = fmm->sort(sources);
  }

  std::vector<FmmFields> two_fields(Quantity quantity) const {
    Field const shared = make_field(*g, quantity, size);
    return {{shared, make_field(*g, quantity, count(centres.targets))},
            {shared, make_field(*g, quantity, count(centres.targets))}};
  }
};

TEST(Allocations, ARepeatedFmmApplyMakesNoneAndOverwritesItsFields) {
  std::vector<int> const orders{4, 2};
  for (char const* const name : {"laplace", "helmholtz:k=2", "short-laplace"}) {
    PlannedCloud cloud(name);
    auto const values = cloud.two_fields(Quantity::value);
    auto const gradients = cloud.two_fields(Quantity::value_and_gradient);
    auto const apply = [&] {
      cloud.fmm->apply_into(cloud.sorted, orders, FieldPart::near, values);
      cloud.fmm->apply_into(cloud.sorted, orders, FieldPart::whole, gradients);
      cloud.fmm->apply_into(cloud.sorted, orders, FieldPart::whole, values);
    };
    EXPECT_THAT(allocations_in(apply), testing::Contains("kqbx::fmm::expansions")) << name;
    EXPECT_THAT(allocations_in(apply), testing::IsEmpty()) << name;
    for (auto const& reused : {values, gradients}) {
      auto const fresh = PlannedCloud(name).fmm->apply(cloud.sorted, reused[0].targets.quantity,
                                                       orders, FieldPart::whole);
      for (std::size_t k = 0; k < orders.size(); ++k) {
        EXPECT_EQ(numbers_in(reused[k].targets), numbers_in(fresh[k].targets));
        EXPECT_EQ(numbers_in(reused[k].centre_targets), numbers_in(fresh[k].centre_targets));
      }
    }
  }
}

TEST(Allocations, FieldsThatDoNotFitThePlanAreRefused) {
  PlannedCloud cloud("laplace");
  auto const error_with = [&](std::vector<FmmFields> const& fields) {
    return error_of([&] { cloud.fmm->apply_into(cloud.sorted, {4, 2}, FieldPart::whole, fields); });
  };
  FmmFields const good = cloud.two_fields(Quantity::value)[0];
  EXPECT_THAT(error_with({good}), HasSubstr("2 QBX orders, but fields for 1"));
  EXPECT_THAT(error_with({good, {good.targets, good.targets}}), HasSubstr("has 600 rows"));
  EXPECT_THAT(error_with({good, cloud.two_fields(Quantity::value)[0]}), HasSubstr("share one"));
  EXPECT_THAT(error_with({good, cloud.two_fields(Quantity::value_and_gradient)[0]}),
              HasSubstr("same quantity"));
}

TEST(Allocations, ExhaustedMemoryIsToldFromOtherErrors) {
  try {
    uninitialized<Reals>("kqbx::test::too_much", Offset{1} << 57);
    FAIL() << "an exabyte was allocated";
  } catch (std::exception const& error) {
    EXPECT_TRUE(is_out_of_memory(error)) << error.what();
  }
  EXPECT_FALSE(is_out_of_memory(std::runtime_error("something else")));
  EXPECT_FALSE(is_out_of_memory(InputError("cannot read 'failed to allocate.obj'")));
}

TEST(Allocations, LaunchesThatOverlapGetDifferentWorkspaces) {
  detail::Workspace const first(Exec{}, 64);
  detail::Workspace const second(Exec{}, 64);
  EXPECT_NE(first.counter(), second.counter());
}

} // namespace
} // namespace kqbx::test
