// Sums over a million random points, on a sphere or in a cube. peers.py makes the first too.
#include "suite.hpp"

#include <kqbx/fmm/direct.hpp>
#include <kqbx/fmm/point_sum.hpp>

namespace kqbx::bench {
namespace {

/// Number i of SplitMix64 (Steele, Lea and Flood, 2014), in [-1, 1].
double random_number(std::uint64_t i) {
  std::uint64_t z = (i + 1) * 0x9e3779b97f4a7c15U;
  z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
  return std::ldexp(static_cast<double>(z ^ (z >> 31U)), -63) - 1;
}

enum class Cloud { sphere, cube };

void sum_over_points(benchmark::State& state, Subject const& subject, Cloud cloud,
                     double tolerance) {
  constexpr Index size = 1'000'000;
  constexpr Index checked = 200;
  std::vector<Vec3> points(size);
  for (Index i = 0; i < size; ++i) {
    double const z = random_number(3 * i);
    double const turn = random_number(3 * i + 1);
    double const ring = std::sqrt(1 - z * z);
    points[i] = cloud == Cloud::cube
                    ? Vec3{turn, random_number(3 * size + i), z}
                    : Vec3{ring * std::cos(pi * turn), ring * std::sin(pi * turn), z};
  }
  Sources const sources{
      to_points(points),
      tabulate<Columns>("kqbx::bench::charges", size, parts_of(subject.kernel->traits().scalar),
                        [](Index i, int part) { return part == 0 ? random_number(3 * i + 2) : 0; }),
      {},
      {}};
  Monitor monitor;
  Field field;
  measure(state, [&] {
    field =
        point_sum(subject.kernel, sources, sources.positions, tolerance, Quantity::value, &monitor);
  });

  points.resize(checked);
  auto const exact = on_host(direct_sum(*subject.kernel, sources, to_points(points)).values);
  auto const found = on_host(field.values);
  double error = 0;
  double size_of_exact = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    error = std::hypot(error, found.data()[i] - exact.data()[i]);
    size_of_exact = std::hypot(size_of_exact, exact.data()[i]);
  }
  state.counters["error"] = error / size_of_exact;
  report_result(state, field.values, tolerance);
  report_stages(state, monitor);
}

} // namespace

void add_point_sums(Subject const& subject) {
  // Their errors are below those of the peers' settings in docs/performance.md.
  for (double const tolerance : {1e-3, 1e-4, 1e-5, 5e-7, 1e-7, 1e-9}) {
    add(fmt::format("points/{}/tolerance:{:.0e}", subject.name, tolerance), 0.5,
        [=](benchmark::State& state) {
          sum_over_points(state, subject, Cloud::sphere, tolerance);
        });
    add(fmt::format("points_in_cube/{}/tolerance:{:.0e}", subject.name, tolerance), 0.5,
        [=](benchmark::State& state) { sum_over_points(state, subject, Cloud::cube, tolerance); });
  }
}

} // namespace kqbx::bench
