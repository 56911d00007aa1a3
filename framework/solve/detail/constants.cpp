#include <kqbx/potential/detail/tails.hpp>
#include <kqbx/solve/detail/constants.hpp>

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
std::vector<Complex> region_means(DensitySpace const& space, std::vector<Index> const& regions,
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
Values allowed_flux(Stage1 const& stage1, Values const& data, double tolerance) {
  Reals const errors = interpolation_errors(stage1, data);
  Index const n = stage1.nodes.per_element;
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

// In a region that is small beside the wavelength a constant almost solves the problem with no
// data, so the equation magnifies its own errors into that constant, by 1 / (k R)^2. Green's
// identity with a standing wave v gives the constant without the equation: the integrals of
// u dv/dn and of v du/dn over the boundary are equal.
Constants by_greens_identity(Job const& job, std::vector<Index> const& regions,
                             DensitySpace const& space, Values const& trace) {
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
  auto const balls = to_array("kqbx::constants::regions", space.by_element(of_part));
  Complex const k = job.kernel->traits().wavenumber;
  Complex const k_squared = k * k;
  auto const integrals = [&](DensitySpace const& on, Factor factor, Values const& values) {
    return region_sums(regions,
                       integrals_of(on, times_standing_wave(on.stage1.nodes, balls,
                                                            to_value(k_squared), factor, values)));
  };

  DensitySpace const finer = for_integrating_data(space);
  auto const of_data = integrals(finer, Factor::wave, sample_data(job, finer.stage1));
  auto const of_trace = integrals(space, Factor::normal_derivative, trace);
  auto const of_one =
      integrals(space, Factor::normal_derivative, to_values(std::vector<Complex>(count(trace), 1)));
  std::vector<double> const sizes = mean_magnitudes(space, sample_data(job, space.stage1));
  std::vector<double> const areas = areas_of(space);
  Constants constants{std::vector<Complex>(space.parts), 0};
  for (Index part = 0; part < space.parts; ++part) {
    if (regions[part] < 0) continue;
    constants.by_part[part] = (of_trace[part] - of_data[part] / k_squared) / of_one[part];
    constants.rounding = std::max(constants.rounding, flux_rounding * sizes[part] * areas[part] /
                                                          std::abs(k_squared * of_one[part]));
  }
  return constants;
}

} // namespace

void require_compatible(Job const& job, Formulation const& formulation, DensitySpace const& space,
                        Values const& data) {
  std::vector<Index> const& regions = formulation.free_regions;
  if (regions.empty()) return;
  auto const means = region_means(space, regions, data);
  auto const allowed =
      region_means(space, regions, allowed_flux(space.stage1, data, 10 * job.tolerance()));
  for (Index e = 0; e < space.elements(); ++e) {
    Index const part = space.part_of[e];
    if (std::abs(means[part]) <= allowed[part].real()) continue;
    throw InputError("the Neumann data are incompatible: no net flux may leave a bounded region, "
                     "but over the boundary through {} their mean is {:.3g} times their mean size; "
                     "is there a source in the region?",
                     to_string(element_location(space.stage1.surface.elements, e)),
                     std::abs(means[part]) / mean_magnitudes(space, data)[part]);
  }
}

Constants constants_of(Job const& job, Formulation const& formulation, DensitySpace const& space,
                       Values const& trace) {
  if (formulation.free_regions.empty())
    return by_greens_identity(job, formulation.small_regions, space, trace);
  return {region_means(space, formulation.free_regions, trace), 0};
}

} // namespace kqbx::detail
