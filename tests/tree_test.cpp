#include "counting.hpp"

#include <kqbx/fmm/fmm.hpp>
#include <kqbx/tree/area_query.hpp>

namespace kqbx::test {
namespace {

std::vector<Ball> random_balls(Random& random, int size, bool clustered) {
  std::vector<Ball> balls;
  for (Vec3 const& centre : random.cloud(size, clustered))
    balls.push_back({centre, std::pow(10, random.uniform(clustered ? -7 : -3, -0.5))});
  return balls;
}

std::vector<std::vector<Index>> rows_of(Csr<Index> const& csr) {
  auto const starts = to_vector(csr.starts);
  auto const entries = to_vector(csr.entries);
  std::vector<std::vector<Index>> rows(csr.rows());
  for (Index i = 0; i < csr.rows(); ++i)
    rows[i].assign(entries.begin() + starts[i], entries.begin() + starts[i + 1]);
  for (auto& row : rows) std::sort(row.begin(), row.end());
  return rows;
}

template <class Keep> std::vector<Index> brute_force(std::size_t size, Keep const& keep) {
  std::vector<Index> kept;
  for (Index i = 0; i < static_cast<Index>(size); ++i) {
    if (keep(i)) kept.push_back(i);
  }
  return kept;
}

TEST(Csr, GroupsAreAscendingWhetherTheyAreLongOrShort) {
  for (Index const groups : {3, 500}) {
    Random random(groups);
    std::vector<Index> keys(10'000);
    for (Index& key : keys) key = static_cast<Index>(std::floor(random.uniform(-1, groups)));
    Csr<Index> const grouped = group_by(to_array("kqbx::test", keys), groups);
    std::vector<Index> entries;
    std::vector<Offset> starts{0};
    for (Index g = 0; g < groups; ++g) {
      auto const row = brute_force(keys.size(), [&](Index i) { return keys[i] == g; });
      entries.insert(entries.end(), row.begin(), row.end());
      starts.push_back(static_cast<Offset>(entries.size()));
    }
    EXPECT_EQ(to_vector(grouped.entries), entries);
    EXPECT_EQ(to_vector(grouped.starts), starts);
  }
}

struct Found {
  Csr<Index> leaves, points;
  Indices nearest;
};

Found query(PointSearch const& search, Array<Ball> const& balls) {
  return {build_csr<Index>(
              "kqbx::test", count(balls),
              KOKKOS_LAMBDA(Index i, RowWriter<Index> & row) {
                search.for_each_leaf(balls(i).centre, balls(i).radius,
                                     [&](Index leaf) { row.add(leaf); });
              }),
          build_csr<Index>(
              "kqbx::test", count(balls),
              KOKKOS_LAMBDA(Index i, RowWriter<Index> & row) {
                search.for_each_in(balls(i), [&](Index j, Vec3 const&) { row.add(j); });
              }),
          generate<Index>(
              "kqbx::test", count(balls),
              KOKKOS_LAMBDA(Index i) { return search.nearest(balls(i).centre); })};
}

TEST(AreaQuery, AgreesWithBruteForce) {
  for (int seed = 0; seed < 6; ++seed) {
    Random random(seed);
    auto const points = random.cloud(3000, seed % 2 == 1);
    auto balls = random_balls(random, 400, seed % 3 > 0);
    balls.insert(balls.end(),
                 {{{5, 0, 0}, 4.5}, {{9, 9, 9}, 0.1}, {{0, 0, 0}, 100}, {points[7], 0}});
    PointSearch const search(to_points(points), 1 + 3 * seed);
    auto const boxes = to_vector(search.boxes());
    Found const found = query(search, to_array("kqbx::test", balls));
    auto const leaves = rows_of(found.leaves);
    auto const inside = rows_of(found.points);
    auto const nearest = to_vector(found.nearest);
    for (std::size_t i = 0; i < balls.size(); ++i) {
      auto const distance = [&](Index j) { return norm(points[j] - balls[i].centre); };
      ASSERT_EQ(leaves[i], brute_force(boxes.size(), [&](Index b) {
                  return boxes[b].is_leaf() && max_norm(boxes[b].centre - balls[i].centre) <=
                                                   boxes[b].radius + balls[i].radius;
                }));
      ASSERT_EQ(inside[i], brute_force(points.size(),
                                       [&](Index j) { return distance(j) <= balls[i].radius; }));
      ASSERT_THAT(
          brute_force(points.size(), [&](Index j) { return distance(j) < distance(nearest[i]); }),
          testing::IsEmpty());
    }
  }
}

TEST(AreaQuery, OverlappingBallsAgreeWithBruteForce) {
  Random random(1);
  auto const a = random_balls(random, 700, true);
  auto b = random_balls(random, 900, true);
  b.push_back(a[0]);
  auto const rows =
      rows_of(overlapping_balls(to_array("kqbx::test", a), to_array("kqbx::test", b)));
  for (std::size_t i = 0; i < a.size(); ++i) {
    ASSERT_EQ(rows[i], brute_force(b.size(), [&](Index j) {
                return norm(a[i].centre - b[j].centre) <= a[i].radius + b[j].radius;
              }));
  }
}

TEST(Tree, ConfinesEachBallAndSuspendsOnlyThoseThatFitNoChild) {
  for (Confinement const confinement : {Confinement::l2, Confinement::linf}) {
    Random random(2);
    auto const balls = random_balls(random, 3000, true);
    TreeParameters const p{8, 0.6, confinement, Balance::none};
    Tree const tree =
        build_tree({to_points(random.cloud(3000, true)), to_array("kqbx::test", balls), {}}, p);
    auto const order = to_vector(tree.centre_order);
    auto const fits = [&](Ball const& ball, Vec3 const& centre, double radius) {
      return confinement == Confinement::l2
                 ? norm(ball.centre - centre) + ball.radius <= sqrt3 * 1.6 * radius
                 : max_norm(ball.centre - centre) + ball.radius <= 1.6 * radius;
    };
    Index owned = 0;
    for (Box const& box : to_vector(tree.boxes)) {
      ASSERT_TRUE(!box.is_leaf() || box.sources.size() <= 8);
      for (Index c = box.own_centres().begin; c < box.own_centres().end; ++c, ++owned) {
        Ball const& ball = balls[order[c]];
        ASSERT_TRUE(box.touches(ball.centre, 0) && fits(ball, box.centre, box.radius));
        Vec3 const d = ball.centre - box.centre;
        Vec3 const child =
            box.centre + (box.radius / 2) * Vec3{std::copysign(1.0, d.x), std::copysign(1.0, d.y),
                                                 std::copysign(1.0, d.z)};
        ASSERT_TRUE(box.is_leaf() || !fits(ball, child, box.radius / 2));
      }
    }
    EXPECT_EQ(owned, 3000);
  }
}

TEST(Tree, LevelRestrictionBalancesTouchingLeaves) {
  auto const largest_jump = [](Balance balance) {
    Random random(3);
    auto boxes = to_vector(build_tree({to_points(random.cloud(1500, true)), {}, {}},
                                      {6, 0.5, Confinement::l2, balance})
                               .boxes);
    int jump = 0;
    for (Box const& a : boxes) {
      for (Box const& b : boxes)
        jump =
            a.is_leaf() && b.is_leaf() && a.touches(b) ? std::max(jump, a.level - b.level) : jump;
    }
    return jump;
  };
  EXPECT_GT(largest_jump(Balance::none), 1);
  EXPECT_EQ(largest_jump(Balance::level_restricted), 1);
}

TEST(Lists, EverySourceReachesEveryTargetOnce) {
  int seed = 0;
  for (bool const clustered : {false, true}) {
    for (Confinement const confinement : {Confinement::l2, Confinement::linf}) {
      for (double const factor : {0.0, 0.3, 0.9, 1.4}) {
        for (Balance const balance : {Balance::none, Balance::level_restricted}) {
          Random random(++seed);
          SCOPED_TRACE(seed);
          FmmParameters const p{3, 4 + seed % 9, seed % 3 * 4, factor, confinement, balance};
          auto const used = expect_each_source_once("counting", random.cloud(4000, clustered),
                                                    random_balls(random, 1500, clustered),
                                                    random.cloud(800, clustered), p);
          // At the extremes of t_f, some lists are rightly empty.
          for (List const list : all_lists)
            EXPECT_TRUE(used[list] > 0 || factor != 0.9) << to_string(list);
        }
      }
    }
  }
}

TEST(Lists, ShortcutsLeaveNoSourceOutAndTakeNoneTwice) {
  for (int seed = 1; seed <= 8; ++seed) {
    Random random(seed);
    SCOPED_TRACE(seed);
    std::vector<Vec3> const sources = random.cloud(4000, seed % 2 == 0);
    std::vector<Vec3> const targets = random.cloud(1500, seed % 4 < 2);
    char const* const name = seed > 6 ? "counting:largest=0.2" : "counting";
    FmmParameters p{3, 4 + 2 * seed, 3, 0};
    auto const usual = expect_each_source_once(name, sources, {}, targets, p);
    p.shortcuts = Shortcuts{};
    auto const used = expect_each_source_once(name, sources, {}, targets, p);
    EXPECT_THAT(used[List::list2], testing::AllOf(testing::Gt(0), testing::Lt(usual[List::list2])));
  }
}

TEST(Lists, SeparationByBallsAgreesWithBruteForce) {
  Random random(5);
  std::vector<Vec3> sources(20'000);
  for (Vec3& y : sources) y = random.direction();
  std::vector<Ball> inner(500);
  for (Ball& ball : inner) {
    double const radius = random.uniform(0.05, 0.4);
    ball = {(1 - radius) * random.direction(), radius};
  }
  Array<Ball> const given = to_array("kqbx::test", inner);
  Tree const tree = build_tree({to_points(sources), given, {}}, {16, 0.9});
  Array<Ball> const sorted = gather(given, tree.centre_order);
  InteractionLists const lists = build_lists(tree, {}, detail::own_balls(tree.boxes, sorted));
  auto const boxes = to_vector(tree.boxes);
  auto const balls = to_vector(sorted);
  // [entry], the least of measure(distance to a centre, radius of its ball), in radii of the
  // source.
  auto const least_of = [&](Csr<Index> const& list, auto const& measure) {
    auto const starts = to_vector(list.starts);
    auto const entries = to_vector(list.entries);
    std::vector<double> least(entries.size(), infinity);
    for (std::size_t b = 0; b < boxes.size(); ++b) {
      for (Offset k = starts[b]; k < starts[b + 1]; ++k) {
        Box const& source = boxes[entries[k]];
        for (Index c = boxes[b].own_centres().begin; c < boxes[b].own_centres().end; ++c)
          least[k] =
              std::min(least[k], measure(norm(balls[c].centre - source.centre) / source.radius,
                                         balls[c].radius / source.radius));
      }
    }
    return least;
  };
  auto const gap = [](double distance, double radius) { return distance - radius; };
  auto const margin = [](double distance, double radius) {
    return std::min(distance - radius - 3, distance - 6);
  };
  using testing::AllOf, testing::Contains, testing::Each, testing::Ge, testing::Lt;
  EXPECT_THAT(least_of(lists[List::list3_far], gap), AllOf(Each(Ge(3 - 1e-12)), Contains(Lt(3.1))));
  EXPECT_THAT(least_of(lists[List::list3_close], margin), AllOf(Each(Lt(0)), Contains(Ge(-0.1))));
  EXPECT_THAT(least_of(build_lists(tree, {})[List::list3_close], margin), Contains(Ge(1)));
}

TEST(Lists, BoxesThatAreTooLargeForExpansionsArePassedOver) {
  Random random(5);
  auto targets = random.cloud(800, true);
  targets.push_back({2e9, 0, 0});
  expect_each_source_once("counting:largest=0.04", random.cloud(4000, true),
                          random_balls(random, 1500, true), targets, {3, 10, 0});
}

TEST(Lists, CopeWithFewAndEqualParticles) {
  FmmParameters const p{3, 4, 0};
  Random random(6);
  expect_each_source_once("counting", {{1, 2, 3}}, {}, {{1, 2, 3}}, p);
  expect_each_source_once("counting", random.cloud(100, false), {}, {}, p);
  expect_each_source_once("counting", {}, random_balls(random, 50, false), random.cloud(50, false),
                          p);
  expect_each_source_once("counting", std::vector<Vec3>(300, Vec3{}),
                          random_balls(random, 50, false), std::vector<Vec3>(2000, {0.1, 0.2, 0.3}),
                          p);
  EXPECT_THAT(error_of([&] {
                build_tree({to_points({{0, infinity, 0}}), {}, {}}, {});
              }),
              HasSubstr("y coordinate is not finite"));
}

} // namespace
} // namespace kqbx::test
