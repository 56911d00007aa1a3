#include <kqbx/core/error.hpp>
#include <kqbx/potential/detail/near_correction.hpp>
#include <kqbx/potential/layer_potential.hpp>
#include <kqbx/refine/stage2.hpp>

namespace kqbx {

struct detail::PotentialPlan {
  std::shared_ptr<Kernel const> kernel;
  Monitor* monitor;
  PlanSize size;
  Stage1 stage1;
  Evaluations evaluations;
  Quadrature quadrature;
  std::optional<NearCorrection> correction;
  Fmm fmm;
};

namespace {

void require_density(Stage1 const& stage1, Values const& density) {
  if (count(density) == 0) return;
  if (count(density) != stage1.nodes.size()) {
    throw InputError("the density has {} values, but the refined surface has {} nodes",
                     count(density), stage1.nodes.size());
  }
  Indices const bad = select(
      "kqbx::potential::not_finite", count(density),
      KOKKOS_LAMBDA(Index i) { return !math::is_finite(magnitude(density(i))); });
  if (count(bad) > 0) {
    throw InputError("the density is not finite at node {}, {}", entry_of(bad, 0),
                     to_string(to_vector(gather(stage1.nodes.positions, slice(bad, 0, 1)))[0]));
  }
}

/// The density, or nothing if these parts of it are zero.
Values unless_zero(Values const& density, Range parts) {
  double const size = maximum(
      "kqbx::potential::is_zero", count(density), KOKKOS_LAMBDA(Index i) {
        return (parts.begin == 0 ? math::fabs(density(i).real()) : 0) +
               (parts.end == 2 ? math::fabs(density(i).imag()) : 0);
      });
  return size > 0 ? density : Values{};
}

} // namespace

Densities densities_of(Operator const& op, Values const& density) {
  auto const scaled = [&](Complex factor) {
    return factor == 0.0 ? Values{} : combine(factor, density);
  };
  return {scaled(op.single_layer), scaled(op.double_layer)};
}

LayerPotential::LayerPotential(std::shared_ptr<Kernel const> kernel, Stage1 const& stage1,
                               Association const& targets, Parameters const& parameters,
                               Monitor* monitor) {
  validate(parameters);
  auto evaluations =
      detail::arrange_evaluations(targets, parameters.centre_set, parameters.qbx_order);
  PlanSize size;
  std::optional<detail::NearCorrection> correction;
  Patches patches = whole_elements(stage1.surface.size());
  if (parameters.panels) {
    Panels const panels = find_panels(stage1, detail::evaluation_balls(evaluations),
                                      parameters.qbx_order, *parameters.panels, monitor);
    Stage const timer(monitor, "sources");
    correction.emplace(stage1, evaluations, panels);
    size.stage2_elements = panels.leaves;
    size.panel_sources = correction->sources();
  } else {
    patches = refine_stage2(stage1, evaluations.resolved, monitor);
    size.stage2_elements = count(patches);
  }

  detail::Quadrature quadrature(stage1, patches,
                                parameters.panels ? parameters.panels->far_degree
                                                  : stage1.parameters.quadrature_degree);
  Points const sources = [&] {
    Stage const timer(monitor, "sources");
    return quadrature.unplaced_positions();
  }();
  FmmParameters fmm_parameters = parameters.fmm;
  if (parameters.acceleration == Acceleration::none)
    fmm_parameters.max_particles = Index{1} << 30; // one box
  Fmm fmm(kernel, sources, evaluations.centres, evaluations.plain_targets, fmm_parameters, monitor);
  Stage const timer(monitor, "sources");
  quadrature.place(fmm.source_order());
  size.sources = quadrature.size();
  size.centres = count(evaluations.centres.balls);
  size.boxes = fmm.box_count();
  plan_ = std::make_unique<detail::PotentialPlan>(
      detail::PotentialPlan{std::move(kernel), monitor, size, stage1, std::move(evaluations),
                            std::move(quadrature), std::move(correction), std::move(fmm)});
}

LayerPotential::LayerPotential(LayerPotential&& other) noexcept = default;
LayerPotential& LayerPotential::operator=(LayerPotential&& other) noexcept = default;
LayerPotential::~LayerPotential() = default;

Table LayerPotential::apply(Densities const& densities, Output output,
                            std::optional<int> qbx_order) {
  detail::PotentialPlan& plan = *plan_;
  Stage const timer(plan.monitor, "apply");
  require_density(plan.stage1, densities.single_layer);
  require_density(plan.stage1, densities.double_layer);
  if (output == Output::normal_derivative) {
    plan.evaluations.association = locate_far_targets(plan.stage1, plan.evaluations.association);
  }
  Table result("kqbx::potential", count(plan.evaluations.rows), columns_of(output));
  if (count(result) == 0) return result;

  // A real kernel takes the real and the imaginary part in turn.
  int const step = parts_of(plan.kernel->traits().scalar);
  int const order = qbx_order.value_or(plan.evaluations.centres.order);
  require_between("the QBX order of an apply", order, 0,
                  plan.correction ? plan.evaluations.centres.order : max_qbx_order);
  for (Range parts{0, step}; parts.begin < 2; parts = {parts.end, parts.end + step}) {
    Rows const single_layer =
        detail::density_modes(plan.stage1, unless_zero(densities.single_layer, parts), parts);
    Rows const double_layer =
        detail::density_modes(plan.stage1, unless_zero(densities.double_layer, parts), parts);
    if (count(single_layer) == 0 && count(double_layer) == 0) continue;
    Sources const sources = [&] {
      Stage const interpolation(plan.monitor, "interpolation");
      return plan.quadrature.sources(single_layer, double_layer);
    }();
    FmmFields const fields = plan.fmm.apply(sources, detail::quantity_for(plan.evaluations, output),
                                            order, plan.monitor);
    if (plan.correction)
      plan.correction->add(*plan.kernel, single_layer, double_layer, order, fields, plan.monitor);
    detail::add_output(plan.evaluations, fields, output,
                       parts.begin == 0 ? Value(1, 0) : Value(0, 1), result);
  }
  return result;
}

Values LayerPotential::apply(Operator const& op, Values const& density) {
  if (op.output == Output::value_and_gradient)
    throw InputError("a value and gradient have four columns: pass the density as a Table");
  if (count(density) == 0) throw InputError("the density is empty");
  return column(apply(densities_of(op, density), op.output), 0);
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

PlanSize LayerPotential::size() const { return plan_->size; }

Fmm const& LayerPotential::fmm() const { return plan_->fmm; }

} // namespace kqbx
