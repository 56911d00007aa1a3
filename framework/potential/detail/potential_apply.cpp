// Applying a plan: from densities to coefficients, to sources, through the FMM and the near-field
// rule, to the targets.
#include <kqbx/potential/detail/potential_plan.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

void require_finite_density(Values const& density, Ownership const& ownership,
                            Points const& nodes) {
  if (std::isfinite(largest(density))) return;
  Indices const bad = select(
      "kqbx::potential::not_finite", count(density),
      KOKKOS_LAMBDA(Index i) { return !math::is_finite(magnitude(density(i))); });
  Indices const first = gather(ownership.nodes(), slice(bad, 0, 1));
  throw InputError("the density is not finite at node {}, {}", entry_of(first, 0),
                   to_string(to_vector(gather(nodes, first))[0]));
}

void make_room(Rows& room, Index rows, Index columns) {
  if (count(room) != rows || static_cast<Index>(room.extent(1)) != columns)
    room = uninitialized<Rows>("kqbx::potential::modes", rows, columns);
}

/// Writes the real or imaginary parts, or both, of the modes times their elements' factors. Modes
/// of a real density have no columns for an imaginary part.
void multiply_modes(Rows const& modes, Values const& factors, Range parts, Rows const& products) {
  auto const n = static_cast<int>(products.extent(1)) / parts.size();
  bool const is_complex = static_cast<int>(modes.extent(1)) > n;
  for_each(
      "kqbx::potential::factor", count(modes), KOKKOS_LAMBDA(Index e) {
        Value const factor = count(factors) > 0 ? factors(e) : Value(1, 0);
        for (int i = 0; i < n; ++i) {
          Value const product = factor * Value(modes(e, i), is_complex ? modes(e, n + i) : 0.0);
          for (int part = parts.begin; part < parts.end; ++part)
            products(e, (part - parts.begin) * n + i) = part == 0 ? product.real() : product.imag();
        }
      });
}

bool is_zero(Rows const& rows) {
  double const* const entries = rows.data();
  return maximum(
             "kqbx::potential::is_zero", static_cast<Index>(rows.size()),
             KOKKOS_LAMBDA(Index i) { return math::fabs(entries[i]); }) <= 0;
}

} // namespace

bool has_imaginary_part(Values const& values) {
  return maximum(
             "kqbx::potential::is_complex", count(values),
             KOKKOS_LAMBDA(Index i) { return math::fabs(values(i).imag()); }) > 0;
}

DensityKind kind_of(Communicator const& ranks, std::initializer_list<Values> vectors) {
  return ranks.all(std::none_of(vectors.begin(), vectors.end(), has_imaginary_part))
             ? DensityKind::real
             : DensityKind::finite;
}

Rows PotentialPlan::hold(Values const& density, DensityKind kind, Rows& held) {
  if (kind == DensityKind::unknown)
    require_finite_density(density, ownership_, stage1_.nodes.positions);
  Index const n = stage1_.nodes.per_element;
  make_room(own_modes_, count(ownership_.elements()), 2 * n);
  make_room(held, count(held_), 2 * n);
  // Of a real density only half as much has to travel.
  bool const is_real = kernel_->traits().scalar == Scalar::real &&
                       (kind == DensityKind::unknown ? kind_of(stage1_.ranks(), {density})
                                                     : kind) == DensityKind::real;
  Range const parts{0, is_real ? 1 : 2};
  Rows const own(own_modes_.data(), count(own_modes_), parts.size() * n);
  Rows modes(held.data(), count(held), parts.size() * n);
  write_modes(mode_table_, density, parts, own);
  halo_.fetch_into(own, modes);
  return modes;
}

// A layer that is zero on all ranks comes back empty, and then costs nothing.
Rows PotentialPlan::parts_of_layer(Layer const& layer, DensityKind kind, Range parts,
                                   Rows& room) const {
  if (count(layer.modes) > 0) {
    make_room(room, count(layer.modes), parts.size() * stage1_.nodes.per_element);
    multiply_modes(layer.modes, layer.factors, parts, room);
  }
  bool const zero = stage1_.ranks().all(count(layer.modes) == 0 ||
                                        (kind == DensityKind::unknown && is_zero(room)));
  return zero ? Rows{} : room;
}

