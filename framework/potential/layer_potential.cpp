#include <kqbx/core/error.hpp>
#include <kqbx/fmm/direct.hpp>
#include <kqbx/potential/detail/stored_correction.hpp>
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
  Parameters parameters;
  Rows mode_table;
  std::optional<StoredCorrection> stored;
  Operator stored_operator;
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

bool takes_points(Parameters const& parameters) {
  return parameters.panels && parameters.panels->far_field == FarField::points;
}

/// The first rule from this degree on whose nodes keep away from the targets' nodes: their terms
/// are added and taken away again, and must not be large.
int degree_apart_from_nodes(int degree, int target_degree) {
  auto const targets = vioreanu_rokhlin(target_degree).nodes;
  int best = degree;
  double best_gap = 0;
  for (int d = degree; d <= std::min(degree + 4, max_quadrature_degree) && best_gap < 0.04 / degree;
       ++d) {
    double gap = infinity;
    for (Uv const& a : xiao_gimbutas(d).nodes) {
      for (Uv const& b : targets) gap = std::min(gap, std::hypot(a.u - b.u, a.v - b.v));
    }
    if (gap > best_gap) best = d;
    best_gap = std::max(best_gap, gap);
  }
  if (best_gap < 1e-4)
    throw InputError(
        "the rule of degree {} has a node on one of the targets; choose another --far-degree",
        degree);
  return best;
}

/// Counts the memory that a plan will take, and refuses it as soon as that is too much.
void reserve(PlanSize& size, Parameters const& parameters, double bytes, std::string const& what) {
  size.bytes += bytes;
  require_memory(size.bytes, parameters.max_memory, "the plan, with its " + what + ",",
                 "raise --tol, lower --quad-degree, --extra-splits or --fmm-order, or take a "
                 "coarser mesh or fewer targets");
}

