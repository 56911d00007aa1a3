// What GPUs and profilers rely on.
#include "support.hpp"

#include <kqbx/core/team.hpp>
#include <kqbx/solve/solve.hpp>

#include <set>

namespace kqbx::test {
namespace {

/// It takes every stage, the stored near field, gradients, and centres with many targets.
ComplexVector small_solve(std::string const& name) {
  auto const g = kernel(name);
  SolveOptions options;
  options.accuracy = {1e-2, Adaptivity::estimate, [](Parameters& p) {
                        p.fmm.max_particles = 60;
                        p.fmm.min_multipole_sources = 0;
                        p.panels->tolerance =
                            9e-7; // Single precision would hide small differences.
                      }};
  Solution const solution = solve(
      g, load_geometry("sphere:0"),
      problem_for(*g, Condition::dirichlet, Side::exterior, point_sources(g, {{0.1, 0.2, 0}})),
      options);
  EXPECT_TRUE(solution.report().stored_near_field);
  Random random(1);
  std::vector<Vec3> targets(300);
  for (Vec3& x : targets) x = random.uniform(1, 1.3) * random.direction();
  targets.insert(targets.end(), 40, to_vector(solution.stage1().nodes.positions)[0]);
  ComplexVector values = on_host(column(solution.at(to_points(targets)).values, 0));
  for (Complex const slope :
       on_host(column(solution.at(to_points(targets), Output::value_and_gradient).values, 1)))
    values.push_back(slope);
  return values;
}

TEST(SlowTeams, OfSeveralThreadsGiveWhatSingleThreadsGive) {
  if (on_gpu || Exec{}.concurrency() < max_team_size)
    GTEST_SKIP() << "it needs two threads on the host";
  for (char const* const name : {"laplace", "helmholtz:k=2", "short-laplace"}) {
    ComplexVector const alone = small_solve(name);
    detail::team_size() = max_team_size;
    ComplexVector const together = small_solve(name);
    detail::team_size() = 1;
    EXPECT_THAT(relative_error(together, alone), testing::AllOf(testing::Gt(0), testing::Lt(1e-9)))
        << name;
  }
}

std::set<std::string> labels_seen;

TEST(KokkosTools, SeeALabelOnEveryKernelAndView) {
  namespace tools = Kokkos::Tools::Experimental;
  auto const on_kernel = [](char const* label, std::uint32_t, std::uint64_t*) {
    labels_seen.insert(label);
  };
  tools::set_begin_parallel_for_callback(on_kernel);
  tools::set_begin_parallel_reduce_callback(on_kernel);
  tools::set_begin_parallel_scan_callback(on_kernel);
  tools::set_allocate_data_callback([](Kokkos::Tools::SpaceHandle, char const* label, void const*,
                                       std::uint64_t) { labels_seen.insert(label); });
  for (char const* const name : {"helmholtz:k=2", "short-laplace"}) small_solve(name);
  tools::set_callbacks({});
  EXPECT_THAT(labels_seen,
              testing::IsSupersetOf(
                  {"kqbx::spherical::translate", "kqbx::stored::matrix", "kqbx::green::multiply"}));
  // Kokkos has no label for the scratch that it keeps itself.
  labels_seen.erase("[unlabeled]");
  EXPECT_THAT(labels_seen, testing::Each(testing::AnyOf(testing::StartsWith("kqbx::"),
                                                        testing::StartsWith("Kokkos::"))));
}

} // namespace
} // namespace kqbx::test