RuleFields const& PotentialPlan::cleared_fields(Quantity quantity, std::size_t orders) {
  RuleFields& fields = fields_[{quantity, orders}];
  if (fields.results.empty()) fields = rule_->make_fields(*kernel_, evaluations_, quantity, orders);
  for (FmmFields const& result : fields.results) Kokkos::deep_copy(result.centre_targets.values, 0);
  return fields;
}

void PotentialPlan::run(Request const& request, std::vector<Table> const& results) {
  if (count(evaluations_.association.targets) == 0 || request.qbx_orders.empty()) return;
  if (request.output == Output::normal_derivative && !evaluations_.association.at_nodes)
    evaluations_.association = locate_far_targets(stage1_, evaluations_.association);

  // A real kernel takes the real and the imaginary part in turn.
  int const step = parts_of(kernel_->traits().scalar);
  int const end = request.kind == DensityKind::real ? step : 2;
  for (Range parts{0, step}; parts.begin < end; parts = {parts.end, parts.end + step}) {
    LayerModes const layers{
        parts_of_layer(request.single_layer, request.kind, parts, layer_parts_.single_layer),
        parts_of_layer(request.double_layer, request.kind, parts, layer_parts_.double_layer)};
    if (stage1_.ranks().all(count(layers.single_layer) + count(layers.double_layer) == 0)) continue;
    Sources const sources = [&] {
      StageTimer const timer(monitor_, "interpolation");
      return far_quadrature_->sources(layers.single_layer, layers.double_layer);
    }();
    RuleFields const& fields =
        cleared_fields(quantity_for(evaluations_, request.output), request.qbx_orders.size());
    fmm_->apply_into(sources, request.qbx_orders, request.part, fields.of_fmm, monitor_);
    if (request.stored == nullptr) {
      if (request.part != FieldPart::far) rule_->add_near_field(layers, request.qbx_orders, fields);
    } else if (request.stored->near_field) {
      StageTimer const timer(monitor_, "near_correction");
      Layer const& density =
          count(request.single_layer.modes) > 0 ? request.single_layer : request.double_layer;
      make_room(density_parts_, count(held_), step * stage1_.nodes.per_element);
      multiply_modes(density.modes, {}, parts, density_parts_);
      request.stored->near_field->add(density_parts_, fields.results[0]);
    }
    rule_->collect(fields);
    for (std::size_t k = 0; k < results.size(); ++k)
      add_output(evaluations_, fields.results[k], request.output,
                 parts.begin == 0 ? Value(1, 0) : Value(0, 1), results[k]);
  }
}

void PotentialPlan::add(PlannedOperator const& op, Values const& density, Table const& result,
                        DensityKind kind) {
  StageTimer const timer(monitor_, "apply");
  Rows const modes = hold(density, kind, held_modes_.single_layer);
  auto const layer = [&](Values const& factors) {
    return count(factors) > 0 ? Layer{modes, factors} : Layer{};
  };
  run({layer(op.factors.single_layer),
       layer(op.factors.double_layer),
       op.output,
       {parameters_.qbx_order},
       FieldPart::whole,
       op.is_stored ? &op : nullptr,
       kind},
      {result});
}

std::vector<Table> PotentialPlan::apply(Densities const& densities, Output output,
                                        std::vector<int> const& qbx_orders, FieldPart part) {
  StageTimer const timer(monitor_, "apply");
  auto const layer = [&](Values const& density, Rows& held) {
    return stage1_.ranks().all(count(density) == 0)
               ? Layer{}
               : Layer{hold(density, DensityKind::unknown, held), {}};
  };
  Request const request{layer(densities.single_layer, held_modes_.single_layer),
                        layer(densities.double_layer, held_modes_.double_layer),
                        output,
                        qbx_orders,
                        part,
                        nullptr};
  std::vector<Table> results;
  for (int const order : qbx_orders) {
    require_between("the QBX order of an apply", order, 0, rule_->highest_order());
    results.emplace_back("kqbx::potential", count(evaluations_.rows), columns_of(output));
  }
  run(request, results);
  return results;
}

} // namespace kqbx::detail
