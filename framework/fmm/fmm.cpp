#include <kqbx/core/error.hpp>
#include <kqbx/fmm/detail/carried_field.hpp>
#include <kqbx/fmm/detail/leaf_order.hpp>
#include <kqbx/fmm/detail/parameters.hpp>
#include <kqbx/fmm/detail/plan.hpp>
#include <kqbx/fmm/direct.hpp>
#include <kqbx/fmm/fmm.hpp>

#include <algorithm>
#include <utility>

namespace kqbx {

namespace {

/// Fetches the centres with these numbers, and their targets.
void take_centres(detail::FmmPlan& plan, Centres const& given, Indices const& numbers,
                  detail::Starts const& centre_starts, detail::Starts const& target_starts) {
  detail::Route const route(plan.ranks, numbers, centre_starts);
  Index const first = target_starts[plan.ranks.rank()];
  auto const ranges = route.fetch(generate<Range>(
      "kqbx::fmm::centre_ranges", count(given.balls), KOKKOS_LAMBDA(Index c) {
        return Range{first + given.starts(c), first + given.starts(c + 1)};
      }));
  auto const served = build_csr<Index>(
      "kqbx::fmm::centre_targets", count(ranges), KOKKOS_LAMBDA(Index c, RowWriter<Index> & row) {
        for (Index t = ranges(c).begin; t < ranges(c).end; ++t) row.add(t);
      });
  auto const starts = generate<Index>(
      "kqbx::fmm::centre_starts", count(served.starts),
      KOKKOS_LAMBDA(Index c) { return static_cast<Index>(served.starts(c)); });
  plan.centre_target_route = {plan.ranks, served.entries, target_starts};
  plan.centres = {route.fetch(given.balls), starts, plan.centre_target_route.fetch(given.targets),
                  given.order};
  plan.largest_ball = plan.ranks.maximum(maximum(
      "kqbx::fmm::largest_ball", count(given.balls),
      KOKKOS_LAMBDA(Index c) { return given.balls(c).radius; }));
}

Offset doubles_of(Kernel const& kernel, Expansions const& e) {
  return Offset{count(e.centres)} * kernel.expansion_length(e.order);
}

void choose_orders(detail::FmmPlan& plan) {
  plan.expansions.clear();
  plan.notes = {};
  plan.coefficients.reset();
  plan.multipole_doubles = plan.local_doubles = 0;
  Offset previous_locals = 0;
  for (detail::LevelSchedule const& level : plan.schedule.levels) {
    auto const make = [&](ExpansionKind kind, Points const& centres, double reach) {
      ExpansionShape const shape{kind, level.radius, reach, plan.colleague_rings == 1 ? 3.0 : 0.0};
      int const p = plan.parameters.fmm_order;
      return Expansions{shape, plan.carrier->expansion_order(p, shape), centres, Rows{}, p};
    };
    double const corner = sqrt3 * level.radius;
    double const protrusion =
        std::clamp(plan.largest_ball, 0.0, corner * plan.parameters.confinement_factor);
    plan.expansions.push_back(
        {make(ExpansionKind::multipole, level.multipole_centres, corner),
         make(ExpansionKind::local, level.local_centres, corner + protrusion)});
    Offset const locals = doubles_of(*plan.carrier, plan.expansions.back().locals);
    plan.multipole_doubles += doubles_of(*plan.carrier, plan.expansions.back().multipoles);
    plan.local_doubles =
        std::max(plan.local_doubles, locals + std::exchange(previous_locals, locals));
  }
}

/// The locals of one level start at the beginning of their room, and those of the next end at its
/// end.
void allocate_expansions(detail::FmmPlan& plan) {
  if (plan.coefficients) return;
  plan.coefficients =
      uninitialized<Reals>("kqbx::fmm::expansions", plan.multipole_doubles + plan.local_doubles);
  double* next = plan.coefficients->data();
  double* const locals = next + plan.multipole_doubles;
  auto const place = [&](Expansions& e, double* first) {
    e.coefficients = Rows(first, count(e.centres), plan.carrier->expansion_length(e.order));
  };
  for (std::size_t l = 0; l < plan.expansions.size(); ++l) {
    detail::LevelExpansions& level = plan.expansions[l];
    place(level.multipoles, next);
    next += level.multipoles.coefficients.size();
    place(level.locals,
          l % 2 == 0 ? locals
                     : locals + plan.local_doubles - doubles_of(*plan.carrier, level.locals));
  }
  plan.multipole_routes.prepare(plan.expansions);
}

Indices const& source_numbers(detail::FmmPlan const& plan) {
  if (!plan.source_numbers)
    throw InputError("the numbers of the sources were taken from this plan");
  return *plan.source_numbers;
}

void require_planned(Kernel const& kernel, Sources const& sources, Index planned) {
  validate(kernel, sources);
  if (count(sources.positions) != planned) {
    throw InputError("there are {} sources, but the plan was made for {}", count(sources.positions),
                     planned);
  }
}

void require_fitting(detail::FmmPlan const& plan, std::vector<int> const& qbx_orders,
                     std::vector<FmmFields> const& fields) {
  if (fields.size() != qbx_orders.size())
    throw InputError("there are {} QBX orders, but fields for {}", qbx_orders.size(),
                     fields.size());
  for (int const order : qbx_orders)
    require_between("the QBX order (--qbx-order)", order, 0, max_qbx_order);
  auto const require_shape = [&](Field const& field, Index rows, char const* what) {
    if (field.quantity != fields[0].targets.quantity)
      throw InputError("all fields of one apply have to be of the same quantity");
    Index const width = plan.kernel->traits().field_width(field.quantity);
    if (count(field.values) != rows || static_cast<Index>(field.values.extent(1)) != width) {
      throw InputError("the field at the {} has {} rows and {} columns, but needs {} and {}", what,
                       count(field.values), field.values.extent(1), rows, width);
    }
  };
  for (FmmFields const& f : fields) {
    require_shape(f.targets, plan.target_route.owned_size(), "targets");
    require_shape(f.centre_targets, plan.centre_target_route.owned_size(), "centres' targets");
    if (f.targets.values.data() != fields[0].targets.values.data())
      throw InputError("all QBX orders have to share one field at the targets");
  }
}

/// Gives the pass fields of zeros, which lie in memory that the plan keeps.
void place_fields(detail::FmmPlan& plan, Quantity quantity, std::vector<int> const& qbx_orders,
                  detail::Pass& pass) {
  Index const width = plan.kernel->traits().field_width(quantity);
  Reals const memory = plan.fields.take<double>(
      "kqbx::fmm::fields",
      width * (plan.targets.extent(0) + qbx_orders.size() * plan.centres.targets.extent(0)));
  Kokkos::deep_copy(memory, 0);
  double* next = memory.data();
  auto const field_at = [&](Points const& targets) {
    Rows const values(next, count(targets), width);
    next += values.size();
    return Field{quantity, values};
  };
  pass.target_field = field_at(plan.targets);
  for (int const order : qbx_orders)
    pass.truncations.push_back({order, field_at(plan.centres.targets)});
}

} // namespace

void validate(FmmParameters const& parameters) {
  require_between("the FMM order (--fmm-order)", parameters.fmm_order, 1, max_fmm_order);
  require_between("n_mpole (--nmpole)", parameters.min_multipole_sources.value_or(0), 0,
                  Index{1} << 30);
  if (parameters.shortcuts)
    require_between("the rounding of a sum's terms", parameters.shortcuts->rounding, 0.0, 1.0);
  FmmParameters complete = parameters;
  complete.max_particles = parameters.max_particles.value_or(1);
  validate(detail::tree_parameters(complete));
}

Fmm::Fmm(std::shared_ptr<Kernel const> kernel, Points const& sources, Centres const& centres,
         Points const& targets, FmmParameters const& parameters, Monitor* monitor,
         Communicator const& ranks)
    : plan_(std::make_unique<detail::FmmPlan>()) {
  validate(parameters);
  validate(centres);
  detail::FmmPlan& plan = *plan_;
  plan.kernel = std::move(kernel);
  plan.carrier = plan.kernel.get();
  plan.ranks = ranks;
  if (plan.kernel->traits().is_vector()) {
    if (!ranks.all(count(centres.targets) == 0)) require_scalar(*plan.kernel, "QBX");
    plan.carrier = &as_vector(*plan.kernel).carrier();
  }
  Particles const particles{sources, centres.balls, targets};
  detail::ParticleStarts const given = detail::particle_starts(particles, ranks);
  detail::Starts const served = detail::starts_of(ranks, count(centres.targets), "targets");
  plan.parameters = parameters;
  if (given.centres.back() > 0) plan.parameters.shortcuts.reset();
  Ball const bounds = plan.parameters.shortcuts || plan.carrier != plan.kernel.get()
                          ? detail::bounding_cube(sources, ranks)
                          : Ball{};
  plan.origin = bounds.centre;
  detail::SumChoices chosen = detail::choose_for_sum(
      *plan.kernel, plan.parameters,
      {1.0 * given.sources.back(), 1.0 * served.back(), 1.0 * given.targets.back(), bounds.radius,
       centres.order, parameters.shortcuts.value_or(Shortcuts{}).densities});
  plan.parameters = chosen.parameters;
  plan.colleague_rings = chosen.shortcuts.colleague_rings;
  detail::SharedTree shared = [&] {
    StageTimer const timer(monitor, "tree");
    timer.progress(0);
    detail::TreeConventions conventions;
    conventions.heeds_spread = plan.parameters.shortcuts && !parameters.max_particles;
    return detail::build_shared_tree(particles, given, detail::tree_parameters(plan.parameters),
                                     ranks, conventions);
  }();
  StageTimer const timer(monitor, "lists");
  timer.progress(0);
  detail::drop_idle_centres(shared, centres.starts, ranks);
  chosen.shortcuts.whole = shared.whole;
  bool const may_round =
      plan.parameters.shortcuts.value_or(Shortcuts{}).rounding >= least_single_rounding;
  detail::EssentialTree essential = detail::take_share(
      shared, given, centres,
      {{*plan.parameters.min_multipole_sources,
        std::min(parameters.max_box_radius, plan.kernel->traits().max_box_radius),
        chosen.shortcuts},
       parameters.separation,
       chosen.costs,
       may_round ? detail::Cutting::between_boxes : detail::Cutting::anywhere},
      ranks);
  if (may_round) detail::sort_within_leaves(essential.tree, particles, given, ranks);
  plan.box_count = count(shared.whole);
  plan.interactions = essential.interactions;
  plan.source_starts = given.sources;
  plan.source_numbers = essential.tree.source_order;
  plan.held_sources = count(essential.tree.source_order);
  plan.target_route = {ranks, essential.tree.target_order, given.targets};
  plan.targets = plan.target_route.fetch(targets);
  take_centres(plan, centres, essential.tree.centre_order, given.centres, served);
  plan.schedule = detail::make_schedule(essential, ranks);
  plan.multipole_routes = {ranks, essential.requests, plan.schedule};
  choose_orders(plan);
}

detail::FmmPlan& detail::plan_of(Fmm& fmm) { return *fmm.plan_; }

Fmm::Fmm(Fmm&& other) noexcept = default;
Fmm& Fmm::operator=(Fmm&& other) noexcept = default;
Fmm::~Fmm() = default;

FmmParameters const& Fmm::parameters() const { return plan_->parameters; }

Index Fmm::held_sources() const { return plan_->held_sources; }
Index Fmm::box_count() const { return plan_->box_count; }
double Fmm::expansion_bytes() const {
  return sizeof(double) * static_cast<double>(plan_->multipole_doubles + plan_->local_doubles);
}
PerList<Offset> const& Fmm::interactions() const { return plan_->interactions; }

std::map<std::string, StageWork> Fmm::work() const { return detail::count_work(plan_->schedule); }

void Fmm::set_order(int fmm_order) {
  FmmParameters changed = plan_->parameters;
  changed.fmm_order = fmm_order;
  validate(changed);
  plan_->parameters = changed;
  choose_orders(*plan_);
}

Sources Fmm::sort(Sources const& sources) const {
  Communicator const& ranks = plan_->ranks;
  detail::Starts const& starts = plan_->source_starts;
  require_planned(*plan_->kernel, sources, starts[ranks.rank() + 1] - starts[ranks.rank()]);
  if (!plan_->source_route) plan_->source_route.emplace(ranks, source_numbers(*plan_), starts);
  detail::Route const& route = *plan_->source_route;
  auto const strengths = [&](Columns const& given) {
    if (ranks.all(count(given) == 0)) return Columns{};
    if (count(given) != count(sources.positions))
      throw InputError("all ranks with sources have to give charges, or none; and so for dipoles");
    int const width = plan_->kernel->traits().strength_width();
    return route.fetch(count(given) > 0 ? given : Columns("kqbx::fmm::strengths", 0, width));
  };
  return {route.fetch(sources.positions), strengths(sources.charges), strengths(sources.dipoles),
          ranks.all(!sources.has_dipoles()) ? Points{} : route.fetch(sources.directions)};
}

Indices Fmm::take_source_numbers() {
  Indices numbers = source_numbers(*plan_);
  plan_->source_numbers.reset();
  plan_->source_route.reset();
  return numbers;
}

FmmFields Fmm::apply(Sources const& sorted, Quantity quantity, Monitor* monitor) {
  return apply(sorted, quantity, {plan_->centres.order}, FieldPart::whole, monitor)[0];
}

std::vector<FmmFields> Fmm::apply(Sources const& sorted, Quantity quantity,
                                  std::vector<int> const& qbx_orders, FieldPart part,
                                  Monitor* monitor) {
  Kernel const& kernel = *plan_->kernel;
  Field const at_targets = make_field(kernel, quantity, plan_->target_route.owned_size());
  std::vector<FmmFields> fields(qbx_orders.size());
  for (FmmFields& f : fields)
    f = {at_targets, make_field(kernel, quantity, plan_->centre_target_route.owned_size())};
  apply_into(sorted, qbx_orders, part, fields, monitor);
  return fields;
}

void Fmm::apply_into(Sources const& sorted, std::vector<int> const& qbx_orders, FieldPart part,
                     std::vector<FmmFields> const& fields, Monitor* monitor) {
  detail::FmmPlan& plan = *plan_;
  require_planned(*plan.kernel, sorted, plan.held_sources);
  require_fitting(plan, qbx_orders, fields);
  if (fields.empty()) return;
  Quantity const quantity = fields[0].targets.quantity;
  if (quantity == Quantity::radial_derivative && count(plan.targets) > 0) {
    throw InputError("a radial derivative needs a centre, but {} targets have none",
                     count(plan.targets));
  }
  detail::Pass pass{*plan.kernel,
                    plan.schedule,
                    plan.multipole_routes,
                    plan.expansions,
                    sorted,
                    plan.targets,
                    {},
                    plan.centres,
                    {},
                    monitor,
                    plan.notes,
                    plan.parameters.shortcuts.value_or(Shortcuts{}).rounding};
  place_fields(plan, quantity, qbx_orders, pass);
  if (part != FieldPart::near) allocate_expansions(plan);
  if (plan.carrier == plan.kernel.get()) {
    add_field(pass, part);
  } else {
    add_carried_field(dynamic_cast<VectorKernel const&>(*plan.kernel), pass, part, plan.origin,
                      plan.ranks);
  }
  StageTimer const timer(monitor, "results");
  plan.target_route.deliver_into(pass.target_field.values, fields[0].targets.values);
  for (std::size_t k = 0; k < fields.size(); ++k) {
    plan.centre_target_route.deliver_into(pass.truncations[k].field.values,
                                          fields[k].centre_targets.values);
  }
}

} // namespace kqbx
