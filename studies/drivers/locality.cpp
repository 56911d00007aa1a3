// What the paper sets out to mend: a conventional FMM loses accuracy as the QBX order grows.
#include "studies/acceleration_error.hpp"

#include <algorithm>

namespace kqbx::studies {
namespace {

/// With no room around a box, the close lists are empty and the others are the usual four.
FmmParameters conventional(FmmParameters p) {
  p.confinement = Confinement::linf;
  p.confinement_factor = 0;
  return p;
}

/// [QBX order], at one FMM order.
struct ErrorsByOrder {
  std::vector<double> conventional, gigaqbx;
};

void judge_locality(Context const& context, std::vector<int> const& orders, int fmm_order,
                    ErrorsByOrder const& errors, Results& results) {
  double const bound = std::pow(0.75, fmm_order + 1);
  double const growth = errors.conventional.back() / errors.conventional.front();
  double const worst = *std::max_element(errors.gigaqbx.begin(), errors.gigaqbx.end());
  std::string const range =
      fmt::format("p_qbx {} to {}, p_fmm {}", orders.front(), orders.back(), fmm_order);
  results.comparisons.push_back(
      of_differing_runs(context.setup(), {errors.conventional.front(), errors.conventional.back()},
                        claim("a conventional FMM, " + range,
                              "loses accuracy (here: two digits, and a digit more than GIGAQBX)",
                              fmt::format("from {:.2g} to {:.2g}", errors.conventional.front(),
                                          errors.conventional.back()),
                              growth > 100 && errors.conventional.back() > 10 * worst)));
  results.comparisons.push_back(of_differing_runs(
      context.setup(), {errors.gigaqbx.front(), errors.gigaqbx.back()},
      claim("GIGAQBX, " + range, fmt::format("stays below (3/4)^(p+1) = {:.2g}", bound),
            fmt::format("from {:.2g} to at most {:.2g}", errors.gigaqbx.front(), worst),
            worst <= bound)));
}

Results run_locality(Context& context) {
  std::string const geometry =
      context.options.geometry.value_or(context.by_size("sphere:1", "urchin:2"));
  std::vector<int> const orders{0, 3, 6, 9, 12, 15};
  std::vector<int> const fmm_orders = context.by_size<std::vector<int>>({15}, {10, 15, 20});
  Parameters p = context.parameters();
  if (!p.fmm.min_multipole_sources) p.fmm.min_multipole_sources = 0;
  Json const found = context.journal.entry(
      context.key("locality", geometry, p, {{"qbx_orders", orders}, {"fmm_orders", fmm_orders}}),
      [&] {
        AccelerationError const error(context, geometry, p.refinement, orders);
        Json json{{"targets", error.targets()}};
        for (int const fmm_order : fmm_orders) {
          Parameters ours = p;
          ours.fmm.fmm_order = fmm_order;
          Parameters usual = ours;
          usual.fmm = conventional(ours.fmm);
          json["conventional"].push_back(error.of(context.as_run(usual).fmm, Extent::point));
          json["gigaqbx"].push_back(error.of(context.as_run(ours).fmm));
        }
        return json;
      });

  Results results;
  Sheet sheet{"locality",
              fmt::format("The FMM against unaccelerated QBX: S at {} nodes of {}",
                          found["targets"].dump(), geometry),
              {"fmm_order", "qbx_order", "conventional_error", "gigaqbx_error"},
              {}};
  Plot plot{"locality", sheet.caption, {"p_qbx", Scale::linear}, {"relative difference"}, {}};
  for (std::size_t i = 0; i < fmm_orders.size(); ++i) {
    ErrorsByOrder const errors{found["conventional"][i], found["gigaqbx"][i]};
    Series usual{fmt::format("conventional, p_fmm {}", fmm_orders[i]), Origin::computed, {}};
    Series ours{fmt::format("GIGAQBX, p_fmm {}", fmm_orders[i]), Origin::computed, {}};
    for (std::size_t k = 0; k < orders.size(); ++k) {
      sheet.rows.push_back({fmm_orders[i], orders[k], errors.conventional[k], errors.gigaqbx[k]});
      usual.points.emplace_back(orders[k], errors.conventional[k]);
      ours.points.emplace_back(orders[k], errors.gigaqbx[k]);
    }
    plot.series.insert(plot.series.end(), {usual, ours});
    judge_locality(context, orders, fmm_orders[i], errors, results);
  }
  results.sheets = {sheet};
  results.plots = {plot};
  return results;
}

} // namespace

Study locality_study() {
  return {"locality",
          "Centres as points and as balls",
          9,
          run_locality,
          Membership::extra,
          "A conventional FMM takes a QBX centre for a point, though its expansion is used a whole "
          "radius away. This tests the paper's motive: that such an FMM loses accuracy as the QBX "
          "order grows, while GIGAQBX keeps the bound of a point FMM."};
}

} // namespace kqbx::studies
