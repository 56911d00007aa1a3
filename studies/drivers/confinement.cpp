// The shape and the size of the target confinement region.
#include "studies/census.hpp"
#include "studies/published.hpp"

#include <kqbx/potential/incident.hpp>
#include <kqbx/potential/layer_potential.hpp>

namespace kqbx::studies {
namespace {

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
              {"list", "linf interactions", "linf operations", "l2 interactions", "l2 operations",
               "linf as the paper counts", "l2 as the paper counts"},
              {}};
  auto const if_published = [&](double value) {
    return geometry == "urchin:8" ? std::optional(value) : std::nullopt;
  };
  for (List const list : all_lists) {
    auto const pairs = [list](Census const& n) {
      return static_cast<double>(n.interactions[list]);
    };
    sheet.rows.push_back({to_string(list), pairs(square), square.cost(list, 5, 15), pairs(round),
                          round.cost(list, 5, 15), square.paper_interactions[list],
                          round.paper_interactions[list]});
    results.comparisons.push_back(
        compare("linf interactions in List " + to_string(list) + " on urchin:8",
                published::interactions_linf[list],
                if_published(static_cast<double>(square.paper_interactions[list])), 1.25));
  }
  sheet.rows.push_back(
      {"total", {}, square.total_cost(5, 15), {}, round.total_cost(5, 15), {}, {}});
  results.sheets.push_back(sheet);
  results.comparisons.push_back(compare("operations with linf on urchin:8",
                                        published::total_cost_linf,
                                        if_published(square.total_cost(5, 15)), 1.25));
  results.comparisons.push_back(compare("operations with l2 on urchin:8", published::total_cost_l2,
                                        if_published(round.total_cost(5, 15)), 1.25));
  results.comparisons.push_back(compare("cost with l2 over cost with linf, on " + geometry,
                                        published::total_cost_l2 / published::total_cost_linf,
                                        round.total_cost(5, 15) / square.total_cost(5, 15), 1.1));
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
  Json const errors = context.journal.entry(
      context.key("errors against t_f", geometry, p, {{"tcf", factors}}), [&] {
        Stage1 const stage1 =
            refine_stage1(context.load(geometry).surface, p.refinement, &context.monitor);
        Values const density =
            values_at(point_sources(context.kernel, {{3, 1, 2}}), stage1.nodes.positions);
        auto const apply = [&](Acceleration acceleration, double factor) {
          Parameters varied = p;
          varied.acceleration = acceleration;
          varied.fmm.confinement_factor = factor;
          return LayerPotential(context.kernel, stage1, associate_nodes(stage1, Side::interior),
                                varied, &context.monitor)
              .apply(Operator::S(), density);
        };
        Values const reference = apply(Acceleration::none, 0);
        Json found = Json::array();
        for (double const factor : factors)
          found.push_back(largest(combine(1, apply(Acceleration::fmm, factor), -1, reference)) /
                          largest(reference));
        return found;
      });

  Sheet sheet{"confinement_error",
              "The FMM against unaccelerated QBX: S on " + geometry + ", p_fmm = 10",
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
  results.comparisons.push_back(claim("acceleration error for t_f from 0.1 to 1.3",
                                      "below the theorem's factor^(p+1)",
                                      fmt::format("at most {:.2g} of it", worst), worst <= 1));
}

Results run_confinement(Context& context) {
  Results results;
  compare_norms(context, results);
  vary_confinement_factor(context, results);
  return results;
}

} // namespace

Study confinement_study() { return {"confinement", "Target confinement", 4, run_confinement}; }

} // namespace kqbx::studies
