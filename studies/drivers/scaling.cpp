// How an apply would be divided among 2 to 1,024 ranks. Under mpirun, its counts are measured too.
#include "studies/projection.hpp"

#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/fmm/detail/parameters.hpp>
#include <kqbx/potential/incident.hpp>
#include <kqbx/potential/layer_potential.hpp>

namespace kqbx::studies {
namespace {

Parameters scaling_parameters(Context const& context) {
  Parameters p = context.parameters(Separation::balls);
  if (p.panels || p.centre_set != CentreSet::all || p.acceleration != Acceleration::fmm)
    throw InputError("the scaling study needs stage 2, the FMM, and the centres of both sides");
  UnitCosts const costs = context.kernel->costs(p.qbx_order, p.fmm.fmm_order);
  // Centres serve all targets of this study.
  p.fmm.min_multipole_sources = detail::balanced(p.fmm, costs, 1, 1, 0).min_multipole_sources;
  return p;
}

Projection project(Context const& context, std::string const& geometry, Parameters const& p) {
  Surface surface = context.load(geometry).surface;
  surface.ranks = {};
  return {*context.kernel, sample_surface(context, surface, geometry, p.refinement), p};
}

/// [rank], the sources that it holds and the bytes that it receives.
std::vector<Offset> measure_ranks(Context const& context, std::string const& geometry,
                                  Parameters const& p) {
  Communicator const& ranks = context.options.ranks;
  Stage1 const stage1 =
      refine_stage1(context.load(geometry).surface, p.refinement, &context.monitor);
  LayerPotential potential(context.kernel, stage1, associate_nodes(stage1, Side::interior),
                           context.as_run(p), &context.monitor);
  Values const ones = potential.own_part(values_at(constant_field(1), stage1.nodes.positions));
  Offset const before = ranks.bytes_received();
  potential.apply_to_part(Operator::S(), ones);
  std::vector<Offset> const own{potential.fmm().held_sources(), ranks.bytes_received() - before};
  return to_vector(detail::gather_all(ranks, to_array("kqbx::studies::measured", own)));
}

void check_projection(Context const& context, Parameters const& p, Results& results) {
  Communicator const& ranks = context.options.ranks;
  std::string const what = "projected sources and bytes of each rank";
  if (ranks.is_alone()) {
    results.comparisons.push_back(
        {what, "equal to the measured ones", "", Verdict::not_run, "needs mpirun"});
    return;
  }
  std::string const geometry = context.options.geometry.value_or("urchin:2");
  std::vector<Offset> const measured = measure_ranks(context, geometry, p);
  if (!ranks.is_root()) return;
  Sheet sheet{
      "scaling_measured",
      "Projected and measured counts on " + geometry,
      {"rank", "projected_sources", "measured_sources", "projected_bytes", "measured_bytes"},
      {}};
  int equal = 0;
  for (RankLoad const& load : project(context, geometry, p).loads(ranks.size(), context.monitor)) {
    std::size_t const rank = sheet.rows.size();
    sheet.rows.push_back(
        {rank, load.sources, measured[2 * rank], load.bytes(), measured[2 * rank + 1]});
    equal += load.sources == measured[2 * rank] && load.bytes() == measured[2 * rank + 1] ? 1 : 0;
  }
  results.sheets.push_back(sheet);
  results.comparisons.push_back(check(what, "equal to the measured ones",
                                      fmt::format("equal on {} of {} ranks", equal, ranks.size()),
                                      equal == ranks.size()));
}

template <class Figure>
double largest_of(std::vector<RankLoad> const& loads, Figure const& figure) {
  double largest = 0;
  for (RankLoad const& load : loads)
    largest = std::max(largest, static_cast<double>(std::invoke(figure, load)));
  return largest;
}

Json project_all(Context const& context, std::string const& geometry, Parameters const& p) {
  Projection const projection = project(context, geometry, p);
  RankLoad const alone = projection.loads(1, context.monitor)[0];
  Json rows = Json::array();
  for (int const ranks : {2, 3, 4, 8, 16, 32, 64, 128, 256, 512, 1024}) {
    std::vector<RankLoad> const loads = projection.loads(ranks, context.monitor);
    double mean_work = 0;
    double mean_bytes = 0;
    for (RankLoad const& load : loads) {
      mean_work += load.work / ranks;
      mean_bytes += static_cast<double>(load.bytes()) / ranks;
    }
    double const work = largest_of(loads, &RankLoad::work);
    rows.push_back(
        {ranks, work / mean_work, alone.work / work,
         largest_of(loads, &RankLoad::sources) / static_cast<double>(alone.sources), mean_bytes,
         largest_of(loads, &RankLoad::bytes), largest_of(loads, &RankLoad::multipole_bytes),
         largest_of(loads, &RankLoad::density_bytes), largest_of(loads, &RankLoad::result_bytes)});
  }
  return rows;
}

Results run_scaling(Context& context) {
  Results results;
  Parameters const p = scaling_parameters(context);
  check_projection(context, p, results);
  std::string const geometry =
      context.options.geometry.value_or(context.by_size("urchin:2", "urchin:10"));
  Json const rows = context.journal.entry(context.key("projection", geometry, p), [&] {
    return context.options.ranks.is_root() ? project_all(context, geometry, p) : Json::array();
  });

  Sheet sheet{"scaling",
              "A projection of one apply on " + geometry +
                  ": modelled work, and bytes received by a rank",
              {"ranks", "largest_over_mean_work", "speedup_without_messages",
               "largest_share_of_sources", "mean_bytes", "largest_bytes", "largest_multipole_bytes",
               "largest_density_bytes", "largest_result_bytes"},
              {}};
  Plot plot{"scaling",
            "Projected bytes received in an apply on " + geometry,
            {"ranks"},
            {"bytes"},
            {{"mean", Origin::model, {}}, {"largest", Origin::model, {}}}};
  for (Json const& row : rows) {
    auto& cells = sheet.rows.emplace_back(1, row[0].get<int>());
    for (std::size_t k = 1; k < row.size(); ++k) cells.emplace_back(row[k].get<double>());
    plot.series[0].points.emplace_back(row[0], row[4]);
    plot.series[1].points.emplace_back(row[0], row[5]);
  }
  results.sheets.insert(results.sheets.begin(), sheet);
  results.plots.push_back(plot);
  return results;
}

} // namespace

Study scaling_study() {
  return {
      "scaling",
      "Dividing the work among ranks",
      8,
      run_scaling,
      Membership::extra,
      "This works out from the tree how one apply would be divided among up to 1,024 ranks. Under "
      "mpirun it tests that projection against what the ranks really hold and receive."};
}

} // namespace kqbx::studies
