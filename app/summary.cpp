#include "summary.hpp"

namespace kqbx::app {
namespace {

Json to_json(Finding const& finding) {
  Json result{{"count", finding.count}};
  if (finding.count > 0) result["where"] = studies::describe(finding.where);
  return result;
}

std::string in_words(Parameters const& p) {
  RefinementParameters const& r = p.refinement;
  std::string const quadrature =
      p.panels ? fmt::format("{} (far: {})", r.quadrature_degree, p.panels->far_degree)
               : std::to_string(r.quadrature_degree);
  return fmt::format("p_qbx {}, p_fmm {}, target degree {}, quadrature degree {}, radius factor "
                     "{:g}, t_f {:g}, scaled curvature to {:g}{}",
                     p.qbx_order, p.fmm.fmm_order, r.target_degree, quadrature, r.radius_factor,
                     p.fmm.confinement_factor, r.max_scaled_curvature,
                     r.max_stretch < infinity ? fmt::format(", stretch to {:.3g}", r.max_stretch)
                                              : "");
}

std::string explain_miss(Topology const& topology) {
  if (topology.sharp_edges.count > 0)
    return fmt::format(
        "The surface has sharp edges, as near {}, beside which no refinement gives it.",
        to_string(topology.sharp_edges.where));
  if (topology.boundary_edges.count > 0)
    return fmt::format("The surface has a rim, as near {}, beside which no refinement gives it.",
                       to_string(topology.boundary_edges.where));
  if (topology.largest_kink > 1e-3) {
    return fmt::format("The elements meet at angles of up to {:.2g} degrees, near {}; flat facets "
                       "and low orders limit the accuracy.",
                       topology.largest_kink, to_string(topology.sharp_edges.where));
  }
  return "The data may be singular or rough there, or a limit or a given parameter is in the way.";
}

} // namespace

Json summarize(Invocation const& call, Work const& work) {
  Topology const& topology = work.geometry.topology;
  Extent const extent = measure_extent(work.stage1.surface.elements);
  Offset const sources = work.size.sources + work.size.panel_sources;
  call.console.tell(in_words(work.parameters));
  call.console.tell(
      fmt::format("{} elements, {} after stage 1, {} after stage 2; {} nodes, {} sources",
                  work.geometry.surface.size(), work.stage1.surface.size(),
                  work.size.stage2_elements, work.stage1.nodes.size(), sources));
  Json parameters = studies::describe(work.parameters);
  if (call.arguments.wants_tolerance())
    parameters["tolerance"] = call.arguments.accuracy({}).tolerance;
  return {{"format", json_format},
          {"geometry", call.arguments.geometry},
          {"kernel", call.arguments.kernel},
          {"ranks", call.ranks.size()},
          {"elements",
           {{"input", work.geometry.surface.size()},
            {"stage1", work.stage1.surface.size()},
            {"stage2", work.size.stage2_elements}}},
          {"nodes", work.stage1.nodes.size()},
          {"sources", sources},
          {"area", extent.area},
          {"volume", topology.boundary_edges.count == 0 ? Json(extent.volume) : Json()},
          {"components", topology.components.size()},
          {"closed", topology.boundary_edges.count == 0},
          {"boundary_edges", to_json(topology.boundary_edges)},
          {"non_manifold_edges", to_json(topology.branching_edges)},
          {"contacts", to_json(topology.contacts)},
          {"sharp_edges", to_json(topology.sharp_edges)},
          {"parameters", parameters}};
}

ExitStatus judge(Invocation const& call, Work const& work, Estimate const& estimate,
                 Json& summary) {
  Accuracy const accuracy = call.arguments.accuracy({});
  if (accuracy.adaptivity == Adaptivity::none) return ExitStatus::done;
  summary["estimated_error"] = estimate.relative();
  bool const is_local =
      estimate.source == ErrorSource::density || estimate.source == ErrorSource::truncation;
  if (is_local) summary["worst_location"] = studies::describe(estimate.where);
  if (!call.arguments.wants_tolerance() || estimate.relative() <= accuracy.tolerance) {
    call.console.tell("estimated error " + estimate.describe());
    return ExitStatus::done;
  }
  call.console.notice(fmt::format(
      "the tolerance {:g} was missed: the estimated error is {}. {}{}The results are written.",
      accuracy.tolerance, estimate.describe(), is_local ? explain_miss(work.geometry.topology) : "",
      is_local ? " " : ""));
  return ExitStatus::missed;
}

void print(Invocation const& call, Json summary) {
  call.console.clear();
  if (!call.arguments.json) return;
  Json& seconds = summary["seconds"] = {{"apply", 0.0}};
  for (auto const& [stage, time] : call.console.seconds()) seconds[stage] = time;
  seconds["total"] = call.stopwatch.seconds();
  fmt::print("{}\n", studies::to_text(summary));
}

} // namespace kqbx::app
