// The outputs that were asked for, on two discretizations, side by side.
#pragma once

#include <kqbx/solve/detail/discrete_field.hpp>

namespace kqbx::detail {

/// A target, and by how much its output differs.
struct Sighting {
  Vec3 point;
  double change = -1;
  Index element = -1; // the closest, if the target is near the surface
};

/// All of them are largest magnitudes.
struct Difference {
  Asked asked = Asked::values;
  double size = 0; // on the finer discretization
  double change = 0;
  /// On the surface a Dirichlet problem's values are known. Such targets count here, and not in
  /// `change`: how far the result is from the data, and how much it changed.
  double boundary_residual = 0;
  double boundary_change = 0;
  bool has_boundary_targets = false;
  /// False for an output that follows from the data alone.
  bool needs_density = true;
  /// The target that changed most on each element, and some that are far from the surface.
  std::vector<Sighting> sightings;
  // These two are those of Totals.
  std::optional<Observer> own_observer;
  double gross = 0;

  double worst_change() const;
  /// Of the targets that changed by at least so much.
  Observer observer(double least_change) const;
};

/// What has been computed of the result, and need not be again.
struct KnownOutputs {
  std::optional<Sampled> at_targets; // the last batch
  std::optional<Sampled> at_nodes;
  std::optional<std::vector<Complex>> fluxes;
};

struct Comparison {
  std::vector<Difference> differences;
  KnownOutputs known;
};

/// Both have to be on the same elements. The nodes that count are those of the result.
Comparison compare(Job const& job, DiscreteField const& result, DiscreteField const& other);

/// Where the job's outputs are taken, before any is known. Many targets give a sample.
std::vector<Observer> observers_of(Job const& job);

} // namespace kqbx::detail
