#include <kqbx/solve/detail/constants.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

/// [part], the sum over the parts that bound its region, or 0 if it is in none.
std::vector<Complex> region_sums(std::vector<Index> const& regions,
                                 std::vector<Complex> const& terms) {
  std::vector<Complex> totals(terms.size());
  for (std::size_t part = 0; part < terms.size(); ++part) {
    if (regions[part] >= 0) totals[regions[part]] += terms[part];
  }
  std::vector<Complex> sums(terms.size());
  for (std::size_t part = 0; part < terms.size(); ++part) {
    if (regions[part] >= 0) sums[part] = totals[regions[part]];
  }
  return sums;
}

/// [part], the mean of the values over the boundary of its region, or 0.
std::vector<Complex> region_means(PartNodes const& space, std::vector<Index> const& regions,
                                  Values const& values) {
  std::vector<double> const own = areas_of(space);
  auto const areas = region_sums(regions, {own.begin(), own.end()});
  std::vector<Complex> means = region_sums(regions, integrals_of(space, values));
  for (Index part = 0; part < space.parts; ++part) {
    if (regions[part] >= 0) means[part] /= areas[part];
  }
  return means;
}

/// The flux that the data may have from the tolerance, and from not being resolved yet.
Values allowed_flux(Values const& data, Reals const& errors, double tolerance) {
  Index const n = count(data) / count(errors);
  return generate<Value>(
      "kqbx::solve::allowed_flux", count(data),
      KOKKOS_LAMBDA(Index i) { return Value(tolerance * magnitude(data(i)) + errors(i / n), 0); });
}

/// The normals of a curved element are right to about this, and so is the flux of data through it.
constexpr double flux_rounding = 200 * epsilon;

enum class Factor { wave, normal_derivative };

/// The values times j_0(k |x - centre|), or times its normal derivative over k^2. It is 0 on
/// elements that are in no region.
Values times_standing_wave(Nodes const& nodes, Array<Ball> const& regions, Value k_squared,
                           Factor factor, Values const& values) {
  return generate<Value>(
      "kqbx::constants::wave", nodes.size(), KOKKOS_LAMBDA(Index i) {
        Ball const region = regions(i / nodes.per_element);
        if (region.radius == 0) return Value(0, 0);
        Vec3 const x = point(nodes.positions, i) - region.centre;
        Value term(1, 0), wave(0, 0), slope(0, 0);
        for (int n = 0; n < 12; ++n) { // The series of sin z / z, for |z| <= 1.
          wave += term;
          slope -= term / (2.0 * n + 3);
          term *= -dot(x, x) / ((2.0 * n + 2) * (2 * n + 3)) * k_squared;
        }
        return values(i) *
               (factor == Factor::wave ? wave : slope * dot(x, point(nodes.normals, i)));
      });
}

/// [part], the ball around the largest part of its region.
std::vector<Ball> balls_of_regions(std::vector<Index> const& regions, PartNodes const& space) {
  std::vector<Ball> const bounds = bounds_of(space);
  std::vector<Ball> largest(space.parts);
  for (Index part = 0; part < space.parts; ++part) {
    if (regions[part] >= 0 && bounds[part].radius > largest[regions[part]].radius)
      largest[regions[part]] = bounds[part];
  }
  std::vector<Ball> of_part(space.parts);
  for (Index part = 0; part < space.parts; ++part) {
    if (regions[part] >= 0) of_part[part] = largest[regions[part]];
  }
  return of_part;
}

} // namespace

void require_compatible(Job const& job, Formulation const& formulation, SampledData const& data,
                        Reals const& errors) {
  std::vector<Index> const& regions = formulation.free_regions;
  if (regions.empty()) return;
  PartNodes const& space = data.space;
  auto const means = region_means(space, regions, data.values);
  auto const allowed =
      region_means(space, regions, allowed_flux(data.values, errors, 10 * job.tolerance()));
  for (Index e = 0; e < space.elements(); ++e) {
    Index const part = space.part_of[e];
    if (std::abs(means[part]) <= allowed[part].real()) continue;
    throw InputError("the Neumann data are incompatible: no net flux may leave a bounded region, "
                     "but over the boundary through {} their mean is {:.3g} times their mean size; "
                     "is there a source in the region?",
                     to_string(to_vector(space.nodes.positions)[e * space.nodes.per_element]),
                     std::abs(means[part]) / mean_magnitudes(space, data.values)[part]);
  }
}

// In a region that is small beside the wavelength a constant almost solves the problem with no
// data, so the equation magnifies its own errors into that constant, by 1 / (k R)^2. Green's
// identity with a standing wave v gives the constant without the equation: the integrals of
// u dv/dn and of v du/dn over the boundary are equal.
RegionMeans::RegionMeans(Job const& job, Formulation const& formulation, PartNodes space,
                         std::function<SampledData()> const& data)
    : space_(std::move(space)),
      regions_(formulation.free_regions.empty() ? formulation.small_regions
                                                : formulation.free_regions),
      weights_(to_values(std::vector<Complex>(space_.nodes.size(), 1))),
      groups_({}, space_.nodes.weights,
              to_array("kqbx::constants::regions", space_.by_element(regions_)),
              1 + *std::max_element(regions_.begin(), regions_.end())),
      means_("kqbx::constants::means", space_.nodes.size()), known_(space_.parts) {
  if (!formulation.free_regions.empty()) return;
  auto const balls =
      to_array("kqbx::constants::regions", space_.by_element(balls_of_regions(regions_, space_)));
  Complex const k = job.kernel->traits().wavenumber;
  Complex const k_squared = k * k;
  weights_ = times_standing_wave(space_.nodes, balls, to_value(k_squared),
                                 Factor::normal_derivative, weights_);
  auto const totals = region_sums(regions_, integrals_of(space_, weights_));
  std::vector<Complex> inverses = region_means(space_, regions_, weights_);
  for (Complex& mean : inverses) mean = mean == 0.0 ? 0 : 1.0 / mean;
  weights_ = times_by_element(weights_, to_values(space_.by_element(inverses)));
  SampledData const given = data();
  auto const of_data = region_sums(
      regions_,
      integrals_of(given.space, times_standing_wave(given.space.nodes, balls, to_value(k_squared),
                                                    Factor::wave, given.values)));
  std::vector<double> const sizes = mean_magnitudes(given.space, given.values);
  std::vector<double> const areas = areas_of(given.space);
  for (Index part = 0; part < space_.parts; ++part) {
    if (regions_[part] < 0) continue;
    known_[part] = of_data[part] / k_squared / totals[part];
    rounding_ = std::max(rounding_, flux_rounding * sizes[part] * areas[part] /
                                        std::abs(k_squared * totals[part]));
  }
}

Values RegionMeans::at_nodes(Values const& trace) {
  write_times_by_element(trace, weights_, means_);
  groups_.write(means_, means_);
  return means_;
}

std::vector<Complex> RegionMeans::excess_of(Values const& trace) const {
  std::vector<Complex> excess = region_means(space_, regions_, times_by_element(trace, weights_));
  for (Index part = 0; part < space_.parts; ++part) excess[part] -= known_[part];
  return excess;
}

} // namespace kqbx::detail
