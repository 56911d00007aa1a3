// Each claim of each study fails under a seeded defect. test_studies_slow.py sees them all hold.
#include "claims.hpp"
#include "studies/exact_translation.hpp"

namespace kqbx::test {
namespace {

using studies::Setup;
using studies::Verdict;
using testing::ContainsRegex;

// Faults of tests/plugins/broken.cpp.
constexpr int doubled_everywhere = 1;
constexpr int qbx_order_too_high = 3;
constexpr int refine_does_nothing = 8;

/// For the claim with this name, a failure because the parameter changed nothing.
auto has_same_runs(std::string const& claim) {
  return ContainsRegex(claim + "[^\n]*were the same");
}
/// A failure of its own condition.
auto has_failed(std::string const& claim) {
  return testing::AllOf(HasSubstr(claim), testing::Not(has_same_runs(claim)));
}

TEST(Verdicts, AnExactNumberFailsWhereAnotherDiffers) {
  EXPECT_EQ(studies::match("elements", 1790, 1790).verdict, Verdict::reproduced);
  EXPECT_EQ(studies::match("elements", 1790, 1791).verdict, Verdict::fails);
  EXPECT_EQ(studies::match("error", 1, std::nan(""), 2).verdict, Verdict::fails);
  EXPECT_EQ(studies::match("elements", 1790, std::nullopt).verdict, Verdict::not_run);
  EXPECT_EQ(studies::compare("iterations", 79, 40, 1.25).verdict, Verdict::differs);
}

TEST(Verdicts, ThereIsNoneForAnotherSettingOrForTheSameRuns) {
  auto const holds = studies::claim("", "", "", true);
  EXPECT_EQ(only_if(false, "another size", holds).verdict, Verdict::none);
  EXPECT_EQ(of_differing_runs(Setup::study, {1, 2, 3}, holds).verdict, Verdict::reproduced);
  EXPECT_EQ(of_differing_runs(Setup::study, {1, 2, 1}, holds).verdict, Verdict::fails);
  EXPECT_EQ(of_differing_runs(Setup::user, {1, 2, 1}, holds).verdict, Verdict::none);
}

TEST(PreciseTranslation, AgreesWithThePluginWhereRoundingIsSmall) {
  using studies::Chain;
  Random random(5);
  for (Chain const chain : {Chain::multipole, Chain::local, Chain::multipole_and_local}) {
    for (auto const& [p, q] : {std::pair{2, 7}, std::pair{6, 3}, std::pair{0, 0}}) {
      studies::Setting const setting{chain, 1.3, 0.6, 0.9, p, q};
      auto const sample =
          worst_error(*kernel("laplace"), setting,
                      {{random.direction()}, {0.6 * random.direction()}, {random.direction()}});
      EXPECT_GT(sample.error, 1e-7);
      EXPECT_NEAR(precise_error(setting, sample), sample.error, 1e-14) << p << ' ' << q;
    }
  }
}

// On the axis, the error of a multipole is the tail of a geometric series.
TEST(PreciseTranslation, ResolvesAnErrorBelowTheRoundingOfDoubles) {
  studies::Setting const setting{studies::Chain::multipole, 1, 0.25, 1, 30, 5};
  double const error = precise_error(setting, {0, {0, 0, -1}, {0, 0, 1}, {0, 0, 1}});
  EXPECT_NEAR(error / (std::pow(0.25, 31) / (4 * pi * 0.75)), 1, 1e-12);
}

TEST(SlowClaims, Hypotheses) {
  for (char const* const part : {"samples", "search"}) {
    SeededStudy study("translation", part);
    study.options.qbx_orders = {3};
    study.options.fmm_orders = {10};
    std::string const failures = study.with_fault(qbx_order_too_high).failures();
    for (char const* const name : {"Hypothesis 1", "Hypothesis 2", "Hypothesis 3"})
      EXPECT_THAT(failures, has_failed(name)) << part;
  }
}

TEST(SlowClaims, GreensFormula) {
  SeededStudy study("green");
  study.options.qbx_orders = {5};
  study.options.fmm_orders = {15, 16};
  std::string const failures = study
                                   .with([](Parameters& p) {
                                     p.fmm.fmm_order = 2;
                                     p.refinement.max_scaled_curvature = 0.5;
                                     p.refinement.extra_splits = 0;
                                     p.refinement.quadrature_degree = 10;
                                   })
                                   .failures();
  EXPECT_THAT(failures, has_failed("stage-1 elements"));
  EXPECT_THAT(failures, has_failed("stage-2 elements"));
  EXPECT_THAT(failures, has_failed("largest error at"));
  EXPECT_THAT(failures, has_same_runs("additive error model"));

  study.on("sphere:0").with([](Parameters& p) { p.fmm.fmm_order = p.fmm.fmm_order == 15 ? 1 : 8; });
  study.options.fmm_orders = {15, 16};
  EXPECT_THAT(study.failures(), has_failed("additive error model"));
}

TEST(SlowClaims, Cost) {
  auto const large_leaves = [](Parameters& p) { p.fmm.max_particles = 1 << 30; };
  SeededStudy bounds("cost", "operations");
  bounds.options.adjust = [](Parameters& p) {
    p.refinement.target_degree = p.refinement.quadrature_degree = 2;
    p.refinement.shape_tolerance = 1;
    p.fmm.max_particles = 8;
  };
  EXPECT_THAT(bounds.on("sphere:3").with(large_leaves).failures(), has_failed("the proved bounds"));
  SeededStudy linear("cost", "linear");
  linear.with([](Parameters& p) {
    p.refinement.quadrature_degree = 1;
    p.fmm.max_particles = 1 << 30;
  });
  EXPECT_THAT(linear.failures(), has_failed("linear case"));
  EXPECT_THAT(
      SeededStudy("cost", "nmax").with([](Parameters& p) { p.fmm.max_particles = 512; }).failures(),
      has_same_runs("best n_max"));
  std::string const failures = SeededStudy("cost", "authors")
                                   .with([](Parameters& p) {
                                     p.fmm.max_particles = 136;
                                     p.refinement.radius_factor = 0.3;
                                   })
                                   .failures();
  EXPECT_EQ(std::count(failures.begin(), failures.end(), '\n'), 8) << failures;
}

TEST(SlowClaims, Confinement) {
  EXPECT_THAT(SeededStudy("confinement", "norms")
                  .with([](Parameters& p) { p.fmm.confinement = Confinement::l2; })
                  .failures(),
              has_same_runs("cost with l2"));
  SeededStudy study("confinement", "factor");
  EXPECT_THAT(study.with([](Parameters& p) { p.fmm.fmm_order = 1; }).failures(),
              has_failed("acceleration error"));
  EXPECT_THAT(study.with([](Parameters& p) { p.fmm.confinement_factor = 0.9; }).failures(),
              has_same_runs("acceleration error"));
}

/// Makes a run cheap, where only its elements matter.
void coarsen(Parameters& p) {
  p.refinement.target_degree = 2;
  p.refinement.shape_tolerance = 1e-2;
  p.refinement.quadrature_degree = 10;
  p.panels = PanelParameters{6, 1e-2};
  p.fmm.fmm_order = 4;
}

TEST(SlowClaims, RulesOfRefinement) {
  EXPECT_THAT(SeededStudy("refinement", "elements")
                  .with([](Parameters& p) { p.refinement.extra_splits = 0; })
                  .failures(),
              has_failed("stage-2 elements of urchin:4"));

  SeededStudy rules("refinement", "rules");
  std::string const failures = rules
                                   .with([](Parameters& p) {
                                     p = paper_parameters();
                                     coarsen(p);
                                   })
                                   .failures();
  EXPECT_THAT(failures, has_same_runs("scaled-curvature"));
  EXPECT_THAT(failures, has_same_runs("the text's radius"));
  rules.with([](Parameters& p) {
    coarsen(p);
    p.refinement.max_scaled_curvature = p.refinement.max_scaled_curvature < 1 ? infinity : 0.8;
  });
  EXPECT_THAT(rules.failures(), has_failed("scaled-curvature"));
}

TEST(SlowClaims, Disturbance) {
  SeededStudy study("refinement", "disturbance");
  study.with([](Parameters& p) {
    coarsen(p);
    p.refinement.disturbance_tolerance = 0.025;
  });
  EXPECT_THAT(study.failures(), has_same_runs("disturbance tolerances"));
  study.with([](Parameters& p) {
    p.fmm.fmm_order = 4;
    p.panels = PanelParameters{8, 1e-2};
    p.qbx_order = p.refinement.disturbance_tolerance > 0.1 ? 0 : 3;
  });
  EXPECT_THAT(study.failures(), has_failed("disturbance tolerances"));
}

TEST(SlowClaims, RatesOfConvergence) {
  std::string const failures = SeededStudy("refinement", "truncation")
                                   .with([](Parameters& p) {
                                     p.panels.reset();
                                     p.refinement.extra_splits = 0;
                                     p.refinement.quadrature_degree = 8;
                                     p.fmm.fmm_order = 4;
                                   })
                                   .failures();
  for (int const order : {1, 3, 5})
    EXPECT_THAT(failures, has_failed(fmt::format("truncation rate at p_qbx = {}", order)));

  SeededStudy quadrature("refinement", "quadrature");
  quadrature.with([](Parameters& p) {
    p.refinement.quadrature_degree = 4 + p.refinement.quadrature_degree / 5;
  });
  EXPECT_THAT(quadrature.failures(), has_failed("quadrature error"));
  quadrature.with([](Parameters& p) { p.refinement.quadrature_degree = 5; });
  EXPECT_THAT(quadrature.failures(), has_same_runs("quadrature error"));
}

TEST(SlowClaims, Plane) {
  SeededStudy study("plane");
  study.on("sphere:0*0.5").with([](Parameters& p) { p.qbx_order = 0; });
  EXPECT_THAT(study.failures(),
              testing::AllOf(has_failed("by kqbx's method"), has_failed("by the paper's method")));
}

TEST(SlowClaims, Methods) {
  SeededStudy study("methods");
  std::string const failures = study.on("sphere:0").with_fault(doubled_everywhere).failures();
  for (char const* const rule : {"stage 2 on", "panels on", "direct on"})
    EXPECT_THAT(failures, has_failed(rule));
}

TEST(SlowClaims, Locality) {
  SeededStudy study("locality");
  EXPECT_THAT(study.with_fault(refine_does_nothing).failures(),
              testing::AllOf(has_failed("a conventional FMM"), has_failed("GIGAQBX")));
}

TEST(SlowClaims, Tolerance) {
  SeededStudy study("tolerance");
  study.options.problems = {1, 2};
  EXPECT_THAT(study.with_fault(doubled_everywhere).failures(), has_failed("with status 0"));

  study.with_fault(0).options.size = studies::Size::paper;
  study.options.seed = 2;
  study.options.problems = {1, 1};
  study.options.adjust = [](Parameters& p) { p.refinement.max_elements = 1; };
  EXPECT_THAT(study.failures(), has_failed("an exception"));
  study.options.adjust = [](Parameters& p) {
    if (p.panels) p.panels->tolerance = 0.1;
  };
  EXPECT_THAT(study.failures(),
              testing::AllOf(has_failed("with status 3"), testing::Not(HasSubstr("median"))));
  study.options.adjust = {}; // This one problem is solved 2,500 times too well.
  EXPECT_THAT(study.failures(), has_failed("median"));
}

} // namespace
} // namespace kqbx::test
