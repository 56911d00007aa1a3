#include <kqbx/solve/detail/direct/absorbers.hpp>

#include <array>
#include <map>

namespace kqbx::detail {
namespace {

// These are in radians of the wave.
constexpr double absorber_depth = 1.3;
constexpr double least_absorber_depth = 0.7;
constexpr double absorber_spacing = 2;

/// Takes the points in turn, and keeps each that is at least `distance` from all kept before.
std::vector<Vec3> thinned(std::vector<Vec3> const& points, double distance) {
  using Key = std::array<std::int64_t, 3>;
  std::multimap<Key, Vec3> by_box;
  std::vector<Vec3> kept;
  for (Vec3 const& x : points) {
    auto const index = [&](double coordinate) { return std::llround(coordinate / distance); };
    Key const own{index(x.x), index(x.y), index(x.z)};
    bool is_clear = true;
    for (int k = 13; k < 13 + 27 && is_clear; ++k) { // Its own box comes first.
      auto const [first, last] =
          by_box.equal_range({own[0] + k % 3 - 1, own[1] + k / 3 % 3 - 1, own[2] + k / 9 % 3 - 1});
      for (auto other = first; other != last; ++other)
        is_clear = is_clear && norm(other->second - x) >= distance;
    }
    if (!is_clear) continue;
    by_box.emplace(own, x);
    kept.push_back(x);
  }
  return kept;
}

} // namespace

Points place_absorbers(KernelTraits const& traits, Topology const& topology, Side domain,
                       PartNodes const& space, SurfaceLocator const& locator) {
  double const k = std::abs(traits.wavenumber.real());
  std::vector<Index> const regions =
      bounded_regions(topology, domain == Side::exterior ? Side::interior : Side::exterior);
  if (k == 0 || regions.empty() || traits.scalar != Scalar::complex) return {};
  std::vector<double> areas(space.parts); // [region]
  std::vector<double> const own = areas_of(space);
  for (Index part = 0; part < space.parts; ++part) {
    if (regions[part] >= 0) areas[regions[part]] += own[part];
  }

  double const away = domain == Side::exterior ? -1 : 1;
  auto const positions = to_vector(space.nodes.positions);
  auto const normals = to_vector(space.nodes.normals);
  std::vector<Vec3> candidates;
  for (Index i = 0; i < space.nodes.size(); ++i) {
    Index const region = regions[space.part_of[i / space.nodes.per_element]];
    // No region has a Dirichlet eigenvalue below pi over the radius of the ball with its area.
    if (region < 0 || k * radius_of_area(areas[region]) < 2.5) continue;
    double const depth = absorber_depth * (1 + 0.1 * std::sin(2.4 * i)); // with no symmetry
    candidates.push_back(positions[i] + away * depth / k * normals[i]);
  }
  candidates = thinned(candidates, 0.3 * absorber_spacing / k);
  if (candidates.empty()) return {};
  auto const heights = to_vector(locator.heights(to_points(candidates)));
  std::vector<Vec3> deep;
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    if (away * heights[i] * k >= least_absorber_depth) deep.push_back(candidates[i]);
  }
  return to_points(thinned(deep, 0.85 * absorber_spacing / k));
}

// A sheet whose density is ik times the field absorbs a wave that meets it head on. The other two
// terms are what a point of a lattice adds to the mean field: its radiation, and its nearness.
Complex absorber_impedance(Complex wavenumber) {
  double const k = wavenumber.real();
  return {0.31 * std::abs(k) / absorber_spacing, k / (4 * pi) + k / math::square(absorber_spacing)};
}

} // namespace kqbx::detail
