// Making a plan. potential_apply.cpp applies it.
#include <kqbx/potential/detail/potential_plan.hpp>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace kqbx::detail {
namespace {

/// glibc keeps what planning has freed, and the sources are too large to take its place.
void return_free_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

/// The coefficients of the function that has these values on the elements.
Rows modes_of_constants(Values const& constants, int degree, Range parts) {
  Index const n = mode_count(degree);
  return density_modes(degree,
                       generate<Value>(
                           "kqbx::potential::factors", count(constants) * n,
                           KOKKOS_LAMBDA(Index i) { return constants(i / n); }),
                       parts);
}

} // namespace

ElementLayers uniform_layers(Operator const& op, Index elements) {
  auto const filled = [&](Complex factor) {
    return factor == 0.0 ? Values{} : to_values(std::vector<Complex>(elements, factor));
  };
  return {filled(op.single_layer), filled(op.double_layer)};
}

PotentialPlan::PotentialPlan(std::shared_ptr<Kernel const> kernel, Stage1 const& stage1,
                             Association const& targets, Parameters const& parameters,
                             Monitor* monitor)
    : kernel_(std::move(kernel)), monitor_(monitor), stage1_(stage1), parameters_(parameters),
      ownership_(stage1), mode_table_(mode_table(stage1.parameters.target_degree)) {
  validate(parameters);
  if (targets.centres.at_nodes() > 0 &&
      (targets.centres.nodes.size() != stage1.nodes.size() ||
       targets.centres.nodes.per_element != stage1.nodes.per_element))
    throw InputError("the targets were associated with another discretization");
  Communicator const& ranks = stage1.ranks();
  KernelTraits const traits = kernel_->traits();
  double const source_bytes = 64 + 16 * parts_of(traits.scalar);
  parameters_.max_memory = ranks.minimum(parameters.max_memory);

  Index const n = count(targets.targets);
  reserve(100.0 * (stage1.nodes.size() + n) +
              (100.0 * stage1.nodes.size() + 300.0 * n) / ranks.size(),
          fmt::format("{} targets", n));
  evaluations_ = arrange_evaluations(targets, ownership_, traits.conormal, centres_for(parameters),
                                     parameters.qbx_order);
  size_.centres = static_cast<Index>(ranks.sum(Offset{count(evaluations_.centres.balls)}));

  rule_ = make_near_field_rule({kernel_, stage1, ownership_, evaluations_, parameters, monitor});
  size_.stage2_elements = rule_->size().patches;
  size_.panel_sources = rule_->size().near_sources;
  reserve(source_bytes * rule_->size().own_near_sources,
          fmt::format("{} panel sources", size_.panel_sources));
  Quadrature& far = far_quadrature_.emplace(rule_->take_far_quadrature());
  size_.sources = ranks.sum(Offset{far.size()});
  reserve(source_bytes * far.size(), fmt::format("{} sources", size_.sources));

  FmmParameters fmm_parameters = parameters.fmm;
  if (parameters.acceleration == Acceleration::none)
    fmm_parameters.max_particles = Index{1} << 30; // one box
  auto const positions = [&] {
    StageTimer const timer(monitor, "sources");
    return far.unplaced_positions();
  };
  FmmTargets const served = rule_->fmm_targets(evaluations_);
  fmm_.emplace(kernel_, positions(), served.centres, served.points, fmm_parameters, monitor, ranks);
  size_.boxes = fmm_->box_count();
  reserve(fmm_->expansion_bytes(), fmt::format("{} boxes", size_.boxes));

  StageTimer const timer(monitor, "sources");
  far.hold(fmm_->take_source_numbers(), ranks);
  if (size_.sources > 1'000'000) return_free_memory();
  far.prepare(false);
  hold_elements();
}

void PotentialPlan::reserve(double own_bytes, std::string const& what) {
  size_.bytes += stage1_.ranks().on_machine(own_bytes);
  require_memory(size_.bytes, parameters_.max_memory, "the plan, with its " + what + ",",
                 "raise --tol, lower --quad-degree, --extra-splits or --fmm-order, or take a "
                 "coarser mesh or fewer targets");
}

void PotentialPlan::hold_elements() {
  std::vector<Quadrature*> quadratures = rule_->near_quadratures();
  quadratures.push_back(&*far_quadrature_);
  Marks const marks("kqbx::potential::held", stage1_.surface.size());
  for (auto const* const quadrature : quadratures) quadrature->mark_elements(marks);
  Selection const held = members_of(marks);
  for (auto* const quadrature : quadratures) quadrature->set_rows(held.places);
  held_ = held.members;
  halo_ = ownership_.route_to(held_);
}

void PotentialPlan::set_fmm_order(int fmm_order) {
  double const before = fmm_->expansion_bytes();
  fmm_->set_order(fmm_order);
  reserve(fmm_->expansion_bytes() - before, fmt::format("expansions of order {}", fmm_order));
}

PlannedOperator PotentialPlan::plan(ElementLayers const& layers, Output output) const {
  auto const held = [&](Values const& all) { return count(all) > 0 ? gather(all, held_) : all; };
  return {{held(layers.single_layer), held(layers.double_layer)},
          output,
          count(layers.double_layer) > 0,
          false,
          nullptr};
}

std::optional<double> PotentialPlan::bytes_to_store(PlannedOperator const& op, double spare) const {
  Communicator const& ranks = stage1_.ranks();
  ElementLayers const& factors = op.factors;
  if (!op.has_double_layer && ranks.all(count(factors.single_layer) == 0)) return std::nullopt;
  if (kernel_->traits().scalar == Scalar::real &&
      !ranks.all(!has_imaginary_part(factors.single_layer) &&
                 !has_imaginary_part(factors.double_layer)))
    return std::nullopt;
  auto const bytes =
      rule_->stored_bytes(op.has_double_layer, quantity_for(evaluations_, op.output));
  bool const fits =
      bytes && size_.bytes + ranks.on_machine(*bytes + spare) <= parameters_.max_memory;
  return fits ? bytes : std::nullopt;
}

void PotentialPlan::store(PlannedOperator& op) {
  int const degree = stage1_.parameters.target_degree;
  Range const parts{0, parts_of(kernel_->traits().scalar)};
  op.near_field = rule_->store({modes_of_constants(op.factors.single_layer, degree, parts),
                                modes_of_constants(op.factors.double_layer, degree, parts)},
                               op.has_double_layer, quantity_for(evaluations_, op.output));
  op.is_stored = true;
}

} // namespace kqbx::detail
