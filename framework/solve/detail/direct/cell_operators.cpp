// NodeOperators for a surface with edges or facets.
#include <kqbx/potential/detail/boundary_operator.hpp>
#include <kqbx/solve/detail/direct/cell_field.hpp>
#include <kqbx/solve/detail/node_operators.hpp>

namespace kqbx::detail {
namespace {

CellFunction density_on(CellLevel const& level, Values const& at_nodes) {
  return interpolant({Basis::plain, level.degree}, combine(1, at_nodes));
}

/// Values at the nodes, with the near field stored if there is room.
LinearOperator plan_at_nodes(CellProblem const& problem, CellLevel const& level, Nodes const& nodes,
                             Operator const& op) {
  CellSetting const setting = setting_at_targets(problem.job, problem.job.kernel, level);
  auto const potential = std::make_shared<CellPotential>(
      setting, level.mesh(), setting.goal(level.degree, Quantity::value), nodes.positions);
  std::vector<LayerSpace> layers;
  if (op.single_layer != 0.0) layers.push_back({Layer::single_layer, {Basis::plain, level.degree}});
  if (op.double_layer != 0.0) layers.push_back({Layer::double_layer, {Basis::plain, level.degree}});
  potential->store(layers, 0);
  double const jump = problem.side() == Side::mean ? 0 : problem.sign() * problem.jump / 2;
  return [potential, level, op, jump](Values const& density) {
    auto const layer = [&](Complex factor) {
      return factor == 0.0 ? CellFunction{} : density_on(level, combine(factor, density));
    };
    Table const sums = as_table(combine(jump * op.double_layer, density));
    potential->add_stored({layer(op.single_layer), layer(op.double_layer)}, {},
                          DensityKind::unknown, sums);
    return column(sums, 0);
  };
}

LinearOperator plan_on_cells(CellStart const& start, Nodes const& nodes,
                             OperatorRequest const& request) {
  auto const problem = std::make_shared<CellProblem>(*start.problem);
  problem->job.kernel = request.kernel;
  problem->job.output = request.op.output;
  problem->job.side = request.side;
  problem->jump = double_layer_jump(*request.kernel, entry_of(start.level.mesh().boxes, 0).size());
  problem->formulation = potential_of_data(request.op, request.side, problem->parts());
  if (!request.targets && request.op.output == Output::value)
    return plan_at_nodes(*problem, start.level, nodes, request.op);
  return [problem, level = start.level,
          targets = request.targets.value_or(nodes.positions)](Values const& density) {
    CellSolution s;
    s.level = level;
    s.data = s.unknown = density_on(level, density);
    return column(CellField(problem, s).at(targets, problem->job.output).values, 0);
  };
}

} // namespace

NodeOperators operators_on_cells(DiscreteField const& field) {
  auto const& on_cells = dynamic_cast<CellField const&>(field);
  CellStart const start{on_cells.problem(), on_cells.solution().level};
  Nodes const nodes = nodes_of(start.level.mesh(), {Basis::plain, start.level.degree});
  return {nodes, [start, nodes](OperatorRequest const& request) {
            return plan_on_cells(start, nodes, request);
          }};
}

} // namespace kqbx::detail
