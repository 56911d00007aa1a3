#include <kqbx/core/error.hpp>
#include <kqbx/fmm/detail/stages.hpp>
#include <kqbx/fmm/direct.hpp>
#include <kqbx/fmm/fmm.hpp>

#include <algorithm>
#include <utility>

namespace kqbx {

struct detail::FmmPlan {
  std::shared_ptr<Kernel const> kernel;
  FmmParameters parameters;
  Index box_count = 0;

  PerList<Offset> interactions;
  detail::Schedule schedule;
  std::vector<detail::LevelExpansions> expansions;
  Offset multipole_doubles = 0;
  Offset local_doubles = 0; // of the two successive levels that have the most
  Reals coefficients;       // from the first apply on

  Indices source_places;

  // In tree order, with the numbers that they have in the input.

  Points targets;
  Indices target_order;
  Centres centres;
  Indices centre_target_order;
};

namespace {

/// A leaf's direct work grows with the square of n_max and its translations do not, so the best
/// n_max goes with the root of their ratio. The factor is from the n_max sweep in bench/.
FmmParameters balanced(FmmParameters p, UnitCosts const& costs, Index sources, Index served,
                       Index plain) {
  Index const targets = served + plain;
  auto const mean = [&](double for_centre, double for_target) {
    return targets == 0 ? for_target : (served * for_centre + plain * for_target) / targets;
  };
  double const pair = mean(costs.source_to_centre, costs.source_to_target);
  double const sources_per_target =
      std::clamp(static_cast<double>(sources) / std::max(targets, 1), 1.0 / 16, 64.0);
  double const leaf = 5 * std::sqrt(costs.multipole_to_local / pair) * (1 + sources_per_target) /
                      std::sqrt(sources_per_target);
  if (!p.max_particles) p.max_particles = static_cast<Index>(std::clamp(leaf, 16.0, 16384.0));
  if (!p.min_multipole_sources) {
    p.min_multipole_sources = static_cast<Index>(
        std::min(mean(costs.multipole_to_centre, costs.multipole_to_target) / pair, 1e6));
  }
  return p;
}

TreeParameters tree_parameters(FmmParameters const& p) {
  return {p.max_particles.value_or(1), p.confinement_factor, p.confinement, p.balance};
}

void sort_centres(detail::FmmPlan& plan, Centres const& centres, Indices const& order) {
  auto const served = build_csr<Index>(
      "kqbx::fmm::centre_targets", count(order), KOKKOS_LAMBDA(Index c, RowWriter<Index> & row) {
        Range const own = centres.targets_of(order(c));
        for (Index t = own.begin; t < own.end; ++t) row.add(t);
      });
  auto const starts = generate<Index>(
      "kqbx::fmm::centre_starts", count(served.starts),
      KOKKOS_LAMBDA(Index c) { return static_cast<Index>(served.starts(c)); });
  plan.centres = {gather(centres.balls, order), starts, gather(centres.targets, served.entries),
                  centres.order};
  plan.centre_target_order = served.entries;
}

Offset doubles_of(Kernel const& kernel, Expansions const& e) {
  return Offset{count(e.centres)} * kernel.expansion_length(e.order);
}

void choose_orders(detail::FmmPlan& plan) {
  plan.expansions.clear();
  plan.coefficients = {};
  plan.multipole_doubles = plan.local_doubles = 0;
  Offset previous_locals = 0;
  auto const balls = plan.centres.balls;
  double const largest_radius = maximum(
      "kqbx::fmm::largest_ball", count(balls), KOKKOS_LAMBDA(Index c) { return balls(c).radius; });
  for (detail::LevelSchedule const& level : plan.schedule.levels) {
    auto const make = [&](ExpansionKind kind, Points const& centres, double reach) {
      ExpansionShape const shape{kind, level.radius, reach};
      int const order = plan.kernel->expansion_order(plan.parameters.fmm_order, shape);

      return Expansions{shape, order, centres, Rows{}};
    };
    double const corner = sqrt3 * level.radius;
    double const protrusion =
        std::clamp(largest_radius, 0.0, corner * plan.parameters.confinement_factor);
    plan.expansions.push_back(
        {make(ExpansionKind::multipole, level.multipole_centres, corner),
         make(ExpansionKind::local, level.local_centres, corner + protrusion)});
    Offset const locals = doubles_of(*plan.kernel, plan.expansions.back().locals);
    plan.multipole_doubles += doubles_of(*plan.kernel, plan.expansions.back().multipoles);
    plan.local_doubles =
        std::max(plan.local_doubles, locals + std::exchange(previous_locals, locals));
  }
}

/// The locals of one level start at the beginning of their room, and those of the next end at its
/// end.
void allocate_expansions(detail::FmmPlan& plan) {
  if (plan.coefficients.size() > 0) return;
  plan.coefficients =
      uninitialized<Reals>("kqbx::fmm::expansions", plan.multipole_doubles + plan.local_doubles);
  double* next = plan.coefficients.data();
  double* const locals = next + plan.multipole_doubles;
  auto const place = [&](Expansions& e, double* first) {
    e.coefficients = Rows(first, count(e.centres), plan.kernel->expansion_length(e.order));
  };
  for (std::size_t l = 0; l < plan.expansions.size(); ++l) {
    detail::LevelExpansions& level = plan.expansions[l];
    place(level.multipoles, next);
    next += level.multipoles.coefficients.size();
    place(level.locals, l % 2 == 0
                            ? locals
                            : locals + plan.local_doubles - doubles_of(*plan.kernel, level.locals));
  }
}

void require_planned(detail::FmmPlan const& plan, Sources const& sources) {
  validate(*plan.kernel, sources);
  if (count(sources.positions) != count(plan.source_places)) {
    throw InputError("there are {} sources, but the plan was made for {}", count(sources.positions),
                     count(plan.source_places));
  }
}

Indices inverse_permutation(Indices const& order) {
  auto places = uninitialized<Indices>("kqbx::fmm::places", count(order));
  for_each(
      "kqbx::fmm::invert", count(order), KOKKOS_LAMBDA(Index i) { places(order(i)) = i; });
  return places;
}

Columns gather_rows(Columns const& values, Indices const& order) {
  if (count(values) == 0) return values;
  auto result = uninitialized<Columns>("kqbx::fmm::strengths", count(order), values.extent(1));
  for_each(
      "kqbx::fmm::sort_strengths", count(order), KOKKOS_LAMBDA(Index i) {
        for (std::size_t k = 0; k < values.extent(1); ++k) result(i, k) = values(order(i), k);
      });
  return result;
}

Field in_input_order(Field const& sorted, Indices const& order) {
  Rows const from = sorted.values;
  auto const to = uninitialized<Rows>("kqbx::field", count(from), from.extent(1));
  for_each(
      "kqbx::fmm::unsort", count(order), KOKKOS_LAMBDA(Index i) {
        for (std::size_t k = 0; k < from.extent(1); ++k) to(order(i), k) = from(i, k);
      });
  return {sorted.quantity, to};
}

} // namespace

void validate(FmmParameters const& parameters) {
  require_between("the FMM order (--fmm-order)", parameters.fmm_order, 1, max_fmm_order);
  require_between("n_mpole (--nmpole)", parameters.min_multipole_sources.value_or(0), 0,
                  Index{1} << 30);
  validate(tree_parameters(parameters));
}

Fmm::Fmm(std::shared_ptr<Kernel const> kernel, Points const& sources, Centres const& centres,
         Points const& targets, FmmParameters const& parameters, Monitor* monitor)
    : plan_(std::make_unique<detail::FmmPlan>()) {
  validate(parameters);
  validate(centres);
  detail::FmmPlan& plan = *plan_;
  plan.kernel = std::move(kernel);
  plan.parameters = balanced(parameters, plan.kernel->costs(centres.order, parameters.fmm_order),
                             count(sources), count(centres.targets), count(targets));
  Tree tree;
  {
    Stage const timer(monitor, "tree");
    timer.progress(0);
    tree = build_tree({sources, centres.balls, targets}, tree_parameters(plan.parameters));
    plan.box_count = count(tree.boxes);
    plan.source_places = inverse_permutation(tree.source_order);
    plan.target_order = tree.target_order;
    plan.targets = gather(targets, tree.target_order);
    sort_centres(plan, centres, tree.centre_order);
  }
  Stage const timer(monitor, "lists");
  timer.progress(0);
  InteractionLists const lists = build_lists(
      tree, {*plan.parameters.min_multipole_sources, plan.kernel->traits().max_box_radius});
  plan.interactions = count_interactions(tree, lists);
  plan.schedule = detail::make_schedule(tree, lists, plan.centres.starts);
  choose_orders(plan);
}

Fmm::Fmm(Fmm&& other) noexcept = default;
Fmm& Fmm::operator=(Fmm&& other) noexcept = default;
Fmm::~Fmm() = default;

FmmParameters const& Fmm::parameters() const { return plan_->parameters; }
Indices const& Fmm::source_places() const { return plan_->source_places; }
Index Fmm::box_count() const { return plan_->box_count; }
double Fmm::expansion_bytes() const {
  return sizeof(double) * static_cast<double>(plan_->multipole_doubles + plan_->local_doubles);
}
PerList<Offset> const& Fmm::interactions() const { return plan_->interactions; }

std::map<std::string, StageWork> Fmm::work() const {
  return detail::count_work(plan_->schedule, plan_->centres.starts);
}

void Fmm::set_order(int fmm_order) {
  FmmParameters changed = plan_->parameters;
  changed.fmm_order = fmm_order;
  validate(changed);
  plan_->parameters = changed;
  choose_orders(*plan_);
}

Sources Fmm::sort(Sources const& sources) const {
  require_planned(*plan_, sources);
  Indices const order = inverse_permutation(plan_->source_places);
  return {gather(sources.positions, order), gather_rows(sources.charges, order),
          gather_rows(sources.dipoles, order),
          sources.has_dipoles() ? gather(sources.directions, order) : Points{}};
}

FmmFields Fmm::apply(Sources const& sorted, Quantity quantity, Monitor* monitor) {
  return apply(sorted, quantity, {plan_->centres.order}, FieldPart::whole, monitor)[0];
}

std::vector<FmmFields> Fmm::apply(Sources const& sorted, Quantity quantity,
                                  std::vector<int> const& qbx_orders, FieldPart part,
                                  Monitor* monitor) {
  detail::FmmPlan& plan = *plan_;
  Kernel const& kernel = *plan.kernel;
  require_planned(plan, sorted);
  if (quantity == Quantity::radial_derivative && count(plan.targets) > 0) {
    throw InputError("a radial derivative needs a centre, but {} targets have none",
                     count(plan.targets));
  }
  detail::Pass pass{kernel,          plan.schedule,
                    plan.expansions, sorted,
                    plan.targets,    make_field(kernel, quantity, count(plan.targets)),
                    plan.centres,    {},
                    monitor};
  for (int const order : qbx_orders) {
    require_between("the QBX order (--qbx-order)", order, 0, max_qbx_order);
    pass.truncations.push_back({order, make_field(kernel, quantity, count(plan.centres.targets))});
  }
  if (part != FieldPart::far) add_near_field(pass);
  if (part != FieldPart::near) {
    allocate_expansions(plan);
    add_far_field(pass);
  }
  Field const at_targets = in_input_order(pass.target_field, plan.target_order);
  std::vector<FmmFields> fields;
  for (auto const& served : pass.truncations)
    fields.push_back({at_targets, in_input_order(served.field, plan.centre_target_order)});
  return fields;
}

} // namespace kqbx
