// Problems with parts and materials, with the measurement included.
#include "suite.hpp"

#include <kqbx/io/charges.hpp>
#include <kqbx/scene/scene_solution.hpp>

namespace kqbx::bench {
namespace {

SolveOptions options_with(double tolerance) {
  SolveOptions options;
  options.accuracy.tolerance = tolerance;
  return options;
}

/// solve(monitor) gives the solutions, and result(solutions) the numbers that runs are compared by.
template <class Solve, class Numbers>
void measure_scene(benchmark::State& state, double tolerance, Solve const& solve,
                   Numbers const& result) {
  Monitor monitor;
  MemoryWatch const memory;
  std::vector<SceneSolution> solutions;
  std::vector<Complex> found;
  measure(state, [&] {
    solutions = solve(&monitor);
    found = result(solutions);
  });
  double estimate = 0;
  for (SceneSolution const& solution : solutions)
    estimate = std::max(estimate, solution.report().estimate.relative());
  if (estimate > tolerance) state.SkipWithError("the tolerance was missed");
  state.counters["estimate"] = estimate;
  state.counters["gmres_iterations"] = solutions[0].report().iterations;
  state.counters["peak_bytes"] = memory.peak();
  report_result(state, to_values(found), tolerance);
  report_stages(state, monitor);
}

Scene scene_of_one_part(Geometry const& geometry, std::vector<Medium> const& media, Law law) {
  Scene scene{geometry, media, {{"all", to_vector(iota(geometry.surface.size())), law}}};
  if (law != Law::transmission) scene.side = Side::exterior;
  return scene;
}

/// Directions on a spiral over the whole sphere.
Vec3 spiral_direction(int k, int size) {
  double const z = 1 - (2.0 * k + 1) / size;
  double const angle = k * pi * (3 - std::sqrt(5.0));
  return {std::sqrt(1 - z * z) * std::cos(angle), std::sqrt(1 - z * z) * std::sin(angle), z};
}

/// The first 1 and all 32 right-hand sides, at 100 targets around the body.
void add_right_hand_sides(std::string const& name, std::function<Scene()> const& make,
                          double tolerance,
                          std::function<Excitation(Vec3 const&)> const& excitation) {
  constexpr int most = 32;
  for (int const n : {1, most}) {
    add(fmt::format("right_hand_sides/{}/count:{}", name, n), 0.5, [=](benchmark::State& state) {
      Scene const scene = make();
      std::vector<Excitation> excitations(n);
      for (int k = 0; k < n; ++k) excitations[k] = excitation(spiral_direction(k, most));
      std::vector<Vec3> around(100);
      for (int t = 0; t < 100; ++t) around[t] = 4.0 * spiral_direction(t, 100);
      Points const targets = to_points(around);
      measure_scene(
          state, tolerance,
          [&](Monitor* monitor) {
            return solve_scene(Goals().add_targets(targets), scene, excitations,
                               options_with(tolerance), monitor);
          },
          [&](std::vector<SceneSolution> const& solutions) {
            std::vector<Complex> values;
            for (SceneSolution const& solution : solutions) {
              for (Value const& u : to_vector(column(solution.at(targets).values, 0)))
                values.push_back(to_complex(u));
            }
            return values;
          });
    });
  }
}

/// FastCap's example: two layers of four bars of 1 by 1 by 9, which cross, with all gaps 1.
void add_bus(Subject const& laplace, int digits) {
  add(fmt::format("capacitance/bus/digits:{}", digits), 0.5, [=](benchmark::State& state) {
    constexpr int bars = 8;
    std::string boxes;
    for (int k = 0; k < bars; ++k) {
      int const place = 2 * (k % 4) - 3;
      boxes += (k > 0 ? "+" : "") + (k < 4 ? fmt::format("box:9,1,1@0,{},0", place)
                                           : fmt::format("box:1,9,1@{},0,2", place));
    }
    Scene scene{load_geometry(boxes), {{"air", laplace.kernel}}, {}, Side::exterior};
    Index const each = scene.geometry.surface.size() / bars;
    for (int k = 0; k < bars; ++k)
      scene.parts.push_back({std::to_string(k), to_vector(iota({k * each, (k + 1) * each}))});
    double const tolerance = std::pow(10, -digits);
    std::vector<Complex> entries;
    measure_scene(
        state, tolerance,
        [&](Monitor* monitor) {
          Capacitance const found = capacitance_of(scene, options_with(tolerance), monitor);
          entries.clear();
          for (auto const& row : found.matrix)
            entries.insert(entries.end(), row.begin(), row.end());
          return found.solutions;
        },
        [&](auto const&) { return entries; });
    state.counters["capacitance"] = entries[0].real();
  });
}

/// PyGBe's Lys1, with a permittivity of 4 within and of 80 in the salt water around it.
void add_lysozyme(std::vector<Medium> const& media, std::filesystem::path const& directory,
                  int digits) {
  add(fmt::format("lysozyme/digits:{}", digits), 0.5, [=](benchmark::State& state) {
    constexpr double kilocalories = 4 * pi * 332.0637; // a mole, with lengths in angstroms
    Scene scene =
        scene_of_one_part(read_geometry(directory / "Lys1.vert"), media, Law::transmission);
    scene.parts[0].outside = 0;
    scene.parts[0].inside = 1;
    Excitation atoms;
    atoms.sources = read_charges(directory / "lys1_charges.pqr");
    double const tolerance = std::pow(10, -digits);
    measure_scene(
        state, tolerance,
        [&](Monitor* monitor) {
          return solve_scene(Goals().add(Result::energy), scene, {atoms}, options_with(tolerance),
                             monitor);
        },
        [&](std::vector<SceneSolution> const& solutions) {
          Complex const energy = kilocalories * solutions[0].energy();
          state.counters["energy"] = energy.real();
          return std::vector{energy};
        });
  });
}

} // namespace

void add_scenes(Subjects const& subject, std::optional<std::filesystem::path> const& directory,
                bool large) {
  Subject const laplace = subject("laplace");
  Subject const waves = subject("helmholtz:k=3");
  add_right_hand_sides(
      "plane_waves",
      [=] {
        return scene_of_one_part(load_geometry("torus:2,1,8,4"), {{"air", waves.kernel}},
                                 Law::neumann);
      },
      1e-3,
      [](Vec3 const& d) {
        return Excitation{{}, {}, {{Source::Kind::plane_wave, {}, d, 1}}, Shown::scattered};
      });
  add_right_hand_sides(
      "data",
      [=] {
        return scene_of_one_part(load_geometry("box:4,2,1"), {{"air", laplace.kernel}},
                                 Law::dirichlet);
      },
      1e-4,
      [=](Vec3 const& d) {
        return Excitation{{{"all", trace_of(point_sources(laplace.kernel,
                                                          {{1.5 * d.x, 0.5 * d.y, 0.1 * d.z}}))}}};
      });
  for (int const digits : large ? std::vector{3, 5} : std::vector{3}) add_bus(laplace, digits);
  if (!directory || !std::filesystem::exists(*directory / "Lys1.vert")) return;
  for (int const digits : large ? std::vector{2, 3} : std::vector{2})
    add_lysozyme(
        {{"water", subject("helmholtz:k=0.125i").kernel, 80}, {"protein", laplace.kernel, 4}},
        *directory, digits);
}

} // namespace kqbx::bench
