// What the two stages of refinement do, and what each of their rules is worth.
#include "studies/green_formula.hpp"
#include "studies/published.hpp"

#include <kqbx/potential/incident.hpp>
#include <kqbx/refine/stage2.hpp>

#include <algorithm>

namespace kqbx::studies {
namespace {

void count_elements(Context& context, Results& results) {
  Sheet sheet{
      "refinement", "Elements per stage", {"geometry", "recipe", "input", "stage1", "stage2"}, {}};
  auto const add = [&](std::string const& geometry, std::string const& recipe, UrchinKind urchins,
                       Parameters const& p) {
    Json counts = context.journal.entry(context.key("elements by " + recipe, geometry, p), [&] {
      Stage1 const stage1 = refine_stage1(context.load(geometry, urchins).surface,
                                          context.as_run(p).refinement, &context.monitor);
      return Json{stage1.input.size(), stage1.surface.size(),
                  count(refine_stage2(stage1, centres_of(stage1.centres.all()), &context.monitor))};
    });
    sheet.rows.push_back(
        {geometry, recipe, counts[0].get<Index>(), counts[1].get<Index>(), counts[2].get<Index>()});
    return counts;
  };
  Parameters const p = context.parameters();
  for (auto const& urchin : published::urchins) {
    bool const wanted = context.options.size == Size::paper || urchin.stage1 < 10'000;
    Json const counts =
        wanted ? add(urchin.geometry, "the runs", UrchinKind::paper_runs, p) : Json();
    for (int const stage : {1, 2}) {
      results.comparisons.push_back(
          only_if(context.has_papers_setting(), "the setting is not the paper's",
                  match(fmt::format("stage-{} elements of {}", stage, urchin.geometry),
                        stage == 1 ? urchin.stage1 : urchin.stage2,
                        wanted ? std::optional<double>(counts[stage]) : std::nullopt)));
    }
  }
  add("urchin:2", "the text's urchin", UrchinKind::paper_text, p);
  Parameters varied = p;
  varied.refinement.query_nodes = QueryNodes::interpolation;
  add("urchin:2", "queries from the interpolation nodes", UrchinKind::paper_runs, varied);
  if (context.options.geometry)
    add(*context.options.geometry, "the runs", UrchinKind::paper_runs, p);
  results.sheets.push_back(sheet);
}

/// Panels and a narrow confinement leave truncation as the only error, at a fraction of the cost.
Parameters truncation_only(Context const& context) {
  Parameters p = context.parameters();
  p.panels = PanelParameters{18, 1e-7};
  p.centre_set = CentreSet::used;
  p.fmm = {};
  p.fmm.confinement_factor = 0.3;
  p.refinement.shape_tolerance = 1e-7;
  return p;
}

struct Variant {
  double elements = 0; // of stage 1
  double error = 0;
};

/// Green's formula under one variant of the rules. It adds a row to their sheet.
Variant run_variant(Context& context, std::string const& geometry, std::string const& variant,
                    Parameters const& parameters, Results& results) {
  UrchinKind const urchins = context.by_size(UrchinKind::exact, UrchinKind::paper_runs);
  Json const found = context.journal.entry(
      context.key(variant, geometry, parameters, {{"urchins", static_cast<int>(urchins)}}), [&] {
        Parameters const p = context.as_run(parameters);
        GreenFormula const formula(context, refine_stage1(context.load(geometry, urchins).surface,
                                                          p.refinement, &context.monitor));
        return Json{formula.stage1().surface.size(), formula.residual(p).max_error};
      });
  results
      .sheet({"refinement_rules",
              "Green's formula at p_qbx = 5, under variants of the rules",
              {"geometry", "variant", "stage1", "max_error"},
              {}})
      .rows.push_back({geometry, variant, found[0].get<Index>(), found[1].get<double>()});
  return {found[0], found[1]};
}

void vary_rules(Context& context, Results& results) {
  std::string const urchin =
      context.options.geometry.value_or(context.by_size("urchin:2", "urchin:4"));
  Parameters const base = truncation_only(context);
  Variant const with = run_variant(context, urchin, "the runs: radius eta/4", base, results);
  Parameters p = base;
  p.refinement.max_scaled_curvature = infinity;
  Variant const without = run_variant(context, urchin, "no scaled-curvature criterion", p, results);
  results.comparisons.push_back(of_differing_runs(
      context.setup(), {with.elements, without.elements},
      claim("the scaled-curvature criterion", "lowers the error",
            fmt::format("{:.2g} with it, {:.2g} without", with.error, without.error),
            with.error < without.error)));
  p = base;
  p.refinement.radius_factor = 0.5;
  p.refinement.clearance_factor = 0.375;
  Variant const wide = run_variant(context, urchin, "the text: radius eta/2", p, results);
  results.comparisons.push_back(
      of_differing_runs(context.setup(), {with.error, wide.error},
                        {"error with the text's radius over that with the runs'",
                         "the text has eta/2, the runs eta/4", rounded(wide.error / with.error),
                         Verdict::none, "the paper has no figure for it"}));
}

/// Balls are disturbed only where the surface comes near itself. Many elements of several sizes
/// have to face the gap, or no tolerance would split more of them than the next.
void vary_disturbance(Context& context, Results& results) {
  std::string const pair =
      context.by_size("sphere:1+sphere:1*0.7@0.2,-1.69,0.4", "sphere:2+sphere:2@0.3,-2,0.2");
  Parameters p = truncation_only(context);
  std::vector<double> elements;
  std::vector<double> errors;
  for (double const tolerance : {0.025, 0.05, 0.1, 0.2}) {
    p.refinement.disturbance_tolerance = tolerance;
    Variant const run =
        run_variant(context, pair, fmt::format("disturbance tolerance {}", tolerance), p, results);
    elements.push_back(run.elements);
    errors.push_back(math::nan_to_infinity(run.error));
  }
  double const worst = *std::max_element(errors.begin(), errors.end()) / errors.front();
  results.comparisons.push_back(of_differing_runs(
      context.setup(), elements,
      claim("disturbance tolerances up to 0.2", "little or no loss (here: under a digit)",
            fmt::format("at most {:.2g} times the error, with {} to {} elements", worst,
                        elements.front(), elements.back()),
            worst < 10)));
}

/// S of a point source's field, at the nodes of a sphere.
struct SphereTest {
  Context& context;
  Stage1 stage1;
  Values density = values_at(point_sources(context.kernel, {{3, 1, 2}}), stage1.nodes.positions);

