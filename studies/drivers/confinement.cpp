// The shape and the size of the target confinement region.
#include "studies/acceleration_error.hpp"
#include "studies/census.hpp"
#include "studies/published.hpp"

namespace kqbx::studies {
namespace {

void compare_column(std::string const& norm, published::NormColumn const& theirs,
                    Census const& ours, Results& results) {
  for (List const list : all_lists) {
    results.comparisons.push_back(
        match(fmt::format("operations of List {} with {}", to_string(list), norm),
              theirs.operations[list], ours.cost(list, 5, 15), slack_of_counts));
  }
  results.comparisons.push_back(
      match("all operations with " + norm, theirs.total, ours.total_cost(5, 15), slack_of_counts));
}

void compare_norms(Context& context, Results& results) {
  std::string const geometry =
      context.options.geometry.value_or(context.by_size("urchin:2", "urchin:8"));
  CensusTaker taker(context);
  Parameters p = taker.parameters();
  p.fmm.confinement = Confinement::l2;
  Census const round = taker.take(geometry, p);
  p.fmm.confinement = Confinement::linf;
  Census const square = taker.take(geometry, p);

  Sheet sheet{"confinement",
              "The two norms on " + geometry + ", at (5, 15)",
              {"list", "linf interactions", "linf operations", "l2 interactions", "l2 operations"},
              {}};
  for (List const list : all_lists) {
    sheet.rows.push_back({to_string(list), square.interactions[list], square.cost(list, 5, 15),
                          round.interactions[list], round.cost(list, 5, 15)});
  }
  sheet.rows.push_back({"total", {}, square.total_cost(5, 15), {}, round.total_cost(5, 15)});
  results.sheets.push_back(sheet);

  bool const is_the_table = geometry == "urchin:8" && context.has_papers_setting();
  if (is_the_table) {
    compare_column("l2", published::l2_column, round, results);
    compare_column("linf", published::linf_column, square, results);
  } else {
    results.comparisons.push_back(
        {"the table on urchin:8", "14 entries", "", Verdict::not_run, "--size paper runs it"});
  }
  results.comparisons.push_back(of_differing_runs(
      context.setup(), {round.total_cost(5, 15), square.total_cost(5, 15)},
      only_if(is_the_table, "the paper's is on urchin:8, in its setting",
              compare("cost with l2 over cost with linf, on " + geometry,
                      published::l2_column.total / published::linf_column.total,
                      round.total_cost(5, 15) / square.total_cost(5, 15), 1.02))));
}

/// That of List 2, or of Lists 3 and 4 far if it is larger.
double convergence_factor(double confinement_factor) {
  return std::max(sqrt3 * (1 + confinement_factor) / (6 - sqrt3), 1 / sqrt3);
}

void vary_confinement_factor(Context& context, Results& results) {
  std::string const geometry = context.by_size("sphere:1", "torus:2,1,12,6");
  Parameters p = context.parameters();
  p.fmm.fmm_order = 10;
  p.fmm.max_particles = 128;
  p.fmm.min_multipole_sources = 0;
  std::vector<double> const factors{0.1, 0.3, 0.5, 0.7, 0.9, 1.1, 1.3};
  Json const found = context.journal.entry(
      context.key("errors against t_f", geometry, p, {{"tcf", factors}}), [&] {
        AccelerationError const error(context, geometry, p.refinement, {p.qbx_order});
        Json json{{"targets", error.targets()}};
        for (double const factor : factors) {
          Parameters varied = p;
          varied.fmm.confinement_factor = factor;
          json["errors"].push_back(error.of(context.as_run(varied).fmm)[0]);
        }
        return json;
      });
  std::vector<double> const errors = found["errors"];

  Sheet sheet{"confinement_error",
              fmt::format("The FMM against unaccelerated QBX: S at {} nodes of {}, p_fmm = 10",
                          found["targets"].dump(), geometry),
              {"tcf", "error", "factor", "factor^(p+1)"},
              {}};
  Plot plot{"confinement_error",
            sheet.caption,
            {"t_f", Scale::linear},
            {"relative difference"},
            {{"computed", Origin::computed, {}}, {"theorem's factor^11", Origin::model, {}}}};
  double worst = 0;
  for (std::size_t i = 0; i < factors.size(); ++i) {
    double const error = errors[i];
    double const bound = std::pow(convergence_factor(factors[i]), p.fmm.fmm_order + 1);
    sheet.rows.push_back({factors[i], error, convergence_factor(factors[i]), bound});
    plot.series[0].points.emplace_back(factors[i], error);
    plot.series[1].points.emplace_back(factors[i], bound);
    worst = std::max(worst, error / bound);
  }
  results.sheets.push_back(sheet);
  results.plots.push_back(plot);
  results.comparisons.push_back(of_differing_runs(
      context.setup(), errors,
      claim("acceleration error for t_f from 0.1 to 1.3", "below the theorem's factor^(p+1)",
            fmt::format("at most {:.2g} of it", worst), worst <= 1)));
}

} // namespace

Study confinement_study() {
  return {"confinement",
          "Target confinement",
          4,
          nullptr,
          Membership::paper,
          "An expansion ball has to stay within a region around its box, which is larger by the "
          "factor t_f and may be round or square. This tests that the round region costs less, and "
          "that the FMM's error stays below the theorem's bound for each t_f.",
          {{"norms", compare_norms}, {"factor", vary_confinement_factor}}};
}

} // namespace kqbx::studies