/// `whole` is the density of the stored operator, if that is what is applied.
std::vector<Table> run(detail::PotentialPlan& plan, Densities const& densities, Output output,
                       std::vector<int> const& orders, FieldPart part, Values const& whole) {
  Stage const timer(plan.monitor, "apply");
  require_density(plan.stage1, densities.single_layer);
  require_density(plan.stage1, densities.double_layer);
  std::vector<Table> results;
  for (int const order : orders) {
    require_between("the QBX order of an apply", order, 0,
                    plan.correction ? plan.parameters.qbx_order : max_qbx_order);
    results.emplace_back("kqbx::potential", count(plan.evaluations.rows), columns_of(output));
  }
  if (count(plan.evaluations.rows) == 0 || orders.empty()) return results;
  if (output == Output::normal_derivative)
    plan.evaluations.association = locate_far_targets(plan.stage1, plan.evaluations.association);

  // A real kernel takes the real and the imaginary part in turn.
  int const step = parts_of(plan.kernel->traits().scalar);
  for (Range parts{0, step}; parts.begin < 2; parts = {parts.end, parts.end + step}) {
    auto const modes = [&](Values const& density) {
      return detail::density_modes(plan.mode_table, unless_zero(density, parts), parts);
    };
    Rows const single_layer = modes(densities.single_layer);
    Rows const double_layer = modes(densities.double_layer);
    if (count(single_layer) == 0 && count(double_layer) == 0) continue;
    Sources const sources = [&] {
      Stage const interpolation(plan.monitor, "interpolation");
      return plan.quadrature.sources(single_layer, double_layer);
    }();
    Quantity const quantity = detail::quantity_for(plan.evaluations, output);
    bool const at_points = takes_points(plan.parameters);
    auto fields = plan.fmm.apply(
        sources, at_points && quantity != Quantity::value ? Quantity::value_and_gradient : quantity,
        orders, part, plan.monitor);
    for (std::size_t k = 0; at_points && k < orders.size(); ++k)
      fields[k].centre_targets =
          make_field(*plan.kernel, quantity, count(plan.evaluations.centres.targets));
    if (count(whole) > 0) {
      Stage const correction(plan.monitor, "near_correction");
      plan.stored->add(modes(whole), fields[0].centre_targets);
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

} // namespace

Densities densities_of(Operator const& op, Values const& density) {
  auto const scaled = [&](Complex factor) {
    return factor == 0.0 ? Values{} : combine(factor, density);
  };
  return {scaled(op.single_layer), scaled(op.double_layer)};
}

LayerPotential::LayerPotential(std::shared_ptr<Kernel const> kernel, Stage1 const& stage1,
                               Association const& targets, Parameters parameters,
                               Monitor* monitor) {
  validate(parameters);
  if (takes_points(parameters)) {
    if (!targets.at_nodes) throw InputError("a far field at points needs the nodes as targets");
    parameters.centre_set = CentreSet::used;
    parameters.panels->far_degree =
        degree_apart_from_nodes(parameters.panels->far_degree, stage1.parameters.target_degree);
  }
  KernelTraits const traits = kernel->traits();
  double const source_bytes = 64 + 16 * parts_of(traits.scalar);
  PlanSize size;
  reserve(size, parameters, 200.0 * stage1.nodes.size() + 400.0 * count(targets.targets),
          fmt::format("{} targets", count(targets.targets)));
  auto evaluations = detail::arrange_evaluations(targets, traits.conormal, parameters.centre_set,
                                                 parameters.qbx_order);
  size.centres = count(evaluations.centres.balls);
  std::optional<detail::NearCorrection> correction;
  Patches patches = whole_elements(stage1.surface.size());
  if (parameters.panels) {
    Panels const panels = find_panels(stage1, detail::evaluation_balls(evaluations),
                                      parameters.qbx_order, *parameters.panels, monitor);
    size.stage2_elements = panels.leaves;
    size.panel_sources = panels.sources();
    reserve(size, parameters, source_bytes * static_cast<double>(size.panel_sources),
            fmt::format("{} panel sources", size.panel_sources));
    correction.emplace(stage1, traits.conormal, evaluations, panels, parameters.panels->far_field);
  } else {
    patches = refine_stage2(stage1, evaluations.resolved, monitor);
    size.stage2_elements = count(patches);
  }

  detail::Quadrature quadrature(stage1, traits.conormal, patches,
                                parameters.panels ? parameters.panels->far_degree
                                                  : stage1.parameters.quadrature_degree);
  size.sources = quadrature.size();
  reserve(size, parameters, source_bytes * quadrature.size(),
          fmt::format("{} sources", size.sources));
  FmmParameters fmm_parameters = parameters.fmm;
  if (parameters.acceleration == Acceleration::none)
    fmm_parameters.max_particles = Index{1} << 30; // one box
  auto const positions = [&] {
    Stage const timer(monitor, "sources");
    return quadrature.unplaced_positions();
  };
  Fmm fmm(kernel, positions(), takes_points(parameters) ? Centres{} : evaluations.centres,
          takes_points(parameters) ? evaluations.centres.targets : evaluations.plain_targets,
          fmm_parameters, monitor);
  size.boxes = fmm.box_count();
  reserve(size, parameters, fmm.expansion_bytes(), fmt::format("{} boxes", size.boxes));
  Stage const timer(monitor, "sources");
  quadrature.place(fmm.source_places());
  quadrature.prepare(false);
  detail::PotentialPlan plan{std::move(kernel),
                             monitor,
                             size,
                             stage1,
                             std::move(evaluations),
                             std::move(quadrature),
                             std::move(correction),
                             std::move(fmm),
                             parameters,
                             detail::mode_table(stage1.parameters.target_degree),
                             {},
                             {}};
  plan_ = std::make_unique<detail::PotentialPlan>(std::move(plan));
}

LayerPotential::LayerPotential(LayerPotential&& other) noexcept = default;
LayerPotential& LayerPotential::operator=(LayerPotential&& other) noexcept = default;
LayerPotential::~LayerPotential() = default;

Table LayerPotential::apply(Densities const& densities, Output output) {
  return apply(densities, output, {plan_->parameters.qbx_order})[0];
}

std::vector<Table> LayerPotential::apply(Densities const& densities, Output output,
                                         std::vector<int> const& qbx_orders, FieldPart part) {
  return run(*plan_, densities, output, qbx_orders, part, {});
}

Values LayerPotential::apply(Operator const& op, Values const& density) {
  if (op.output == Output::value_and_gradient)
    throw InputError("a value and gradient have four columns: pass the density as a Table");
  if (count(density) == 0) throw InputError("the density is empty");
  bool const is_stored = plan_->stored && op == plan_->stored_operator;
  return column(run(*plan_, densities_of(op, density), op.output, {plan_->parameters.qbx_order},
                    FieldPart::whole, is_stored ? density : Values{})[0],
                0);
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
  if (!plan.correction || plan.correction->parts().empty() || !traits.has_entries ||
      quantity == Quantity::value_and_gradient ||
      (traits.scalar == Scalar::real && !real_factors) ||
      (op.single_layer == 0.0 && op.double_layer == 0.0) || !e.one_to_one) {
    return false;
  }
  // The terms that a far field at points adds and takes away again are large for D'.
  bool const cancels =
      takes_points(plan.parameters) && op.output != Output::value && op.double_layer != 0.0;
  auto const precision = plan.parameters.panels->tolerance >= 1e-6 && !cancels
                             ? detail::Precision::single
                             : detail::Precision::double_;
  auto const bytes = static_cast<double>(
      detail::StoredCorrection::bytes(*plan.correction, traits.scalar, precision));
  if (plan.size.bytes + bytes + spare > plan.parameters.max_memory) return false;

  Values const ones("kqbx::potential::ones", plan.stage1.nodes.size());
  Kokkos::deep_copy(ones, Value(1, 0));
  Densities const factors = densities_of(op, ones);
  auto const modes = [&](Values const& density) {
    return detail::density_modes(plan.mode_table, density, {0, parts_of(traits.scalar)});
  };
  plan.stored.emplace(*plan.correction, *plan.kernel, modes(factors.single_layer),
                      modes(factors.double_layer), quantity, precision, plan.monitor);
  plan.stored_operator = op;
  for (auto& part : plan.correction->parts()) part.quadrature.release();
  return true;
}

void LayerPotential::set_fmm_order(int fmm_order) {
  double const before = plan_->fmm.expansion_bytes();
  plan_->fmm.set_order(fmm_order);
  reserve(plan_->size, plan_->parameters, plan_->fmm.expansion_bytes() - before,
          fmt::format("expansions of order {}", fmm_order));
}

PlanSize LayerPotential::size() const { return plan_->size; }

Fmm const& LayerPotential::fmm() const { return plan_->fmm; }

} // namespace kqbx
