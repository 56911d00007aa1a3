#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/potential/detail/error_model.hpp>
#include <kqbx/solve/detail/formulation.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

struct Integrals {
  double real = 0, imaginary = 0, area = 0;
};

Indices elements_of_nodes(Nodes const& nodes) {
  return generate<Index>(
      "kqbx::regions::elements", nodes.size(),
      KOKKOS_LAMBDA(Index i) { return i / nodes.per_element; });
}

Values magnitudes(Values const& values) {
  return generate<Value>(
      "kqbx::regions::magnitudes", count(values),
      KOKKOS_LAMBDA(Index i) { return Value(magnitude(values(i)), 0); });
}

double median_stretch(Stage1 const& stage1) {
  auto all = to_vector(stage1.resolution);
  auto const middle = all.begin() + static_cast<std::ptrdiff_t>(all.size() / 2);
  std::nth_element(all.begin(), middle, all.end(),
                   [](Resolution const& a, Resolution const& b) { return a.stretch < b.stretch; });
  return middle->stretch;
}

} // namespace

// A region lies directly within the outer surface of a solid, or of a cavity. Its boundary is that
// component and those that it contains.
Regions::Regions(Topology const& topology, Stage1 const& stage1, Side side)
    : all_nodes_(stage1.nodes) {
  auto const& components = topology.components;
  std::vector<Index> within(components.size(), -1);
  Index regions = 0;
  for (std::size_t c = 0; c < components.size(); ++c) {
    if (components[c].is_cavity == (side == Side::exterior)) within[c] = regions++;
  }
  std::vector<Index> of_element;
  for (Patch const& origin : to_vector(stage1.origins)) {
    Index const c = topology.component_of[origin.element];
    of_element.push_back(within[c] >= 0 || components[c].container < 0
                             ? within[c]
                             : within[components[c].container]);
  }
  of_element_ = to_array("kqbx::regions::of_element", of_element);
  nodes_ = group_by(gather(of_element_, elements_of_nodes(all_nodes_)), regions);
}

Regions Regions::part(Indices const& own_elements, Communicator const& ranks) const {
  if (ranks.is_alone()) return *this;
  Index const n = all_nodes_.per_element;
  auto const own = generate<Index>(
      "kqbx::regions::own", n * count(own_elements),
      KOKKOS_LAMBDA(Index i) { return own_elements(i / n) * n + i % n; });
  Regions result;
  result.ranks_ = ranks;
  result.all_nodes_ = {n, gather(all_nodes_.positions, own), {}, gather(all_nodes_.weights, own)};
  result.of_element_ = gather(of_element_, own_elements);
  result.nodes_ =
      group_by(gather(result.of_element_, elements_of_nodes(result.all_nodes_)), size());
  return result;
}

Vec3 Regions::location(Index region) const {
  Offset const first = entry_of(nodes_.starts, region);
  return to_vector(gather(all_nodes_.positions, slice(nodes_.entries, first, first + 1)))[0];
}

Values Regions::means(Values const& values) const {
  auto const nodes = nodes_;
  Reals const weights = all_nodes_.weights;
  auto const integrals = generate<Integrals>(
      "kqbx::regions::integrals", size(), KOKKOS_LAMBDA(Index r) {
        Integrals total;
        for (Index const i : nodes.row(r)) {
          total.real += weights(i) * values(i).real();
          total.imaginary += weights(i) * values(i).imag();
          total.area += weights(i);
        }
        return total;
      });
  add_up<Word::real>(ranks_, integrals);
  return generate<Value>(
      "kqbx::regions::means", size(), KOKKOS_LAMBDA(Index r) {
        return Value(integrals(r).real, integrals(r).imaginary) / integrals(r).area;
      });
}

void Regions::add(Values const& values, double sign, Values const& constants,
                  Indices const& elements) const {
  Indices const regions = of_element_;
  for_each(
      "kqbx::regions::add", count(values), KOKKOS_LAMBDA(Index i) {
        if (regions(elements(i)) >= 0) values(i) += sign * constants(regions(elements(i)));
      });
}

void Regions::add(Values const& values, double sign, Values const& constants) const {
  add(values, sign, constants, elements_of_nodes(all_nodes_));
}

// A density that makes no field in the domain makes one on the other side, which obeys a Robin
// condition set by the coupling of the layers. With these signs that condition absorbs energy, so
// the field and the density vanish.
Operator choose_representation(KernelTraits const& traits, Topology const& topology,
                               Stage1 const& stage1, Condition condition, Side side) {
  bool const has_cavities = std::any_of(topology.components.begin(), topology.components.end(),
                                        [](Component const& c) { return c.is_cavity; });
  bool const other_side_can_resonate = side == Side::exterior || has_cavities;
  double const sign = side == Side::exterior ? 1 : -1;
  double const radius = body_radius(stage1);
  double const k = traits.wavenumber.real();
  if (condition == Condition::dirichlet)
    return {other_side_can_resonate ? sign * Complex(1 / radius, -k) : 0, 1, Output::value};

  // No region has a Dirichlet eigenvalue below pi over the radius of the ball with its area.
  if (!other_side_can_resonate || std::abs(k) * radius < 2.5) return Operator::S();
  // D' grows with the frequency, so on a fine mesh a weaker coupling keeps the iterations few.
  double const finest = stage1.parameters.target_degree / median_stretch(stage1);
  return {1, Complex(0, sign * std::copysign(1 / std::max(std::abs(k), finest), k)), Output::value};
}

void require_compatible(Regions const& regions, Values const& neumann_data, double tolerance) {
  auto const means = to_vector(regions.means(neumann_data));
  auto const sizes = to_vector(regions.means(magnitudes(neumann_data)));
  for (Index r = 0; r < regions.size(); ++r) {
    if (magnitude(means[r]) <= tolerance * sizes[r].real()) continue;
    throw InputError("the Neumann data are incompatible: no net flux may leave a bounded region, "
                     "but over the boundary through {} their "
                     "mean is {:.3g} times their mean size; is there a source in the region?",
                     to_string(regions.location(r)), magnitude(means[r]) / sizes[r].real());
  }
}

} // namespace kqbx::detail
