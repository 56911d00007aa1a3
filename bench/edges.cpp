// Solves on surfaces with edges and facets, with the measurement included.
#include "studies/polyhedra.hpp"
#include "suite.hpp"

namespace kqbx::bench {
namespace {

using GeometryMaker = std::function<LoadedGeometry()>;

/// By the potential at a far target.
void add_capacitance(Subject const& laplace, std::string const& name, int digits,
                     GeometryMaker const& make, std::optional<double> exact) {
  add(fmt::format("capacitance/{}/digits:{}", name, digits), 0.5, [=](benchmark::State& state) {
    constexpr double distance = 1e9;
    Values const found = measure_solve(
        state, laplace, make(),
        problem_for(*laplace.kernel, Condition::dirichlet, Side::exterior, constant_field(1)),
        to_points({{0, 0, distance}}), std::pow(10, -digits));
    double const capacitance = state.counters["capacitance"] = distance * entry_of(found, 0).real();
    if (exact) state.counters["error"] = std::abs(capacitance / *exact - 1);
  });
}

/// Turned, and with each face cut along a diagonal into slivers of 30 to 1.
LoadedGeometry sliver_cube() {
  studies::Polyhedron cube = studies::make_box({1, 1, 1});
  for (bool has_cut = true; has_cut;) {
    has_cut = false;
    for (std::size_t corner = 0; corner < 3 * cube.facets.size(); ++corner) {
      auto const facet = cube.facets[corner / 3];
      Vec3 const from = cube.vertices[facet[corner % 3]];
      Vec3 const side = cube.vertices[facet[(corner + 1) % 3]] - from;
      bool const is_on_diagonal =
          std::abs(norm(side) - std::sqrt(2.0) * max_norm(side)) < 1e-12 &&
          std::abs(dot(cross(from, side), cross(from, side)) - dot(side, side) / 4) < 1e-12;
      if (!is_on_diagonal || norm(side) < 0.03) continue;
      cube.cut_edge(corner / 3, static_cast<int>(corner % 3), 0.5);
      has_cut = true;
    }
  }
  Vec3 const mirror = normalized({1, 2.3, -0.7});
  for (Vec3& x : cube.vertices) x = x - 2 * dot(x, mirror) * mirror;
  return cube.geometry();
}

} // namespace

void add_edges(Subject const& laplace, bool large) {
  for (int const digits : {3, 4, 5, 6, 8})
    add_capacitance(
        laplace, "cube", digits,
        [] {
          return studies::make_box({1, 1, 1}).geometry();
        },
        studies::cube_capacitance);
  add_capacitance(laplace, "sliver_cube", 4, sliver_cube, studies::cube_capacitance);
  add_capacitance(
      laplace, "tetrahedron", 6, [] { return studies::make_tetrahedron().geometry(); },
      studies::tetrahedron_capacitance);
  for (int const pieces : large ? std::vector{71, 224} : std::vector{22}) {
    add_capacitance(
        laplace, fmt::format("facets:{}", 20 * pieces * pieces), 2,
        [=] { return studies::make_faceted_sphere(pieces).geometry(); }, 1);
  }
}

void add_meshes(Subject const& laplace, Subjects const& subject,
                std::filesystem::path const& directory, bool large) {
  for (std::string const name : {"plate_holes", "angle_block", "cylinder_slivers"}) {
    for (int const digits : {3, 4})
      add_capacitance(
          laplace, name, digits, [=] { return read_geometry(directory / (name + ".stl")); },
          std::nullopt);
  }
  // The head is in millimetres, and sound travels at 343 metres a second.
  for (int const kilohertz : large ? std::vector{2, 16} : std::vector{2}) {
    Subject const air = subject(fmt::format("helmholtz:k={}", 0.0183 * kilohertz));
    add(fmt::format("head/kilohertz:{}", kilohertz), 0.5, [=](benchmark::State& state) {
      measure_solve(
          state, air, read_geometry(directory / "head_mm.ply"),
          scattering_problem(*air.kernel, Condition::neumann, plane_wave(*air.kernel, {1, 0, 0})),
          to_points({{1200, 0, 0}, {-1200, 0, 0}, {0, 1200, 0}, {0, 0, 1200}}),
          kilohertz == 2 ? 1e-2 : 5e-2);
    });
  }
}

} // namespace kqbx::bench
