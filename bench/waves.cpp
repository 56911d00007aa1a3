// Solves on a sphere that is many wavelengths, or many decay lengths, across.
#include "studies/sphere_series.hpp"
#include "suite.hpp"

#include <kqbx/geometry/generators.hpp>

namespace kqbx::bench {
namespace {

constexpr Vec3 far_target{3, 2, 6};

void solve_on_sphere(benchmark::State& state, Subject const& subject, Problem const& problem,
                     Complex exact) {
  Values const found = measure_solve(state, subject, separate_bodies({make_sphere(0)}), problem,
                                     to_points({far_target}), 1e-3);
  state.counters["error"] = std::abs(to_complex(entry_of(found, 0)) / exact - 1.0);
}

void add_scattering(Subjects const& subject, Condition condition, double k) {
  bool const is_soft = condition == Condition::dirichlet;
  Subject const air = subject(fmt::format("helmholtz:k={}", k));
  add(fmt::format("waves/{}_sphere/k:{}", is_soft ? "soft" : "hard", k), 0.5,
      [=](benchmark::State& state) {
        using namespace studies;
        IncidentField const wave{IncidentField::Kind::plane_wave, {0.36, 0.48, 0.8}, k};
        auto const series = SphereSeries::scattered(
            {{}, 1}, wave, is_soft ? SurfaceTrace::value : SurfaceTrace::normal_derivative);
        solve_on_sphere(
            state, air,
            scattering_problem(*air.kernel, condition, plane_wave(*air.kernel, wave.vector)),
            series.at(far_target)[0]);
      });
}

} // namespace

void add_waves(Subjects const& subject, bool large) {
  add_scattering(subject, Condition::neumann, 25);
  add_scattering(subject, Condition::dirichlet, 50);
  if (large) add_scattering(subject, Condition::dirichlet, 100);
  for (double const decay : {3, 30}) {
    Subject const screened = subject(fmt::format("helmholtz:k={}i", decay));
    add(fmt::format("waves/screened_sphere/decay:{}", decay), 0.5, [=](benchmark::State& state) {
      double const r = norm(far_target);
      solve_on_sphere(
          state, screened,
          problem_for(*screened.kernel, Condition::dirichlet, Side::exterior, constant_field(1)),
          std::exp(-decay * (r - 1)) / r);
    });
  }
}

} // namespace kqbx::bench
