// LayerPotential checks its arguments, divides vectors among the ranks, and calls a PotentialPlan.
#include <kqbx/potential/detail/potential_plan.hpp>

namespace kqbx {

struct detail::LayerPotentialState {
  PotentialPlan plan;
  std::optional<Operator> stored_operator;
  PlannedOperator stored;
};

namespace {

void require_size(Values const& values, Index nodes, std::string_view holder) {
  if (count(values) != nodes)
    throw InputError("the density has {} values, but {} {} nodes", count(values), holder, nodes);
}

void require_part(detail::PotentialPlan const& plan, Values const& part) {
  require_size(part, count(plan.ownership().elements()) * plan.stage1().nodes.per_element,
               "this rank's elements have");
}

/// This rank's part of a density that all ranks were given.
Values take_part(LayerPotential const& potential, detail::PotentialPlan const& plan,
                 Values const& density) {
  detail::require_same(plan.stage1().ranks(), "density", density);
  return potential.own_part(density);
}

Table whole_of(detail::PotentialPlan const& plan, Table const& part) {
  return whole_output(plan.evaluations(), part, plan.stage1().ranks());
}

detail::PlannedOperator planned(detail::PotentialPlan const& plan, Operator const& op) {
  return plan.plan(detail::uniform_layers(op, plan.stage1().surface.size()), op.output);
}

Table apply_operator(detail::LayerPotentialState& state, Operator const& op, Values const& part) {
  Table result("kqbx::potential", count(state.plan.evaluations().rows), columns_of(op.output));
  state.plan.add(state.stored_operator == op ? state.stored : planned(state.plan, op), part,
                 result);
  return result;
}

void require_one_column(Operator const& op) {
  if (op.output == Output::value_and_gradient)
    throw InputError("a value and gradient have four columns: pass the density as a Table");
}

} // namespace

Densities densities_of(Operator const& op, Values const& density) {
  auto const scaled = [&](Complex factor) {
    return factor == 0.0 ? Values{} : combine(factor, density);
  };
  return {scaled(op.single_layer), scaled(op.double_layer)};
}

LayerPotential::LayerPotential(std::shared_ptr<Kernel const> kernel, Stage1 const& stage1,
                               Association const& targets, Parameters parameters, Monitor* monitor)
    : state_(std::make_unique<detail::LayerPotentialState>(detail::LayerPotentialState{
          {std::move(kernel), stage1, targets, parameters, monitor}, {}, {}})) {}

LayerPotential::LayerPotential(LayerPotential&& other) noexcept = default;
LayerPotential& LayerPotential::operator=(LayerPotential&& other) noexcept = default;
LayerPotential::~LayerPotential() = default;

Table LayerPotential::apply(Densities const& densities, Output output) {
  return apply(densities, output, {state_->plan.parameters().qbx_order})[0];
}

std::vector<Table> LayerPotential::apply(Densities const& densities, Output output,
                                         std::vector<int> const& qbx_orders, FieldPart part) {
  detail::PotentialPlan& plan = state_->plan;
  std::vector<Table> outputs = plan.apply({take_part(*this, plan, densities.single_layer),
                                           take_part(*this, plan, densities.double_layer)},
                                          output, qbx_orders, part);
  for (Table& table : outputs) table = whole_of(plan, table);
  return outputs;
}

Values LayerPotential::apply(Operator const& op, Values const& density) {
  if (count(density) == 0) throw InputError("the density is empty");
  require_one_column(op);
  Values const part = take_part(*this, state_->plan, density);
  return column(whole_of(state_->plan, apply_operator(*state_, op, part)), 0);
}

Table LayerPotential::apply(Operator const& op, Table const& densities) {
  Index const width = columns_of(op.output);
  Table result("kqbx::potential", count(state_->plan.evaluations().association.targets),
               width * densities.extent(1));
  for (Index j = 0; j < static_cast<Index>(densities.extent(1)); ++j) {
    if (count(densities) == 0) throw InputError("the density is empty");
    Values const part = take_part(*this, state_->plan, column(densities, j));
    Table const one = whole_of(state_->plan, apply_operator(*state_, op, part));
    for (Index k = 0; k < width; ++k)
      Kokkos::deep_copy(column(result, j * width + k), column(one, k));
  }
  return result;
}

Indices const& LayerPotential::own_elements() const { return state_->plan.ownership().elements(); }

Values LayerPotential::own_part(Values const& whole) const {
  if (count(whole) > 0)
    require_size(whole, state_->plan.stage1().nodes.size(), "the refined surface has");
  return state_->plan.ownership().own_part(whole);
}

Values LayerPotential::whole(Values const& part) const {
  require_part(state_->plan, part);
  return state_->plan.ownership().whole(part);
}

Values LayerPotential::apply_to_part(Operator const& op, Values const& part) {
  if (!state_->plan.evaluations().association.at_nodes)
    throw InputError("an apply to a rank's part needs the nodes as targets");
  require_part(state_->plan, part);
  require_one_column(op);
  return column(apply_operator(*state_, op, part), 0);
}

bool LayerPotential::store_near_field(Operator const& op, double spare) {
  detail::PlannedOperator candidate = planned(state_->plan, op);
  // The matrix that is replaced goes first, so that the two are never held together.
  if (!state_->plan.bytes_to_store(candidate, spare)) return false;
  state_->stored_operator.reset();
  state_->stored = candidate;
  state_->plan.store(state_->stored);
  state_->stored_operator = op;
  return true;
}

void LayerPotential::set_fmm_order(int fmm_order) { state_->plan.set_fmm_order(fmm_order); }

PlanSize LayerPotential::size() const { return state_->plan.size(); }

Fmm const& LayerPotential::fmm() const { return state_->plan.fmm(); }

} // namespace kqbx
