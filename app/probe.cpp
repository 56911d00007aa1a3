#include "probe.hpp"

namespace kqbx::app {

Numbers numbers_of(Rows const& rows) {
  auto const host = on_host(rows);
  return {host.data(), host.data() + host.size()};
}

double relative_difference(Numbers const& found, Numbers const& expected, double factor) {
  double difference = 0;
  double size = 0;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    difference =
        std::max(difference, math::nan_to_infinity(std::abs(found.at(i) - factor * expected[i])));
    size = std::max(size, std::abs(factor * expected[i]));
  }
  return difference == 0 ? 0 : difference / size;
}

Probe::Probe(Kernel const& kernel) : kernel_(kernel) {
  KernelTraits const traits = kernel.traits();
  double const limit =
      std::min({0.25, 0.25 / std::abs(traits.wavenumber), traits.max_box_radius / 2});
  unit_ = std::ldexp(1.0, std::ilogb(limit));
}

Vec3 Probe::direction() {
  return normalized({uniform_(random_), uniform_(random_), uniform_(random_)});
}

std::vector<Vec3> Probe::cloud(int size, Vec3 const& centre, double radius) {
  std::vector<Vec3> points(size);
  for (Vec3& x : points)
    x = unit_ * (centre + radius * Vec3{uniform_(random_), uniform_(random_), uniform_(random_)});
  return points;
}

std::vector<Sources> Probe::sources(std::vector<Vec3> const& positions) {
  auto const strengths = [&](double size) {
    return tabulate<Columns>("kqbx::check::strengths", static_cast<Index>(positions.size()),
                             parts_of(kernel_.traits().scalar),
                             [&](Index, int) { return size * uniform_(random_); });
  };
  std::vector<Vec3> directions(positions.size());
  for (Vec3& d : directions) d = direction();
  Sources const both{to_points(positions), strengths(1), strengths(4 * unit_),
                     to_points(directions)};
  return {{both.positions, both.charges, {}, {}},
          {both.positions, {}, both.dipoles, both.directions},
          both};
}

Centres Probe::centres(std::vector<Vec3> const& places, std::vector<Index> const& targets,
                       double radius, int order) {
  std::vector<Ball> balls;
  std::vector<Index> starts{0};
  std::vector<Vec3> served;
  for (std::size_t c = 0; c < places.size(); ++c) {
    balls.push_back({places[c], radius * unit_});
    for (Index t = 0; t < targets[c % targets.size()]; ++t)
      served.push_back(places[c] + radius * unit_ * direction());
    starts.push_back(static_cast<Index>(served.size()));
  }
  return {to_array("kqbx::check::balls", balls), to_array("kqbx::check::starts", starts),
          to_points(served), order};
}

Expansions Probe::expansions(ExpansionKind kind, std::vector<Vec3> const& centres, double radius,
                             int fmm_order) const {
  ExpansionShape const shape{kind, radius * unit_,
                             sqrt3 * radius * unit_ * (kind == ExpansionKind::local ? 1.3 : 1)};
  int const order = kernel_.expansion_order(fmm_order, shape);
  std::vector<Vec3> places = centres;
  for (Vec3& x : places) x = unit_ * x;
  return {shape, order, to_points(places),
          Rows("kqbx::check::expansions", places.size(), kernel_.expansion_length(order))};
}

} // namespace kqbx::app
