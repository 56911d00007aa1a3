#include "solve_outputs.hpp"

#include "verdict.hpp"

namespace kqbx::app {
namespace {

std::vector<Vec3> default_directions() {
  constexpr int step = 5; // degrees
  std::vector<Vec3> directions;
  for (int polar = 0; polar <= 180; polar += step) {
    for (int azimuth = 0; azimuth < (polar % 180 == 0 ? 1 : 360); azimuth += step) {
      double const theta = polar * pi / 180;
      double const phi = azimuth * pi / 180;
      directions.push_back(
          {std::sin(theta) * std::cos(phi), std::sin(theta) * std::sin(phi), std::cos(theta)});
    }
  }
  return directions;
}

ExitStatus report_iteration(Invocation const& call, SolveReport const& report) {
  if (report.outcome == GmresOutcome::converged) return ExitStatus::done;
  call.console.notice(fmt::format(
      "GMRES {} after {} iterations, at the residual {:.1e}; the results are those of its best "
      "iterate",
      report.outcome == GmresOutcome::stalled ? "stalled" : "reached --max-iterations and stopped",
      report.iterations, report.residual));
  return ExitStatus::missed;
}

} // namespace

SolveOutputs::SolveOutputs(Invocation const& call, TargetStream::Namer namer)
    : call_(call), targets_(call, std::move(namer)) {
  Arguments const& a = call.arguments;
  if (!a.far_field) return;
  if (a.domain == Side::interior) throw InputError("only an exterior problem has a far field");
  check_output(call, a.far_field, OutputKind::values);
  directions_ =
      to_points(a.directions ? read_targets(*a.directions, &call.console, a.direction_columns)
                             : default_directions());
}

Goals SolveOutputs::goals() const {
  Goals goals = targets_.goals();
  if (call_.arguments.far_field) goals.add_far_field(directions_);
  return goals;
}

Json SolveOutputs::write(detail::SolvedProblem const& solved, Geometry const& geometry,
                         bool with_nodes) const {
  Offset outside = 0;
  std::optional<Index> nodes;
  if (!targets_.wants_nodes()) {
    targets_.write([&](Points const& batch) {
      detail::Sampled const found = solved.sample(batch, output());
      outside += count(found.outside);
      return found.values;
    });
  } else if (with_nodes) {
    nodes = targets_.write_nodes([&] { return solved.field->triangles(); },
                                 [&] { return solved.sample_nodes(output()).values; });
  }
  tell_of_outside(call_, outside, targets_.size());
  if (auto const& path = call_.arguments.far_field) {
    Values const pattern = solved.far_field(directions_);
    if (call_.ranks.is_root()) {
      PointWriter writer(path, count(directions_));
      writer.append(directions_, complex_columns(as_table(pattern)));
      writer.commit();
    }
  }
  Json summary = summarize_solve(call_, solved, geometry, nodes);
  summary["targets_outside"] = outside;
  return summary;
}

void tell_of_outside(Invocation const& call, Offset outside, Offset targets) {
  if (outside > 0)
    call.console.notice(
        fmt::format("{} of the {} targets are not in the problem's domain; they have the value 0",
                    outside, targets));
}

Json summarize_solve(Invocation const& call, detail::SolvedProblem const& solved,
                     Geometry const& geometry, std::optional<Index> nodes) {
  SolveReport const& report = solved.report;
  Json summary = summarize(call, solved, geometry, report.parameters, report.size, nodes);
  summary.update({{"iterations", report.iterations},
                  {"residual", report.residual},
                  {"converged", report.outcome == GmresOutcome::converged},
                  {"stored_near_field", report.stored_near_field}});
  if (call.arguments.command == Command::field)
    summary["parameters"]["tolerance"] = solved.job.tolerance();
  if (call.arguments.command == Command::field || !call.arguments.statement.regions.empty())
    summary["kernel"] = nullptr;
  return summary;
}

ExitStatus judge_solve(Invocation const& call, detail::SolvedProblem const& solved, Json& summary) {
  ExitStatus const iteration = report_iteration(call, solved.report);
  return std::max(iteration, judge(call, solved, summary));
}

} // namespace kqbx::app
