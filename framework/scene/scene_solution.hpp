// Solving a Scene, and what can be asked of the result.
#pragma once

#include <kqbx/plugin/registry.hpp>
#include <kqbx/scene/scene.hpp>
#include <kqbx/solve/solve.hpp>

namespace kqbx {

/// The totals of one part. With mirrors, they leave out the part's images.
struct PartResult {
  std::string name;
  double area = 0;
  Complex
      flux; // the integral of du/dn; where the field passes through, on the side that n points to
  Complex mean; // of u
  /// The charge of the total field: seen from afar, the part acts like this times the Green's
  /// function.
  Complex charge;
  double power = 0; // Im of the integral of conj(u) coefficient du/dn
};

/// For one incident plane wave. All but the last are areas.
struct CrossSections {
  double scattering = 0;
  double absorption = 0;
  double backscattering = 0;  // 4 pi |f|^2, where f is the far field towards the wave's origin
  double target_strength = 0; // 20 log10 |f|, in decibels over the unit of length
};

/// The solution for one Excitation. The tolerance holds only for what was among the goals. With
/// several ranks, every member is collective.
class SceneSolution {
public:
  explicit SceneSolution(std::shared_ptr<detail::SolvedProblem const> solved)
      : solved_(std::move(solved)) {}

  SolveReport const& report() const;

  /// Where the field passes through the surface, a gradient on it is that of the side that n points
  /// to.
  SolutionValues at(Points const& targets, Output output = Output::value) const;
  /// The limit of r exp(-ikr) u(r direction), without the incident plane waves.
  Values far_field(Points const& directions) const;
  /// Triangles that cover the surface.
  Stage1 const& triangles() const;
  /// A row for each node of triangles(), with u and du/dn.
  Table on_surface() const;

  std::vector<PartResult> parts() const;
  /// Half the sum of each point charge times the potential that the surface and the mirrors make at
  /// its place.
  Complex energy() const;
  CrossSections cross_sections() const;

  /// Only the root writes. The media need their kernels' names.
  void save(std::filesystem::path const& file) const;

  detail::SolvedProblem const& inside() const { return *solved_; }

private:
  std::shared_ptr<detail::SolvedProblem const> solved_;
};

/// Gives one solution for each excitation. They share their cells, their plans and their Krylov
/// vectors. `output` is what is wanted at the goals' points. The monitor has to outlive the
/// solutions.
std::vector<SceneSolution> solve_scene(Goals const& goals, Scene const& scene,
                                       std::vector<Excitation> const& excitations,
                                       SolveOptions const& options = {}, Monitor* monitor = nullptr,
                                       Output output = Output::value);

struct LoadOptions {
  Goals goals; // The report's estimate is for these. Nothing is refined.
  Output output = Output::value;
  Communicator ranks{};
  Monitor* monitor = nullptr;
};
/// Reads what SceneSolution::save wrote.
SceneSolution load_solution(std::filesystem::path const& file, Registry const& registry,
                            LoadOptions const& options);

/// The Maxwell capacitance matrix of some conductors.
struct Capacitance {
  std::vector<std::string> conductors;
  /// [i][j], the charge of conductor i over 4 pi, with conductor j at 1 and all others at 0.
  std::vector<std::vector<Complex>> matrix;
  std::vector<SceneSolution> solutions; // [j]
};

/// The conductors are the parts with Law::dirichlet. Each column meets the tolerance.
Capacitance capacitance_of(Scene const& scene, SolveOptions const& options = {},
                           Monitor* monitor = nullptr);

} // namespace kqbx
