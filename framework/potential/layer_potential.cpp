#include <kqbx/core/error.hpp>
#include <kqbx/fmm/direct.hpp>
#include <kqbx/potential/detail/potential_plan.hpp>

namespace kqbx {
namespace {

void require_size(Values const& values, Index nodes, std::string_view holder) {
  if (count(values) != nodes)
    throw InputError("the density has {} values, but {} {} nodes", count(values), holder, nodes);
}

void require_part(detail::PotentialPlan const& plan, Values const& part) {
  require_size(part, count(plan.ownership.elements()) * plan.stage1.nodes.per_element,
               "this rank's elements have");
}

/// This rank's part of a density that all ranks were given.
Values take_part(LayerPotential const& potential, Communicator const& ranks,
                 Values const& density) {
  detail::require_same(ranks, "density", density);
  return potential.own_part(density);
}

void require_finite_part(detail::PotentialPlan const& plan, Values const& part) {
  Indices const bad = select(
      "kqbx::potential::not_finite", count(part),
      KOKKOS_LAMBDA(Index i) { return !math::is_finite(magnitude(part(i))); });
  if (count(bad) == 0) return;
  Indices const first = gather(plan.ownership.nodes(), slice(bad, 0, 1));
  throw InputError("the density is not finite at node {}, {}", entry_of(first, 0),
                   to_string(to_vector(gather(plan.stage1.nodes.positions, first))[0]));
}

/// Those of the elements that have sources here, from each rank's part of a density.
Rows held_modes(detail::PotentialPlan const& plan, Values const& part, Range parts) {
  return plan.halo.fetch(detail::density_modes(plan.mode_table, part, parts));
}

/// Nothing if these real or imaginary parts of the density are zero on all ranks.
std::optional<Rows> modes_unless_zero(detail::PotentialPlan const& plan, Values const& part,
                                      Range parts) {
  double const size = maximum(
      "kqbx::potential::is_zero", count(part), KOKKOS_LAMBDA(Index i) {
        return (parts.begin == 0 ? math::fabs(part(i).real()) : 0) +
               (parts.end == 2 ? math::fabs(part(i).imag()) : 0);
      });
  if (plan.stage1.ranks().all(size <= 0)) return std::nullopt;
  return held_modes(plan, part, parts);
}

/// From this rank's part of the densities to its part of the outputs. `stored` is the density of
/// the stored operator, if that is what is applied.
std::vector<Table> run(detail::PotentialPlan& plan, Densities const& densities, Output output,
                       std::vector<int> const& orders, FieldPart part,
                       std::optional<Values> const& stored) {
  Stage const timer(plan.monitor, "apply");
  require_finite_part(plan, densities.single_layer);
  require_finite_part(plan, densities.double_layer);
  std::vector<Table> results;
  for (int const order : orders) {
    require_between("the QBX order of an apply", order, 0,
                    plan.correction ? plan.parameters.qbx_order : max_qbx_order);
    results.emplace_back("kqbx::potential", count(plan.evaluations.rows), columns_of(output));
  }
  if (count(plan.evaluations.association.targets) == 0 || orders.empty()) return results;
  if (output == Output::normal_derivative)
    plan.evaluations.association = locate_far_targets(plan.stage1, plan.evaluations.association);

  // A real kernel takes the real and the imaginary part in turn.
  int const step = parts_of(plan.kernel->traits().scalar);
  for (Range parts{0, step}; parts.begin < 2; parts = {parts.end, parts.end + step}) {
    auto const charges = modes_unless_zero(plan, densities.single_layer, parts);
    auto const dipoles = modes_unless_zero(plan, densities.double_layer, parts);
    if (!charges && !dipoles) continue;
    Rows const single_layer = charges.value_or(Rows{});
    Rows const double_layer = dipoles.value_or(Rows{});
    Sources const sources = [&] {
      Stage const interpolation(plan.monitor, "interpolation");
      return plan.quadrature.sources(single_layer, double_layer);
    }();
    Quantity const quantity = detail::quantity_for(plan.evaluations, output);
    bool const at_points = detail::takes_points(plan.parameters);
    auto fields = plan.fmm.apply(
        sources, at_points && quantity != Quantity::value ? Quantity::value_and_gradient : quantity,
        orders, part, plan.monitor);
    for (std::size_t k = 0; at_points && k < orders.size(); ++k)
      fields[k].centre_targets =
          make_field(*plan.kernel, quantity, count(plan.evaluations.centres.targets));
    if (stored) {
      Stage const correction(plan.monitor, "near_correction");
      Rows const modes = held_modes(plan, *stored, parts);
      if (plan.stored) plan.stored->add(modes, fields[0].centre_targets);
    } else if (plan.correction && part != FieldPart::far) {
      plan.correction->add(*plan.kernel, single_layer, double_layer, orders, fields, plan.monitor);
    }
    for (std::size_t k = 0; k < orders.size(); ++k) {
      if (at_points) detail::fold_points(plan.evaluations.centres, fields[k]);
      detail::add_output(plan.evaluations, fields[k], output,
                         parts.begin == 0 ? Value(1, 0) : Value(0, 1), results[k]);
    }
  }
  return results;
}

Values apply_operator(detail::PotentialPlan& plan, Operator const& op, Values const& part) {
  if (op.output == Output::value_and_gradient)
    throw InputError("a value and gradient have four columns: pass the density as a Table");
  return column(run(plan, densities_of(op, part), op.output, {plan.parameters.qbx_order},
                    FieldPart::whole,
                    plan.stored_operator == op ? std::optional(part) : std::nullopt)[0],
                0);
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
    : plan_(std::make_unique<detail::PotentialPlan>(
          detail::make_plan(std::move(kernel), stage1, targets, parameters, monitor))) {}

LayerPotential::LayerPotential(LayerPotential&& other) noexcept = default;
LayerPotential& LayerPotential::operator=(LayerPotential&& other) noexcept = default;
LayerPotential::~LayerPotential() = default;

Table LayerPotential::apply(Densities const& densities, Output output) {
  return apply(densities, output, {plan_->parameters.qbx_order})[0];
}

std::vector<Table> LayerPotential::apply(Densities const& densities, Output output,
                                         std::vector<int> const& qbx_orders, FieldPart part) {
  Communicator const& ranks = plan_->stage1.ranks();
  std::vector<Table> outputs = run(*plan_,
                                   {take_part(*this, ranks, densities.single_layer),
                                    take_part(*this, ranks, densities.double_layer)},
                                   output, qbx_orders, part, {});
  for (Table& table : outputs) table = whole_output(plan_->evaluations, table, ranks);
  return outputs;
}

Values LayerPotential::apply(Operator const& op, Values const& density) {
  if (count(density) == 0) throw InputError("the density is empty");
  Communicator const& ranks = plan_->stage1.ranks();
  Table const part = as_table(apply_operator(*plan_, op, take_part(*this, ranks, density)));
  return column(whole_output(plan_->evaluations, part, ranks), 0);
}

Indices const& LayerPotential::own_elements() const { return plan_->ownership.elements(); }

Values LayerPotential::own_part(Values const& whole) const {
  if (count(whole) > 0) require_size(whole, plan_->stage1.nodes.size(), "the refined surface has");
  return plan_->ownership.own_part(whole);
}

Values LayerPotential::whole(Values const& part) const {
  require_part(*plan_, part);
  return plan_->ownership.whole(part);
}

Values LayerPotential::apply_to_part(Operator const& op, Values const& part) {
  if (!plan_->evaluations.association.at_nodes)
    throw InputError("an apply to a rank's part needs the nodes as targets");
  require_part(*plan_, part);
  return apply_operator(*plan_, op, part);
}

Table LayerPotential::apply(Operator const& op, Table const& densities) {
  Index const width = columns_of(op.output);
  Table result("kqbx::potential", count(plan_->evaluations.rows), width * densities.extent(1));
  for (Index j = 0; j < static_cast<Index>(densities.extent(1)); ++j) {
    if (count(densities) == 0) throw InputError("the density is empty");
    Table const one = apply(densities_of(op, column(densities, j)), op.output);
    for (Index k = 0; k < width; ++k)
      Kokkos::deep_copy(column(result, j * width + k), column(one, k));
  }
  return result;
}

bool LayerPotential::store_near_field(Operator const& op, double spare) {
  detail::PotentialPlan& plan = *plan_;
  KernelTraits const traits = plan.kernel->traits();
  detail::Evaluations const& e = plan.evaluations;
  Quantity const quantity = detail::quantity_for(e, op.output);
  bool const real_factors = op.single_layer.imag() == 0 && op.double_layer.imag() == 0;
  Communicator const& ranks = plan.stage1.ranks();
  if (!plan.correction || ranks.all(plan.correction->parts().empty()) || !traits.has_entries ||
      quantity == Quantity::value_and_gradient ||
      (traits.scalar == Scalar::real && !real_factors) ||
      (op.single_layer == 0.0 && op.double_layer == 0.0) || !ranks.all(e.one_to_one)) {
    return false;
  }
  // The terms that a far field at points adds and takes away again are large for D'.
  bool const cancels =
      detail::takes_points(plan.parameters) && op.output != Output::value && op.double_layer != 0.0;
  auto const precision = plan.parameters.panels->tolerance >= 1e-6 && !cancels
                             ? detail::Precision::single
                             : detail::Precision::double_;
  auto const bytes = static_cast<double>(
      detail::StoredCorrection::bytes(*plan.correction, traits.scalar, precision));
  if (plan.size.bytes + ranks.on_machine(bytes + spare) > plan.parameters.max_memory) return false;

  Values const ones("kqbx::potential::ones", count(own_elements()) * plan.stage1.nodes.per_element);
  Kokkos::deep_copy(ones, Value(1, 0));
  Densities const factors = densities_of(op, ones);
  Range const parts{0, parts_of(traits.scalar)};
  Rows const single_layer = modes_unless_zero(plan, factors.single_layer, parts).value_or(Rows{});
  Rows const double_layer = modes_unless_zero(plan, factors.double_layer, parts).value_or(Rows{});
  if (!plan.correction->parts().empty())
    plan.stored.emplace(*plan.correction, *plan.kernel, single_layer, double_layer, quantity,
                        precision, plan.monitor);
  plan.stored_operator = op;
  for (auto& part : plan.correction->parts()) part.quadrature.release();
  return true;
}

void LayerPotential::set_fmm_order(int fmm_order) {
  double const before = plan_->fmm.expansion_bytes();
  plan_->fmm.set_order(fmm_order);
  detail::reserve(plan_->size, plan_->parameters,
                  plan_->stage1.ranks().on_machine(plan_->fmm.expansion_bytes() - before),
                  fmt::format("expansions of order {}", fmm_order));
}

PlanSize LayerPotential::size() const { return plan_->size; }

Fmm const& LayerPotential::fmm() const { return plan_->fmm; }

} // namespace kqbx
