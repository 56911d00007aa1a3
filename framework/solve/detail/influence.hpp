// A model of how much a function on each element is felt in an output. It tells which elements
// matter, and how large an output would be if nothing cancelled. It is never the last word on an
// error.
#pragma once

#include <kqbx/potential/detail/density_space.hpp>

namespace kqbx::detail {

/// Where an output is taken.
struct Observer {
  enum class Place { points, surface, infinity };

  Place place = Place::surface;
  std::vector<Vec3> points; // for Place::points
  bool takes_derivative = false;
  /// At infinity the output is this times the distance times the field.
  double factor = 1;

  bool is_empty() const { return place == Place::points && points.empty(); }
};

/// The size that these layers of values suggest for an output, if each part acts like a sphere with
/// their mean magnitude on it. `distances` are those of the parts from the observer's points.
double size_from_parts(PartNodes const& space, Values const& values, PartLayers const& layers,
                       Complex wavenumber, Observer const& observer,
                       std::vector<double> const& distances);

class Influence {
public:
  /// The space has to outlive it.
  Influence(DensitySpace const& space, Complex wavenumber, Observer const& observer);

  /// [element], the effect of these layers of a function with the given sizes_by_degree, from the
  /// degree `first` on.
  std::vector<double> of_sizes(PartLayers const& layers, Rows const& sizes, int first = 0) const;
  /// [element], the same for errors of interpolation, whose degree is above the elements'. The
  /// function's own sizes_by_degree tell where it is resolved so badly that its integral is off
  /// too.
  std::vector<double> of_tails(PartLayers const& layers, Reals const& errors,
                               Rows const& sizes = {}) const;
  /// The size that these layers of the values suggest for the output.
  double suggested_size(PartLayers const& layers, Values const& values) const;
  /// Whether the observer is nearer to the element than half its size.
  bool is_beside(Index element) const { return distances_[element] < stretches_[element] / 2; }
  /// The number of the observer's point that is nearest to the element, if it has points.
  Index nearest_point(Index element) const { return nearest_[element]; }

private:
  double of_degree(PartLayers const& layers, Index element, int degree,
                   double least_share = 0) const;

  DensitySpace const& space_;
  Complex wavenumber_;
  Observer kind_;         // without its points
  double far_factor_ = 0; // 0 unless the observer is at infinity
  std::vector<double> stretches_;
  std::vector<double> areas_;
  std::vector<Index> nearest_;    // [element], among the points of the observer
  std::vector<double> distances_; // [element], to that point
};

} // namespace kqbx::detail
