#include <kqbx/fmm/direct.hpp>
#include <kqbx/potential/detail/boundary_operator.hpp>
#include <kqbx/potential/detail/group_means.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

/// to(i) = keep * to(i) + factors(i) * from(i)
void add_product(Values const& to, double keep, Values const& factors, Values const& from) {
  for_each(
      "kqbx::boundary::product", count(to), KOKKOS_LAMBDA(Index i) {
        to(i) = (keep == 0 ? Value(0, 0) : keep * to(i)) + factors(i) * from(i);
      });
}

Values filled(Index n, Complex value) {
  auto values = uninitialized<Values>("kqbx::boundary::factors", n);
  Kokkos::deep_copy(values, to_value(value));
  return values;
}

/// Gives nodes their other centre unless that is much smaller. Returns for each node
/// the jump from that centre's side to the side of the limit, which is 0 if it kept its own.
Reals take_other_centres(Association const& nodes, double jump) {
  return generate<double>(
      "kqbx::boundary::sides", count(nodes.services), KOKKOS_LAMBDA(Index i) {
        Index const own = nodes.services(i).centre;
        Index const other = own % 2 == 0 ? own + 1 : own - 1;
        if (3 * nodes.centres(other).radius < nodes.centres(own).radius) return 0.0;
        nodes.services(i).centre = other;
        return own % 2 == 0 ? -jump : jump;
      });
}

/// What the layers add at each node, for a density of 1, because it takes the other side's centre.
Values jump_factors(LayerTerm const& term, ElementLayers const& layers, Reals const& jumps,
                    Indices const& own_elements) {
  bool const is_value = term.output == Output::value;
  Values const& jumping = is_value ? layers.double_layer : layers.single_layer;
  if (count(jumps) == 0 || count(jumping) == 0) return {};
  return times_by_element(combine(is_value ? 1 : -1, to_values(jumps)),
                          gather(jumping, own_elements));
}

} // namespace

double double_layer_jump(Kernel const& kernel, double length) {
  Matrix3 const a = kernel.traits().conormal;
  double const r = 1e-17 * length;
  auto const charge =
      tabulate<Columns>("kqbx::boundary::charge", 1, parts_of(kernel.traits().scalar),
                        [](Index, int part) { return part == 0 ? 1.0 : 0.0; });
  Field const g =
      direct_sum(kernel, {to_points({{0, 0, 0}}), charge, {}, {}}, to_points({{r, 0, 0}}));
  return 4 * pi * r * std::sqrt(cross(a.y, a.z).x) * on_host(g.values)(0, 0);
}

class BoundaryOperator::PlannedTerm {
public:
  PlannedTerm(Term const& term, DensitySpace const& space, PotentialPlan& plan, Reals const& jumps)
      : row(term.row), column(term.column), plan_(plan) {
    require_between("the row of a term", row, 0, space.components - 1);
    require_between("the column of a term", column, 0, space.components - 1);
    Ownership const& ownership = plan.ownership();
    Index const n = count(ownership.elements()) * space.stage1.nodes.per_element;
    auto const sampled = [&](PointwiseFactor const& factor, Complex weight) {
      return factor ? combine(weight, ownership.own_part(factor(space.stage1))) : filled(n, weight);
    };
    before_ = sampled(term.before, 1);
    after_ = sampled(term.after, term.weight);
    input_ = Values("kqbx::boundary::input", n);
    output_ = Table("kqbx::boundary::output", n, 1);
    if (auto const* const mean = std::get_if<MeanTerm>(&term.operation))
      means_.emplace(space, ownership, *mean);
    if (auto const* const layer = std::get_if<LayerTerm>(&term.operation)) {
      if (layer->output == Output::value_and_gradient)
        throw InputError("a term of an equation gives a value or a normal derivative");
      ElementLayers const factors = layer->layers.on(space);
      layers = plan.plan(factors, layer->output);
      jumps_ = jump_factors(*layer, factors, jumps, ownership.elements());
      factors_ = kind_of(ownership.ranks(), {before_, factors.single_layer, factors.double_layer});
    }
  }

  /// Whether it takes real densities to real results, given a real kernel.
  bool is_real() const {
    return factors_ == DensityKind::real &&
           kind_of(plan_.ownership().ranks(), {before_, after_}) == DensityKind::real;
  }

  void add(Values const& density, DensityKind kind, Values const& result) {
    Values const output = kqbx::column(output_, 0);
    add_product(input_, 0, before_, density);
    if (layers) {
      Kokkos::deep_copy(output_, Value(0, 0));
      plan_.add(*layers, input_, output_, kind == DensityKind::real ? factors_ : kind);
      if (count(jumps_) > 0) add_product(output, 1, jumps_, input_);
    }
    if (means_) means_->write(input_, output);
    add_product(result, 1, after_, layers || means_ ? output : input_);
  }