  std::vector<Table> apply(Parameters const& parameters, std::vector<int> const& orders) const {
    Parameters const p = context.as_run(parameters);
    Stage1 varied = stage1;
    varied.parameters = p.refinement;
    return LayerPotential(context.kernel, varied, associate_nodes(stage1, Side::exterior), p,
                          &context.monitor)
        .apply({density, {}}, Output::value, orders);
  }
};

double difference(Table const& a, Table const& b) {
  return largest(combine(1, column(a, 0), -1, column(b, 0))) / largest(column(b, 0));
}

void measure_truncation_rates(Context& context, Results& results) {
  Parameters p = truncation_only(context);
  p.qbx_order = 10; // the reference
  p.panels->tolerance = 1e-9;
  p.fmm.fmm_order = 20;
  p.refinement.quadrature_degree = 50;
  std::vector<int> const orders{1, 3, 5, p.qbx_order};
  Sheet sheet{"refinement_truncation",
              "Truncation error of S on spheres, against order 10",
              {"geometry", "radius", "qbx_order", "error"},
              {}};
  Plot plot{"refinement_truncation", sheet.caption, {"expansion radius"}, {"relative error"}, {}};
  for (std::size_t k = 0; k + 1 < orders.size(); ++k)
    plot.series.push_back({fmt::format("p_qbx = {}", orders[k]), Origin::computed, {}});
  p.refinement.shape_tolerance = infinity;
  for (int splits = 1; splits <= context.by_size(2, 3); ++splits) {
    std::string const geometry = fmt::format("sphere:{}", splits);
    Json const found = context.journal.entry(context.key("truncation", geometry, p), [&] {
      SphereTest const test{context, refine_stage1(context.load(geometry).surface, p.refinement)};
      auto const values = test.apply(p, orders);
      Json json{{"radius", 0.0}};
      for (Ball const& ball : to_vector(test.stage1.centres.all()))
        json["radius"] = std::max(json["radius"].get<double>(), ball.radius);
      for (Table const& value : values) json["errors"].push_back(difference(value, values.back()));
      return json;
    });
    for (std::size_t k = 0; k < plot.series.size(); ++k) {
      plot.series[k].points.emplace_back(found["radius"], found["errors"][k]);
      sheet.rows.push_back({geometry, plot.series[k].points.back().first, orders[k],
                            plot.series[k].points.back().second});
    }
  }
  for (std::size_t k = 0; k < plot.series.size(); ++k) {
    double const rate = log_slope(plot.series[k].points);
    std::vector<double> radii;
    for (auto const& run : plot.series[k].points) radii.push_back(run.first);
    // On coarse meshes the rate falls short, as (r / (1 + r))^(p + 1) does.
    results.comparisons.push_back(
        of_differing_runs(context.setup(), radii,
                          claim(fmt::format("truncation rate at p_qbx = {}", orders[k]),
                                fmt::format("{} (here: at least 0.8 of it)", orders[k] + 1),
                                fmt::format("{:.2f}", rate), rate >= 0.8 * (orders[k] + 1))));
  }
  results.sheets.push_back(sheet);
  results.plots.push_back(plot);
}

void measure_quadrature_rate(Context& context, Results& results) {
  Parameters p = context.parameters();
  p.acceleration = Acceleration::none;
  std::vector<int> const degrees{10, 15, 20, 25, 30, 35, 40};
  Json const found =
      context.journal.entry(context.key("quadrature", "sphere:1", p, {{"degrees", degrees}}), [&] {
        SphereTest const test{context,
                              refine_stage1(context.load("sphere:1").surface, p.refinement)};
        auto const apply = [&](int degree) {
          Parameters varied = p;
          varied.refinement.quadrature_degree = degree;
          return test.apply(varied, {p.qbx_order})[0];
        };
        Table const reference = apply(max_quadrature_degree);
        Json errors = Json::array();
        for (int const degree : degrees) errors.push_back(difference(apply(degree), reference));
        return errors;
      });
  Sheet sheet{"refinement_quadrature",
              "Quadrature error of S on sphere:1, against degree 50",
              {"quad_degree", "error"},
              {}};
  Series errors{"p_qbx = 5", Origin::computed, {}};
  for (std::size_t i = 0; i < degrees.size(); ++i) {
    errors.points.emplace_back(degrees[i], found[i]);
    sheet.rows.push_back({degrees[i], errors.points.back().second});
  }
  double const ratio = std::pow(errors.points.back().second / errors.points.front().second,
                                1.0 / (degrees.back() - degrees.front()));
  double const lemma = std::ldexp(1 / (4 * p.refinement.radius_factor), -p.refinement.extra_splits);
  results.comparisons.push_back(of_differing_runs(
      context.setup(), found,
      claim("quadrature error, per degree", fmt::format("falls like h / (4 r) = {:g}", lemma),
            fmt::format("{:.2f}", ratio), ratio <= lemma)));
  results.sheets.push_back(sheet);
  results.plots.push_back({"refinement_quadrature",
                           sheet.caption,
                           {"quadrature degree", Scale::linear},
                           {"relative error"},
                           {errors}});
}

} // namespace

Study refinement_study() {
  return {"refinement",
          "Refinement",
          5,
          nullptr,
          Membership::paper,
          "Stage 1 splits elements until the expansions converge, and stage 2 until the quadrature "
          "for them does. This tests the paper's numbers of elements, what each rule of stage 1 is "
          "worth, and the rates at which the two errors fall.",
          {{"elements", count_elements},
           {"rules", vary_rules},
           {"disturbance", vary_disturbance},
           {"truncation", measure_truncation_rates},
           {"quadrature", measure_quadrature_rate}}};
}

} // namespace kqbx::studies
