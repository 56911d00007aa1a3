// Random problems whose solutions are known exactly. docs/studies.md has their ranges.
#pragma once

#include "random_bodies.hpp"
#include "sphere_series.hpp"

#include <kqbx/potential/layer_potential.hpp>

#include <map>

namespace kqbx::studies {

enum class ProblemKind {
  layer_potential, // on spheres, with a trace of the field as its density
  known_solution,  // a boundary value problem that the field itself solves
  scattering       // of the field, by one sphere
};

enum class Extreme {
  many_bodies,
  size_ratio,
  thin_gap,
  near_source,
  low_wavenumber,
  high_wavenumber,
  tight_tolerance
};

struct DrawnTarget {
  Vec3 position;
  int body = 0; // the closest
  bool is_on_surface = false;
};

struct RandomProblem {
  ProblemKind kind = ProblemKind::layer_potential;
  std::map<Extreme, double> extremes; // each with the number that was drawn for it
  double tolerance = 0;
  Arrangement arrangement;
  IncidentField field;
  std::optional<Landmark> source_foot;       // where the surface is closest to a point source
  SurfaceTrace trace = SurfaceTrace::value;  // in a solve, the value makes a Dirichlet problem
  LayerKind layer = LayerKind::single_layer; // of a layer potential
  Side side = Side::exterior;                // the domain, or a layer potential's limit
  Output output = Output::value;
  std::vector<DrawnTarget> targets;
  std::vector<Vec3> directions; // of the far field, at unit length

  bool is_solve() const { return kind != ProblemKind::layer_potential; }
  bool is_interior_neumann() const {
    return is_solve() && side == Side::interior && trace == SurfaceTrace::normal_derivative;
  }
  /// Whether the solution is determined only up to a constant in each body.
  bool has_free_constants() const { return is_interior_neumann() && field.wavenumber == 0; }

  /// As Registry::make reads it.
  std::string kernel() const;
  /// The command that poses the same problem, but for the targets and the directions.
  std::string command() const;
  /// For example "gap 0.002, high k 12".
  std::string describe_extremes() const;
};

/// It depends only on the seed and the number.
RandomProblem draw_problem(std::uint64_t seed, int number);

inline constexpr int cheap_problem_count = 8;
/// One sphere, a loose tolerance and no extreme. Any `cheap_problem_count` in a row hold a layer
/// potential, an interior, an exterior and a scattering problem for each kernel.
RandomProblem draw_cheap_problem(std::uint64_t seed, int number);

} // namespace kqbx::studies
