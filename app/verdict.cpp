#include "verdict.hpp"

#include <algorithm>

namespace kqbx::app {
namespace {

std::string name_of(detail::Asked asked) {
  switch (asked) {
  case detail::Asked::gradients: return "gradients";
  case detail::Asked::normal_derivatives: return "normal_derivatives";
  case detail::Asked::far_field: return "far_field";
  case detail::Asked::fluxes: return "fluxes";
  case detail::Asked::charges: return "charges";
  case detail::Asked::means: return "means";
  case detail::Asked::powers: return "powers";
  case detail::Asked::energy: return "energy";
  case detail::Asked::forces: return "forces";
  case detail::Asked::motions: return "motions";
  case detail::Asked::boundary_data: return "boundary_data";
  case detail::Asked::values: break;
  }
  return "values";
}

std::string name_of(ErrorSource source) {
  switch (source) {
  case ErrorSource::density: return "density";
  case ErrorSource::truncation: return "truncation";
  case ErrorSource::parameters: return "parameters";
  case ErrorSource::gaps: return "gaps";
  case ErrorSource::iteration: return "iteration";
  case ErrorSource::edge: return "edge";
  case ErrorSource::data: return "data";
  case ErrorSource::given_nodes: return "given_nodes";
  case ErrorSource::resonance: return "resonance";
  case ErrorSource::rounding: return "rounding";
  case ErrorSource::unmeasured: return "unmeasured";
  case ErrorSource::none: break;
  }
  return "none";
}

std::string spoken(detail::Asked asked) {
  std::string name = name_of(asked);
  std::replace(name.begin(), name.end(), '_', ' ');
  return name;
}

bool has_place(ErrorSource source) {
  return source == ErrorSource::density || source == ErrorSource::truncation ||
         source == ErrorSource::gaps || source == ErrorSource::edge ||
         source == ErrorSource::data || source == ErrorSource::given_nodes;
}

std::string explain_edges(Topology const& topology) {
  if (topology.sharp_edges.count > 0)
    return "The surface has sharp edges, beside which QBX gains little by refining.";
  if (topology.boundary_edges.count > 0)
    return "The surface has a rim, beside which refinement gains little.";
  return fmt::format("The elements meet at angles of up to {:.2g} degrees; flat facets and low "
                     "orders limit the accuracy.",
                     topology.largest_kink);
}

std::string explain(ErrorSource source, detail::SolvedProblem const& solved) {
  switch (source) {
  case ErrorSource::edge:
    return solved.field->facts().method == detail::MethodKind::qbx
               ? explain_edges(solved.job.geometry.topology)
               : "The solution is singular there, and grading stopped gaining or met a limit.";
  case ErrorSource::data: return "Refinement gains little there.";
  case ErrorSource::given_nodes:
    return "Give them at more nodes, as 'kqbx mesh' writes for a smaller --tol.";
  case ErrorSource::gaps: return "No refinement closes them.";
  case ErrorSource::resonance: return "There the problem has no unique solution, or nearly so.";
  case ErrorSource::rounding: return "The output is too small beside the data for so many digits.";
  case ErrorSource::unmeasured: return "Raise --max-memory or --max-elements.";
  default: return "Refinement stopped gaining, or a limit or a given parameter is in the way.";
  }
}

Json describe_output(detail::MeasuredOutput const& out) {
  Json json{{"output", name_of(out.asked)},
            {"error", out.estimate.relative()},
            {"size", out.estimate.scale},
            {"by", {"second_discretization"}},
            {"cause", name_of(out.estimate.source)}};
  if (out.used_boundary_residual) json["by"].push_back("boundary_residual");
  if (has_place(out.estimate.source)) json["where"] = studies::describe(out.estimate.where);
  if (out.zero_bound) json["zero_to"] = *out.zero_bound;
  return json;
}

void tell_measurement(Console& console, detail::Measurement const& m, detail::MethodKind method) {
  if (m.outputs.empty()) return;
  Parameters const& other = m.other_parameters;
  console.tell(fmt::format(
      "measured against a second discretization: {}p_fmm {}, target degree {}",
      method == detail::MethodKind::qbx ? fmt::format("p_qbx {}, ", other.qbx_order) : "",
      other.fmm.fmm_order, other.refinement.target_degree));
  for (detail::MeasuredOutput const& out : m.outputs) {
    if (out.zero_bound) {
      console.notice(
          fmt::format("the {} can meet no relative bound: zero to {:.1e}, with the error",
                      spoken(out.asked), *out.zero_bound));
    } else {
      console.tell(fmt::format("estimated error of the {}{}: {}", spoken(out.asked),
                               out.used_boundary_residual ? ", also against the boundary data" : "",
                               out.estimate.describe()));
    }
  }
}

} // namespace

ExitStatus judge(Invocation const& call, detail::SolvedProblem const& solved, Json& summary) {
  if (solved.job.adaptivity() == Adaptivity::none) return ExitStatus::done;
  detail::Measurement const& m = solved.measurement;
  Estimate const& estimate = solved.report.estimate;
  summary["estimated_error"] = estimate.relative();
  if (has_place(estimate.source)) summary["worst_location"] = studies::describe(estimate.where);
  summary["measured"] = Json::array();
  for (auto const& out : m.outputs) summary["measured"].push_back(describe_output(out));
  if (!m.outputs.empty()) summary["second_discretization"] = studies::describe(m.other_parameters);
  tell_measurement(call.console, m, solved.field->facts().method);

  double const tolerance = solved.job.tolerance();
  if (!call.arguments.wants_tolerance() || estimate.relative() <= tolerance)
    return ExitStatus::done;
  auto const worst = std::find_if(m.outputs.begin(), m.outputs.end(), [&](auto const& out) {
    return out.estimate.relative() == estimate.relative();
  });
  call.console.notice(fmt::format(
      "the tolerance {:g} was missed{}: the estimated error is {}. {} The results are written.",
      tolerance, worst == m.outputs.end() ? "" : " for the " + spoken(worst->asked),
      estimate.describe(), explain(estimate.source, solved)));
  return ExitStatus::missed;
}

} // namespace kqbx::app
