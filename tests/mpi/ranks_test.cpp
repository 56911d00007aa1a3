// Run on 1 to 4 ranks. Each rank compares what all of them compute with what it computes alone.
#include "../claims.hpp"
#include "../counting.hpp"

#include <kqbx/kqbx.hpp>
#include <kqbx/mpi.hpp>

#include <numeric>

namespace kqbx::test {
namespace {

Communicator world() { return from_mpi(MPI_COMM_WORLD); }

/// An uneven, scattered part. With more than two ranks, the second gets nothing.
template <class T> std::vector<T> part_of(std::vector<T> const& all, Communicator const& ranks) {
  std::vector<T> part;
  for (std::size_t i = 0; i < all.size(); ++i) {
    int const owner = static_cast<int>(i * i % 7 % ranks.size());
    if ((owner == 1 && ranks.size() > 2 ? 0 : owner) == ranks.rank()) part.push_back(all[i]);
  }
  return part;
}

Columns strengths_of(std::vector<double> const& values) {
  return tabulate<Columns>("kqbx::test", static_cast<Index>(values.size()), 1,
                           [&](Index i, int) { return values[i]; });
}

void count_sources(Communicator const& ranks, std::string const& name, int size, bool clustered,
                   FmmParameters const& parameters) {
  Random random(size);
  auto const sources = random.cloud(size, clustered);
  std::vector<Ball> all_balls;
  for (Vec3 const& x : random.cloud(size, clustered))
    all_balls.push_back({x, std::pow(10, random.uniform(-6, -0.5))});
  expect_each_source_once(name, part_of(sources, ranks), part_of(all_balls, ranks),
                          part_of(random.cloud(size, clustered), ranks), parameters, ranks);
}

TEST(Ranks, TheScalingStudyFindsAWrongProjection) {
  if (world().size() != 2) return;
  SeededStudy study("scaling");
  study.options.ranks = world();
  study.options.adjust = [](Parameters& p) {
    p.refinement.target_degree = 2;
    p.refinement.quadrature_degree = 6;
    p.refinement.shape_tolerance = 1;
    p.fmm.fmm_order = 3;
  };
  std::string const failures =
      study.on("sphere:1").with([](Parameters& p) { ++p.fmm.fmm_order; }).failures();
  EXPECT_EQ(failures.find("projected sources") == 0, world().is_root());
}

TEST(Ranks, EverySourceReachesEveryTargetOnce) {
  Communicator const ranks = world();
  int size = 1500;
  for (bool const clustered : {false, true}) {
    for (Index const leaf : {3, 40, 100'000}) {
      count_sources(ranks, "counting", ++size, clustered, {1, leaf, 0, 0.9});
      count_sources(ranks, "counting", ++size, clustered,
                    {1, leaf, 20, 0.3, Confinement::linf, Balance::level_restricted});
      count_sources(ranks, "counting:largest=0.1", ++size, clustered, {1, leaf, 5, 0});
    }
  }
  for (int const few : {0, 1, 2, 3}) count_sources(ranks, "counting", few, false, {1, 1, 0});
}

TEST(Ranks, ARepeatedFmmApplyAllocatesNothing) {
  if (on_gpu) GTEST_SKIP() << "messages pass through copies on the host";
  Communicator const ranks = world();
  auto const g = kernel("laplace");
  Points const own = to_points(part_of(Random(2).cloud(2000, false), ranks));
  Fmm fmm(g, own, {}, own, {4, 20, 0}, nullptr, ranks);
  Sources const sorted = fmm.sort({own, strengths_of(std::vector<double>(count(own), 1)), {}, {}});
  std::vector<FmmFields> const fields{
      {make_field(*g, Quantity::value, count(own)), make_field(*g, Quantity::value, 0)}};
  for (int const order : {4, 7}) { // A new order moves the multipoles that are exchanged.
    fmm.set_order(order);
    auto const first = numbers_in(fmm.apply(sorted).targets);
    EXPECT_THAT(allocations_in([&] { fmm.apply_into(sorted, {0}, FieldPart::whole, fields); }),
                testing::IsEmpty());
    EXPECT_EQ(numbers_in(fields[0].targets), first);
  }
}

TEST(Ranks, PointSumsComeBackInTheOrderGiven) {
  Communicator const ranks = world();
  Random random(1);
  auto const points = random.cloud(6000, false);
  std::vector<double> strengths(points.size());
  for (double& strength : strengths) strength = random.uniform(-1, 1);
  auto const sum_on = [&](Communicator const& sharing) {
    Points const own = to_points(part_of(points, sharing));
    Columns const both = strengths_of(part_of(strengths, sharing));
    return numbers_in(point_sum(kernel("laplace"), {own, both, both, own}, own, 1e-3,
                                Quantity::value, nullptr, sharing));
  };
  auto const shared = sum_on(ranks);
  auto const alone = part_of(sum_on({}), ranks);
  if (!alone.empty()) {
    EXPECT_LT(relative_error(ComplexVector(shared.begin(), shared.end()),
                             ComplexVector(alone.begin(), alone.end())),
              1e-12);
  }
  EXPECT_EQ(shared.size(), alone.size());
}

Parameters light_parameters() {
  Parameters p = parameters_for(1e-3, 3, {});
  p.panels->tolerance = 1e-7; // so that the near field is stored in double precision
  p.fmm.max_particles = 40;
  return p;
}

Stage1 torus_on(Communicator const& ranks) {
  Surface torus = make_torus({2, 1, 8, 4});
  torus.ranks = ranks;
  return refine_stage1(torus, light_parameters().refinement);
}

LayerPotential plan_on_nodes(std::string const& name, Stage1 const& stage1) {
  return {kernel(name), stage1, associate_nodes(stage1, Side::exterior), light_parameters()};
}

Values density_on(Stage1 const& stage1) {
  return values_at(point_sources(helmholtz(1), {{3, 1, 2}}), stage1.nodes.positions);
}

TEST(Ranks, PartsOfVectorsOnTheCallersCommunicator) {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm group = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank == 2 ? 1 : 0, -rank, &group);
  Communicator const ranks = from_mpi(group);
  MPI_Comm_free(&group);

  Stage1 const stage1 = torus_on(ranks);
  LayerPotential potential = plan_on_nodes("laplace", stage1);
  Index const elements = stage1.surface.size();
  EXPECT_LE(count(potential.own_elements()), elements / ranks.size() + 1);
  EXPECT_EQ(ranks.sum(Offset{count(potential.own_elements())}), elements);
  Operator const op{0.5, 1, Output::value};
  Values const expected = plan_on_nodes("laplace", torus_on({})).apply(op, density_on(stage1));
  Values const part = potential.own_part(density_on(stage1));
  EXPECT_LT(relative_error(potential.whole(potential.apply_to_part(op, part)), expected), 1e-12);
  EXPECT_TRUE(potential.store_near_field(op));
  EXPECT_LT(relative_error(potential.apply_to_part(op, part), potential.own_part(expected)), 1e-12);
}

TEST(Ranks, AFailureOnOneRankEndsAll) {
  Communicator const ranks = world();
  Stage1 const stage1 = torus_on(ranks);
  for (int const stage : {1, 2, 3}) {
    int const failing = stage % ranks.size();
    std::string const message = error_of([&] {
      ranks.together([&] {
        plan_on_nodes(fmt::format("counting:fails={}", ranks.rank() == failing ? stage : 0), stage1)
            .apply(Operator::S(), density_on(stage1));
      });
    });
    EXPECT_EQ(message,
              fmt::format("{}the kernel fails in stage {}",
                          ranks.rank() == failing ? "" : fmt::format("on rank {}: ", failing),
                          stage));
  }
  EXPECT_THROW(ranks.together([&] {
    if (ranks.is_root()) throw std::bad_alloc();
  }),
               std::bad_alloc);
  EXPECT_EQ(ranks.sum(1.0), ranks.size());
}

TEST(Ranks, StayTogetherIfOneMeetsALimit) {
  Communicator const ranks = world();
  std::vector<std::function<void()>> const failures{[] { throw LimitError("too many"); },
                                                    [] { throw std::bad_alloc(); }};
  ranks.together([&] {
    for (auto const& fail : failures) {
      auto const work = [&] {
        if (ranks.rank() == ranks.size() - 1) fail();
        ranks.sum(1.0);
      };
      EXPECT_THROW(detail::within_limits(ranks, work), LimitError);
      EXPECT_EQ(ranks.sum(1.0), ranks.size());
    }
  });
}

TEST(Ranks, DifferentArgumentsAreRefused) {
  Communicator const ranks = world();
  if (ranks.is_alone()) GTEST_SKIP();
  double const own = ranks.rank() == 1 ? 1 + epsilon : 1;
  Stage1 const stage1 = torus_on(ranks);
  EXPECT_THAT(
      error_of([&] {
        plan_on_nodes("laplace", stage1).apply(Operator::S(), combine(own, density_on(stage1)));
      }),
      HasSubstr("the same density"));
  EXPECT_THAT(error_of([&] {
                associate_targets(stage1, to_points({{own, 0, 0}}), Side::mean);
              }),
              HasSubstr("the same targets"));
  Surface sphere = make_sphere(0, {{}, own});
  sphere.ranks = ranks;
  EXPECT_THAT(error_of([&] { refine_stage1(sphere, {}); }), HasSubstr("the same surface"));
}

} // namespace
} // namespace kqbx::test

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  testing::InitGoogleTest(&argc, argv);
  int status = 0;
  {
    Kokkos::ScopeGuard const kokkos(argc, argv);
    status = RUN_ALL_TESTS();
  }
  MPI_Finalize();
  return status;
}
