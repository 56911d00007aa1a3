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

} // namespace

Json to_json(Complex const& z, Scalar scalar) {
  return scalar == Scalar::real && z.imag() == 0 ? Json(z.real())
                                                 : Json{{"re", z.real()}, {"im", z.imag()}};
}

std::string in_words(Complex const& z) {
  return fmt::format("{:.9g}{}", z.real(), z.imag() == 0 ? "" : fmt::format("{:+.9g}i", z.imag()));
}

Json summarize(Invocation const& call, Work const& work) {
  Topology const& topology = work.geometry.topology;
  Extent const extent = measure_extent(work.shape);
  bool const is_closed = topology.boundary_edges.count == 0 && topology.branching_edges.count == 0;
  Offset const sources = work.size.sources + work.size.panel_sources;
  bool const is_direct = work.method == detail::MethodKind::direct;
  call.console.tell(is_direct ? fmt::format("direct integration on cells of degree {}, p_fmm {}",
                                            work.parameters.refinement.target_degree,
                                            work.parameters.fmm.fmm_order)
                              : in_words(work.parameters));
  call.console.tell(fmt::format("{} elements, {}; {} nodes, {} sources",
                                work.geometry.surface.size(),
                                is_direct ? fmt::format("as {} cells", work.elements)
                                          : fmt::format("{} after stage 1, {} after stage 2",
                                                        work.elements, work.size.stage2_elements),
                                work.nodes, sources));
  Json parameters = studies::describe(work.parameters);
  if (call.arguments.wants_tolerance())
    parameters["tolerance"] = call.arguments.accuracy({}).tolerance;
  return {{"format", json_format},
          {"geometry", call.arguments.geometry},
          {"kernel", call.arguments.kernel},
          {"method", is_direct ? "direct" : "qbx"},
          {"ranks", call.ranks.size()},
          {"elements",
           {{"input", work.geometry.surface.size()},
            {"stage1", work.elements},
            {"stage2", work.size.stage2_elements}}},
          {"nodes", work.nodes},
          {"sources", sources},
          {"area", extent.area},
          {"volume", is_closed ? Json(extent.volume) : Json()},
          {"components", topology.components.size()},
          {"closed", is_closed},
          {"boundary_edges", to_json(topology.boundary_edges)},
          {"non_manifold_edges", to_json(topology.branching_edges)},
          {"contacts", to_json(topology.contacts)},
          {"sharp_edges", to_json(topology.sharp_edges)},
          {"parameters", parameters}};
}

Json summarize(Invocation const& call, detail::SolvedProblem const& solved,
               Geometry const& geometry, Parameters const& parameters, PlanSize const& size,
               std::optional<Index> nodes) {
  detail::FieldFacts const facts = solved.field->facts();
  Surface const& surface = facts.method == detail::MethodKind::qbx
                               ? solved.field->triangles().surface
                               : geometry.surface;
  Json summary = summarize(call, {geometry, surface.elements, facts.elements, facts.unknowns,
                                  parameters, size, facts.method});
  summary["unknowns"] = facts.unknowns;
  if (nodes) summary["nodes"] = *nodes;
  return summary;
}

Json summarize_groups(LoadedGeometry const& geometry) {
  Json parts = Json::array();
  if (geometry.parts.empty()) return parts;
  Elements const& elements = geometry.surface.elements;
  Nodes const nodes = sample_nodes(
      elements, xiao_gimbutas(std::min(2 * elements.degree + 6, max_quadrature_degree)));
  std::vector<double> const weights = to_vector(nodes.weights);
  for (SurfacePart const& part : geometry.parts) {
    double area = 0;
    for (Index const e : part.elements) {
      for (Index k = 0; k < nodes.per_element; ++k)
        area += weights[Offset{e} * nodes.per_element + k];
    }
    parts.push_back({{"name", part.name},
                     {"number", part.number ? Json(*part.number) : Json()},
                     {"elements", part.elements.size()},
                     {"area", area}});
  }
  return parts;
}

Json summarize_parts(Invocation const& call, detail::SolvedProblem const& solved) {
  std::vector<double> const areas = solved.field->areas();
  std::vector<Complex> const fluxes = solved.fluxes();
  Json parts = Json::array();
  for (std::size_t part = 0; part < areas.size(); ++part) {
    std::string const name = fmt::format("body:{}", part + 1);
    Complex const flux = fluxes[part];
    call.console.tell(
        fmt::format("{} has the area {:.9g} and the flux {}", name, areas[part], in_words(flux)));
    parts.push_back({{"name", name},
                     {"area", areas[part]},
                     {"flux", to_json(flux, solved.job.kernel->traits().scalar)}});
  }
  return parts;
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
