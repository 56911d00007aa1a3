#include <kqbx/solve/detail/comparison.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

constexpr Index far_sightings = 1024;

/// One Difference for each thing that an output has at a point.
std::vector<Difference> differences_for(Output output, Index elements) {
  std::vector<Difference> differences(output == Output::value_and_gradient ? 2 : 1);
  if (output == Output::normal_derivative) differences[0].asked = Asked::normal_derivatives;
  if (output == Output::value_and_gradient) differences[1].asked = Asked::gradients;
  for (Difference& d : differences) d.sightings.resize(elements + far_sightings);
  return differences;
}

void record(Difference& d, DiscreteField const& field, Sampled const& result,
            Sampled const& other) {
  auto const known = to_vector(d.asked == Asked::values ? field.data_at(result) : Values{});
  auto const beside = to_vector(result.beside);
  auto const points = to_vector(result.targets);
  auto const services = to_vector(result.services);
  auto const ours = on_host(result.values);
  auto const theirs = on_host(other.values);
  std::vector<bool> counts(points.size(), true);
  for (Index const t : to_vector(result.outside)) counts[t] = false;
  Range const columns = d.asked == Asked::gradients
                            ? Range{field.value_columns(), static_cast<Index>(ours.extent(1))}
                            : Range{0, field.value_columns()};
  for (Index t = 0; t < count(result.targets); ++t) {
    if (!counts[t]) continue;
    double change = 0;
    for (Index k = columns.begin; k < columns.end; ++k) {
      d.size = std::max(d.size, magnitude(ours(t, k)));
      change = std::max(change, math::nan_to_infinity(magnitude(ours(t, k) - theirs(t, k))));
    }
    if (!known.empty() && services[t].location == Location::on_surface) {
      double const residual = magnitude(ours(t, 0) - known[t]);
      d.has_boundary_targets = true;
      d.boundary_residual = std::max(d.boundary_residual, residual);
      d.boundary_change = std::max(d.boundary_change, change);
      change = std::max(change, residual);
    } else {
      d.change = std::max(d.change, change);
    }
    Index const element = beside[t];
    Sighting& slot = d.sightings[element >= 0 ? far_sightings + element : t % far_sightings];
    if (change > slot.change) slot = {points[t], change, element};
  }
}

Difference difference_of(Asked asked, Values const& result, Values const& other) {
  Difference d;
  d.asked = asked;
  d.size = largest(result);
  d.change = largest(combine(1, result, -1, other));
  return d;
}

Observer far_observer(Asked asked) {
  // Far from a body, 4 pi r times its static field is its flux.
  return {Observer::Place::infinity, {}, false, asked == Asked::fluxes ? 4 * pi : 1};
}

} // namespace

double Difference::worst_change() const {
  double worst = 0;
  for (Sighting const& s : sightings) worst = std::max(worst, s.change);
  return worst;
}

Observer Difference::observer(double least_change) const {
  if (own_observer) return *own_observer;
  if (asked == Asked::far_field || asked == Asked::fluxes) return far_observer(asked);
  Observer result{Observer::Place::points, {}, asked != Asked::values, 1};
  for (Sighting const& s : sightings) {
    if (s.change >= least_change) result.points.push_back(s.point);
  }
  return result;
}

Comparison compare(Job const& job, DiscreteField const& result, DiscreteField const& other) {
  Goals const& goals = job.goals;
  Index const elements = result.facts().elements;
  Comparison c;
  auto const take = [&](std::vector<Difference>& differences, Sampled const& ours) {
    Sampled const theirs = other.at(ours.targets, job.output);
    for (Difference& d : differences) record(d, result, ours, theirs);
    return ours;
  };
  auto const keep = [&](std::vector<Difference> differences) {
    for (Difference& d : differences) {
      auto const unused = [](Sighting const& s) { return s.change < 0; };
      d.sightings.erase(std::remove_if(d.sightings.begin(), d.sightings.end(), unused),
                        d.sightings.end());
      c.differences.push_back(d);
    }
  };

  if (!goals.targets().empty()) {
    auto differences = differences_for(job.output, elements);
    for (Goals::Batch const& batch : goals.targets())
      c.known.at_targets = take(differences, result.at(batch(), job.output));
    keep(differences);
  }
  if (goals.has_nodes() || goals.has_anywhere()) {
    auto differences = differences_for(job.output, elements);
    if (goals.has_nodes()) c.known.at_nodes = take(differences, result.at_nodes(job.output));
    if (goals.has_anywhere()) take(differences, result.at(result.probes(), job.output));
    keep(differences);
  }
  for (Points const& given : goals.directions()) {
    Points const directions = far_field_directions(*job.kernel, Side::exterior, given);
    c.differences.push_back(
        difference_of(Asked::far_field, result.far_field(directions), other.far_field(directions)));
  }
  if (goals.has_fluxes()) {
    c.known.fluxes = result.fluxes();
    c.differences.push_back(
        difference_of(Asked::fluxes, to_values(*c.known.fluxes), to_values(other.fluxes())));
    // A Neumann problem prescribes them, and those of a static double layer are exactly zero.
    Difference& d = c.differences.back();
    d.needs_density = result.formulation().prescribed == Output::value && d.size + d.change > 0;
  }
  std::vector<Totals> const ours = result.totals();
  std::vector<Totals> const theirs = other.totals();
  for (std::size_t k = 0; k < ours.size(); ++k) {
    Difference& d =
        c.differences.emplace_back(difference_of(ours[k].asked, ours[k].values, theirs[k].values));
    d.own_observer = ours[k].observer;
    d.gross = ours[k].gross;
    d.needs_density = d.size + d.change > 0;
  }
  return c;
}

std::vector<Observer> observers_of(Job const& job) {
  constexpr Index sample = 1 << 16;
  Goals const& goals = job.goals;
  std::vector<Observer> observers;
  auto const add = [&](Observer observer) {
    observer.takes_derivative = job.output == Output::normal_derivative;
    observers.push_back(observer);
    observer.takes_derivative = true;
    if (job.output == Output::value_and_gradient) observers.push_back(observer);
  };
  Observer listed{Observer::Place::points, {}, false, 1};
  for (Goals::Batch const& batch : goals.targets()) {
    auto const points = to_vector(batch());
    std::size_t const step = points.size() * goals.targets().size() / sample + 1;
    for (std::size_t t = 0; t < points.size(); t += step) {
      if (is_finite(points[t])) listed.points.push_back(points[t]);
    }
  }
  if (!listed.points.empty()) add(listed);
  if (goals.has_nodes() || goals.has_anywhere()) add({});
  if (!goals.directions().empty()) observers.push_back(far_observer(Asked::far_field));
  if (goals.has_fluxes()) observers.push_back(far_observer(Asked::fluxes));
  return observers;
}

} // namespace kqbx::detail
