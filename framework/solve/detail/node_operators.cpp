#include <kqbx/plugin/vector_kernel.hpp>
#include <kqbx/potential/detail/choice.hpp>
#include <kqbx/solve/detail/node_operators.hpp>

namespace kqbx::detail {
namespace {

LinearOperator plan_by_qbx(Job const& job, Stage1 const& stage1, OperatorRequest const& request) {
  bool const takes_derivative = request.op.output != Output::value;
  Parameters p = adjusted(parameters_for(job.tolerance(), stage1.parameters.target_degree,
                                         request.kernel->traits(), takes_derivative ? 1 : 0),
                          job.options.accuracy, job.ranks());
  if (p.panels && !request.targets) p.panels->far_field = FarField::points;
  Association targets = request.targets
                            ? associate_targets(stage1, *request.targets, request.side, job.monitor)
                            : associate_nodes(stage1, request.side);
  if (takes_derivative && request.targets) targets = locate_far_targets(stage1, targets);
  auto const potential =
      std::make_shared<LayerPotential>(request.kernel, stage1, targets, p, job.monitor);
  potential->store_near_field(request.op);
  return
      [potential, op = request.op](Values const& density) { return potential->apply(op, density); };
}

} // namespace

SurfaceData typical_density(Kernel const& kernel, Surface const& surface) {
  double const radius = radius_of_area(measure_extent(surface.elements).area);
  double const k = std::max(std::abs(kernel.traits().wavenumber.real()), 1 / radius);
  return data_of_field([k](Nodes const& nodes) {
    constexpr Vec3 along{0.36, 0.48, 0.8};
    std::vector<Vec3> const positions = to_vector(nodes.positions);
    std::vector<Vec3> const normals = to_vector(nodes.normals);
    std::vector<Complex> values(positions.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
      double const phase = k * dot(along, positions[i]);
      values[i] = std::cos(phase) + dot(along, normals[i]) * std::sin(phase);
    }
    return to_values(values);
  });
}

SolvedProblem resolve_density(Job const& evaluation) {
  require_scalar(*evaluation.kernel, "an operator");
  Job job = evaluation_job(evaluation.kernel, evaluation.geometry, Operator::D(), Side::interior,
                           evaluation.data, evaluation.options.accuracy, evaluation.monitor);
  job.goals.add_nodes();
  return run_job(job);
}

NodeOperators operators_on(SolvedProblem const& resolved) {
  if (resolved.field->facts().method == MethodKind::direct)
    return operators_on_cells(*resolved.field);
  Stage1 const stage1 = resolved.field->triangles_with_centres();
  return {stage1.nodes, [job = resolved.job, stage1](OperatorRequest const& request) {
            return plan_by_qbx(job, stage1, request);
          }};
}

} // namespace kqbx::detail
