// Modelled operation counts, their growth, and the proved bounds on the lists.
#include "studies/census.hpp"
#include "studies/published.hpp"

#include <algorithm>

namespace kqbx::studies {
namespace {

using Names = std::vector<std::string>;

struct Counted {
  std::string geometry;
  Census census;
};

Names counted_geometries(Context const& context) {
  if (context.options.geometry) return {*context.options.geometry};
  return context.by_size<Names>({"urchin:2", "urchin:3", "urchin:4"},
                                {"urchin:2", "urchin:4", "urchin:6", "urchin:8", "urchin:10"});
}

bool is_the_papers_experiment(Context const& context) {
  return context.setup() == Setup::study && context.options.size == Size::paper;
}

double slope(std::vector<Counted> const& all, Offset Census::*against, int q, int p) {
  std::vector<std::pair<double, double>> points;
  points.reserve(all.size());
  for (Counted const& c : all) points.emplace_back(c.census.*against, c.census.total_cost(q, p));
  return log_slope(points);
}

void add_counts(Context const& context, std::vector<Counted> const& all, Results& results) {
  Sheet sheet{"cost",
              "Modelled operations",
              {"geometry", "qbx_order", "fmm_order", "sources", "centres", "boxes", "M_C"},
              {}};
  for (List const list : all_lists) sheet.columns.push_back("list " + to_string(list));
  sheet.columns.emplace_back("total");
  for (auto const& [q, p] : {std::pair{5, 15}, std::pair{9, 20}}) {
    Plot plot{fmt::format("cost_{}_{}", q, p),
              fmt::format("Modelled operations at (p_qbx, p_fmm) = ({}, {})", q, p),
              {"sources"},
              {"operations"},
              {{"total", Origin::computed, {}}}};
    for (List const list : all_lists)
      plot.series.push_back({"List " + to_string(list), Origin::computed, {}});
    for (Counted const& c : all) {
      Census const& n = c.census;
      sheet.rows.push_back({c.geometry, q, p, n.sources, n.centres, n.boxes, n.neighbourhood});
      for (List const list : all_lists) {
        sheet.rows.back().emplace_back(n.cost(list, q, p));
        plot.series[1 + static_cast<int>(list)].points.emplace_back(n.sources, n.cost(list, q, p));
      }
      sheet.rows.back().emplace_back(n.total_cost(q, p));
      plot.series[0].points.emplace_back(n.sources, n.total_cost(q, p));
    }
    results.plots.push_back(plot);
    if (all.size() < 2) continue;
    auto const range =
        fmt::format("({}, {}), {} to {}", q, p, all.front().geometry, all.back().geometry);
    for (auto const& [name, against] :
         {std::pair{"sources", &Census::sources}, std::pair{"centres", &Census::centres}}) {
      results.comparisons.push_back(
          only_if(is_the_papers_experiment(context),
                  "the paper's are urchin:2 to urchin:10, in its setting",
                  compare(fmt::format("slope against {} at {}", name, range), 1,
                          slope(all, against, q, p), 1.05)));
    }
  }
  results.sheets.push_back(sheet);
}

/// The lemmas of the paper's appendix C.
void check_bounds(std::vector<Counted> const& all, double max_particles, Results& results) {
  Sheet sheet{"cost_bounds", "The proved bounds", {"geometry", "quantity", "found", "bound"}, {}};
  double worst = 0;
  for (Counted const& c : all) {
    Census const& n = c.census;
    auto const add = [&](std::string const& what, Offset found, double bound) {
      sheet.rows.push_back({c.geometry, what, found, bound});
      worst = std::max(worst, static_cast<double>(found) / bound);
    };
    double const suspended = static_cast<double>(n.centres) * n.neighbourhood;
    add("List 1 pairs", n.interactions[List::list1],
        27 * static_cast<double>(n.centres + n.sources) * max_particles + suspended);
    add("longest List 2", n.longest_rows[List::list2], 875);
    add("List 3 close pairs", n.interactions[List::list3_close],
        suspended + 124 * static_cast<double>(n.levels * n.sources) * max_particles);
    add("longest List 4 close", n.longest_rows[List::list4_close], 250);
    add("longest List 4 far", n.longest_rows[List::list4_far], 375);
  }
  results.sheets.push_back(sheet);
  results.comparisons.push_back(claim("the proved bounds on the lists", "hold",
                                      fmt::format("at most {:.2f} of a bound", worst), worst <= 1));
}

void count_operations(Context& context, Results& results) {
  CensusTaker taker(context);
  Parameters const p = taker.parameters();
  std::vector<Counted> all;
  for (std::string const& geometry : counted_geometries(context))
    all.push_back({geometry, taker.take(geometry, p)});
  add_counts(context, all, results);
  check_bounds(all, p.fmm.max_particles.value(), results);
}

/// These counts have no free parameter.
void match_authors_counts(Context& context, Results& results) {
  Names const geometries = counted_geometries(context);
  Sheet sheet{"cost_authors",
              "The lists at n_max = 128 and n_mpole = 0, beside those of the authors' code",
              {"geometry", "quantity", "computed", "published"},
              {}};
  CensusTaker taker(context);
  Parameters p = taker.parameters();
  p.fmm.max_particles = 128;
  p.fmm.min_multipole_sources = 0;
  for (auto const& theirs : published::list_counts) {
    if (std::count(geometries.begin(), geometries.end(), theirs.geometry) == 0) continue;
    Census const n = taker.take(theirs.geometry, p);
    auto const add = [&](std::string const& what, double published, Offset computed) {
      sheet.rows.push_back({theirs.geometry, what, computed, static_cast<Offset>(published)});
      results.comparisons.push_back(
          only_if(context.has_papers_setting(), "the setting is not the authors'",
                  match(fmt::format("{} on {}, n_max 128", what, theirs.geometry), published,
                        computed, slack_of_counts)));
    };
    add("boxes", theirs.boxes, n.boxes);
    add("centres in use", theirs.used_centres, n.used_centres);
    for (List const list : all_lists)
      add("List " + to_string(list), theirs.interactions[list], n.interactions[list]);
  }
  if (!sheet.rows.empty()) results.sheets.push_back(sheet);
}

void sweep_leaf_size(Context& context, Results& results) {
  std::string const geometry =
      context.options.geometry.value_or(context.by_size("urchin:2", "urchin:8"));
  Sheet sheet{"cost_nmax",
              "The sweep of n_max on " + geometry + ", at (5, 15)",
              {"nmax", "boxes", "total", "total over the least"},
              {}};
  Series totals{"total", Origin::computed, {}};
  std::vector<double> boxes;
  CensusTaker taker(context);
  Parameters p = taker.parameters();
  for (Index const size : {64, 128, 256, 512, 1024, 2048}) {
    p.fmm.max_particles = size;
    Census const n = taker.take(geometry, p);
    sheet.rows.push_back({size, n.boxes, n.total_cost(5, 15)});
    totals.points.emplace_back(size, n.total_cost(5, 15));
    boxes.push_back(static_cast<double>(n.boxes));
  }
  auto const best =
      std::min_element(totals.points.begin(), totals.points.end(),
                       [](auto const& a, auto const& b) { return a.second < b.second; });
  for (std::size_t i = 0; i < sheet.rows.size(); ++i)
    sheet.rows[i].emplace_back(totals.points[i].second / best->second);
  results.comparisons.push_back(
      of_differing_runs(context.setup(), boxes,
                        only_if(context.has_papers_setting() && geometry == "urchin:8",
                                "the paper's is on urchin:8, in its setting",
                                compare("the best n_max on " + geometry,
                                        published::best_max_particles, best->first, 1))));
  results.plots.push_back({"cost_nmax", sheet.caption, {"n_max"}, {"operations"}, {totals}});
  results.sheets.push_back(sheet);
}

/// The theorem promises linear cost if the tree is level-restricted, t_f is below sqrt(3) - 1, M_C
/// is bounded, and the boxes are in proportion to the particles. The urchins' M_C grows, but that
/// of a sphere which is split evenly does not. Nothing that is measured enters the bound.
void check_linear_case(Context& context, Results& results) {
  if (context.options.geometry) return;
  Sheet sheet{"cost_linear",
              "Level-restricted trees with t_f = 0.7 on finer and finer spheres, at (5, 15)",
              {"geometry", "sources", "boxes", "M_C", "longest List 3 of a leaf", "total",
               "total over sources"},
              {}};
  CensusTaker taker(context);
  Parameters p = taker.parameters();
  p.fmm.balance = Balance::level_restricted;
  p.fmm.confinement_factor = 0.7;
  if (context.options.size == Size::quick) {
    p.refinement.target_degree = 2;
    p.refinement.quadrature_degree = 6;
    p.refinement.shape_tolerance = infinity;
    p.fmm.max_particles = 32;
  }
  std::vector<Counted> all;
  std::vector<double> sources;
  for (int splits = 3; splits <= context.by_size(5, 6); ++splits) {
    std::string const geometry = fmt::format("sphere:{}", splits);
    Census const n = all.emplace_back(Counted{geometry, taker.take(geometry, p)}).census;
    sources.push_back(static_cast<double>(n.sources));
    sheet.rows.push_back({geometry, n.sources, n.boxes, n.neighbourhood, n.longest_leaf_list3,
                          n.total_cost(5, 15), n.total_cost(5, 15) / sources.back()});
  }
  results.sheets.push_back(sheet);
  double const found = slope(all, &Census::sources, 5, 15);
  results.comparisons.push_back(of_differing_runs(
      context.setup(), sources,
      claim("the theorem's linear case", "slope 1 against sources (here: at most 1.05)",
            fmt::format("{:.3f}, over a factor of {:.0f}", found, sources.back() / sources.front()),
            found <= 1.05)));
}

} // namespace

Study cost_study() {
  return {"cost",
          "Cost and scaling",
          3,
          nullptr,
          Membership::paper,
          "This counts the operations of one single layer on larger and larger urchins, in the "
          "paper's model of cost. It tests the counts against those of the authors' code, the "
          "proved bounds on the lists, the choice of n_max, and that the cost is linear where the "
          "theorem says so.",
          {{"operations", count_operations},
           {"authors", match_authors_counts},
           {"nmax", sweep_leaf_size},
           {"linear", check_linear_case}}};
}

} // namespace kqbx::studies