  Index row;
  Index column;
  std::optional<PlannedOperator> layers;

private:
  PotentialPlan& plan_;
  std::optional<GroupMeans> means_;
  DensityKind factors_ = DensityKind::real;
  Values before_, after_, jumps_;
  Values input_;
  Table output_;
};

BoundaryOperator::BoundaryOperator(std::shared_ptr<Kernel const> const& kernel,
                                   DensitySpace const& space, Equation const& equation,
                                   Parameters const& parameters, NodeCentres centres,
                                   Monitor* monitor)
    : space_(space) {
  if (equation.side == Side::mean) throw InputError("an equation takes its limits from one side");
  Association const nodes = associate_nodes(space.stage1, equation.side);
  if (centres == NodeCentres::other_side)
    jumps_ = take_other_centres(
        nodes, double_layer_jump(*kernel, entry_of(space.stage1.resolution, 0).stretch));
  plan_ = std::make_unique<PotentialPlan>(kernel, space.stage1, nodes, for_iteration(parameters),
                                          monitor);
  if (count(jumps_) > 0) jumps_ = gather(jumps_, plan_->ownership().nodes());
  terms_ = plan_terms(equation.terms);
}

BoundaryOperator::~BoundaryOperator() = default;

BoundaryOperator::PlannedTerms BoundaryOperator::plan_terms(std::vector<Term> const& terms) {
  PlannedTerms planned;
  for (Term const& term : terms)
    planned.push_back(std::make_unique<PlannedTerm>(term, space_, *plan_, jumps_));
  return planned;
}

bool BoundaryOperator::store_near_field(double spare) {
  for (auto const& term : terms_) {
    if (!term->layers) continue;
    auto const bytes = plan_->bytes_to_store(*term->layers, spare);
    if (!bytes) return false;
    plan_->store(*term->layers);
    spare += *bytes;
  }
  return true;
}

void BoundaryOperator::apply(Table const& densities, Table const& results, DensityKind kind) {
  apply(terms_, densities, results, kind);
}

bool BoundaryOperator::is_real() const {
  return plan_->kernel().traits().scalar == Scalar::real &&
         std::all_of(terms_.begin(), terms_.end(),
                     [](auto const& term) { return term->is_real(); });
}

void BoundaryOperator::apply(PlannedTerms const& terms, Table const& densities,
                             Table const& results, DensityKind kind) const {
  Index const nodes = count(plan_->ownership().elements()) * space_.stage1.nodes.per_element;
  auto const columns = static_cast<Index>(densities.extent(1));
  if (count(densities) != nodes || columns % space_.components != 0 || count(results) != nodes ||
      results.extent(1) != densities.extent(1)) {
    throw InputError("a block of densities has {} rows and {} columns, but this rank has {} nodes "
                     "of {} components",
                     count(densities), columns, nodes, space_.components);
  }
  Kokkos::deep_copy(results, Value(0, 0));
  for (Index first = 0; first < columns; first += space_.components) {
    for (auto const& term : terms)
      term->add(column(densities, first + term->column), kind, column(results, first + term->row));
  }
}

Table BoundaryOperator::apply_once(std::vector<Term> const& terms, Table const& densities) {
  Table const part = own_part(densities);
  auto const results = uninitialized<Table>("kqbx::boundary::results", count(part), part.extent(1));
  apply(plan_terms(terms), part, results, DensityKind::unknown);
  return whole(results);
}

Table BoundaryOperator::own_part(Table const& whole) const {
  Ownership const& ownership = plan_->ownership();
  auto part = uninitialized<Table>("kqbx::boundary::part",
                                   count(ownership.elements()) * space_.stage1.nodes.per_element,
                                   whole.extent(1));
  for (Index j = 0; j < static_cast<Index>(whole.extent(1)); ++j)
    Kokkos::deep_copy(column(part, j), ownership.own_part(column(whole, j)));
  return part;
}

Table BoundaryOperator::whole(Table const& part) const {
  auto result =
      uninitialized<Table>("kqbx::boundary::whole", space_.stage1.nodes.size(), part.extent(1));
  for (Index j = 0; j < static_cast<Index>(part.extent(1)); ++j)
    Kokkos::deep_copy(column(result, j), plan_->ownership().whole(column(part, j)));
  return result;
}

} // namespace kqbx::detail
