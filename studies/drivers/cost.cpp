// Modelled operation counts, their growth, and the proved bounds on the lists.
#include "studies/census.hpp"
#include "studies/published.hpp"

#include <algorithm>

namespace kqbx::studies {
namespace {

struct Counted {
  std::string geometry;
  Census usual;
  Census restricted; // with a level-restricted tree and t_f = 0.7, below sqrt(3) - 1
};

double slope(std::vector<Counted> const& all, Census Counted::*which, Offset Census::*against,
             int q, int p) {
  std::vector<std::pair<double, double>> points;
  points.reserve(all.size());
  for (Counted const& c : all)
    points.emplace_back((c.*which).*against, (c.*which).total_cost(q, p));
  return log_slope(points);
}

void add_counts(std::vector<Counted> const& all, Results& results) {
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
      Census const& n = c.usual;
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
    results.comparisons.push_back(compare("slope against sources at " + range, 1,
                                          slope(all, &Counted::usual, &Census::sources, q, p),
                                          1.05));
    results.comparisons.push_back(compare("slope against centres at " + range, 1,
                                          slope(all, &Counted::usual, &Census::centres, q, p),
                                          1.05));
  }
  results.sheets.push_back(sheet);
}

/// The lemmas of the paper's appendix C.
void check_bounds(std::vector<Counted> const& all, double max_particles, Results& results) {
  Sheet sheet{"cost_bounds", "The proved bounds", {"geometry", "quantity", "found", "bound"}, {}};
  double worst = 0;
  for (Counted const& c : all) {
    Census const& n = c.usual;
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

/// The theorem's cost is linear in the particles, the boxes and N_C M_C, the last of which need
/// not be linear in the particles.
void check_linear_case(std::vector<Counted> const& all, Results& results) {
  Sheet sheet{"cost_linear",
              "Level-restricted trees with t_f = 0.7, at (5, 15)",
              {"geometry", "boxes", "M_C", "longest List 3 of a leaf", "total",
               "total over the theorem's terms"},
              {}};
  std::vector<double> ratios;
  for (Counted const& c : all) {
    Census const& n = c.restricted;
    double const terms = static_cast<double>(n.centres + n.sources + n.boxes) * 15 * 15 * 15 +
                         static_cast<double>(n.centres) * n.neighbourhood * 15 * 15;
    ratios.push_back(n.total_cost(5, 15) / terms);
    sheet.rows.push_back({c.geometry, n.boxes, n.neighbourhood, n.longest_leaf_list3,
                          n.total_cost(5, 15), ratios.back()});
  }
  results.sheets.push_back(sheet);
  if (all.size() < 2) return;
  double const growth = *std::max_element(ratios.begin(), ratios.end()) / ratios.front();
  results.comparisons.push_back(claim(
      "the theorem's linear case", "cost over its terms is bounded (here: grows less than 2 times)",
      fmt::format("grows {:.2f} times", growth), growth < 2));
  results.comparisons.back().note = fmt::format(
      "slope {:.2f} against sources", slope(all, &Counted::restricted, &Census::sources, 5, 15));
}

void sweep_leaf_size(CensusTaker& taker, std::string const& geometry, Results& results) {
  Sheet sheet{"cost_nmax",
              "The sweep of n_max on " + geometry + ", at (5, 15)",
              {"nmax", "boxes", "total"},
              {}};
  Series totals{"total", Origin::computed, {}};
  Parameters p = taker.parameters();
  for (Index const size : {128, 256, 512, 1024, 2048}) {
    p.fmm.max_particles = size;
    Census const n = taker.take(geometry, p);
    sheet.rows.push_back({size, n.boxes, n.total_cost(5, 15)});
    totals.points.emplace_back(size, n.total_cost(5, 15));
  }
  auto const best =
      std::min_element(totals.points.begin(), totals.points.end(),
                       [](auto const& a, auto const& b) { return a.second < b.second; });
  results.comparisons.push_back(
      compare("the best n_max on " + geometry, published::best_max_particles, best->first, 2));
  results.plots.push_back({"cost_nmax", sheet.caption, {"n_max"}, {"operations"}, {totals}});
  results.sheets.push_back(sheet);
}

Results run_cost(Context& context) {
  using Names = std::vector<std::string>;
  Names geometries =
      context.by_size<Names>({"urchin:2", "urchin:3", "urchin:4"},
                             {"urchin:2", "urchin:4", "urchin:6", "urchin:8", "urchin:10"});
  if (context.options.geometry) geometries = {*context.options.geometry};
  std::string const swept =
      context.options.geometry.value_or(context.by_size("urchin:2", "urchin:8"));
  CensusTaker taker(context);
  Parameters const usual = taker.parameters();
  Parameters restricted = usual;
  restricted.fmm.balance = Balance::level_restricted;
  restricted.fmm.confinement_factor = 0.7;

  Results results;
  std::vector<Counted> all;
  for (std::string const& geometry : geometries) {
    all.push_back({geometry, taker.take(geometry, usual), taker.take(geometry, restricted)});
    if (geometry == swept) sweep_leaf_size(taker, geometry, results);
  }
  add_counts(all, results);
  check_bounds(all, usual.fmm.max_particles.value(), results);
  check_linear_case(all, results);
  auto const eighth = std::find_if(all.begin(), all.end(),
                                   [](Counted const& c) { return c.geometry == "urchin:8"; });
  for (List const list : all_lists) {
    results.comparisons.push_back(
        compare("interactions in List " + to_string(list) + " on urchin:8",
                published::interactions_l2[list],
                eighth == all.end() ? std::nullopt
                                    : std::optional<double>(eighth->usual.paper_interactions[list]),
                1.25));
  }
  return results;
}

} // namespace

Study cost_study() { return {"cost", "Cost and scaling", 3, run_cost}; }

} // namespace kqbx::studies
