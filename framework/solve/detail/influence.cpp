#include <kqbx/potential/detail/tails.hpp>
#include <kqbx/refine/detail/graded_balls.hpp>
#include <kqbx/solve/detail/influence.hpp>
#include <kqbx/tree/area_query.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

/// `points` has one for each element.
Reals distances_to(Stage1 const& stage1, Points const& points) {
  Nodes const nodes = stage1.nodes;
  auto const resolution = stage1.resolution;
  return generate<double>(
      "kqbx::influence::distances", stage1.surface.size(), KOKKOS_LAMBDA(Index e) {
        Vec3 const x = point(points, e);
        double const least = norm(x - point(nodes.positions, nearest_node(nodes, e, x)));
        // The point may lie between the nodes, and another may be nearer to a corner.
        return math::max(0.0, least - 0.2 * resolution(e).stretch);
      });
}

Reals element_areas(Nodes const& nodes) {
  return generate<double>(
      "kqbx::influence::areas", nodes.size() / nodes.per_element, KOKKOS_LAMBDA(Index e) {
        double area = 0;
        for (Index i = 0; i < nodes.per_element; ++i)
          area += nodes.weights(e * nodes.per_element + i);
        return area;
      });
}

} // namespace

Influence::Influence(DensitySpace const& space, Complex wavenumber, Observer const& observer)
    : space_(space), wavenumber_(wavenumber), kind_{observer.place,
                                                    {},
                                                    observer.takes_derivative,
                                                    observer.factor},
      areas_(to_vector(element_areas(space.stage1.nodes))), distances_(space.elements()) {
  for (Resolution const& r : to_vector(space.stage1.resolution)) stretches_.push_back(r.stretch);
  if (observer.place == Observer::Place::points && !observer.points.empty()) {
    Points const points = to_points(observer.points);
    Indices const nearest = nearest_of(points, element_middles(space.stage1.nodes));
    nearest_ = to_vector(nearest);
    distances_ = to_vector(distances_to(space.stage1, gather(points, nearest)));
  }
  if (observer.place != Observer::Place::infinity) return;
  double area = 0;
  for (double const own : areas_) area += own;
  double const far = 1e6 * radius_of_area(area);
  std::fill(distances_.begin(), distances_.end(), far);
  far_factor_ = observer.factor * far;
}

// A function of this degree has cells of one sign. The nearest cell acts like a disc, and from afar
// the cells cancel, by a factor for each degree. That factor is never very small, since what an
// output weighs the surface with is no smoother than the surface itself.
double Influence::of_degree(PartLayers const& layers, Index element, int degree,
                            double least_share) const {
  double const k = std::abs(wavenumber_);
  double const h = stretches_[element];
  double const d = distances_[element];
  double const cell = std::sqrt(areas_[element] / pi) / (degree + 1);
  double const r = std::hypot(d, cell);
  double const cancelling = std::clamp(h / (h + 3 * d) + k * h / (4 * (degree + 1)), 0.4, 1.0);
  Index const part = space_.part_of[element];
  double const kernel = std::abs(layers.single_layer[part]) / (4 * r) +
                        std::abs(layers.double_layer[part]) * (1 + k * d) / (2 * r * r);
  double const effect = std::max(std::pow(cancelling, degree), least_share) * cell * cell * kernel;
  if (far_factor_ > 0) return effect * far_factor_;
  return effect * std::exp(-wavenumber_.imag() * d) * (kind_.takes_derivative ? 2 / r + k : 1);
}

std::vector<double> Influence::of_sizes(PartLayers const& layers, Rows const& sizes,
                                        int first) const {
  auto const host = on_host(sizes);
  std::vector<double> effects(space_.elements());
  for (Index e = 0; e < space_.elements(); ++e) {
    for (int degree = first; degree < static_cast<int>(host.extent(1)); ++degree)
      effects[e] += host(e, degree) * of_degree(layers, e, degree);
  }
  return effects;
}

std::vector<double> Influence::of_tails(PartLayers const& layers, Reals const& errors,
                                        Rows const& sizes) const {
  auto const host = on_host(sizes);
  std::vector<double> effects = to_vector(errors);
  for (Index e = 0; e < space_.elements(); ++e) {
    bool const is_known = count(sizes) > 0 && effects[e] > 0;
    double const roughness = is_known ? effects[e] / (effects[e] + host(e, 0) + host(e, 1)) : 0;
    effects[e] *=
        of_degree(layers, e, space_.degree() + 1, std::min(1.0, 5 * std::sqrt(roughness)));
  }
  return effects;
}

// A peak beside the observer counts by itself.
double Influence::suggested_size(PartLayers const& layers, Values const& values) const {
  // A constant has no derivative, however small its element is.
  auto const local =
      of_sizes(layers, sizes_by_degree(space_.stage1, values), kind_.takes_derivative ? 1 : 0);
  std::vector<double> nearest(space_.parts, infinity);
  for (Index e = 0; e < space_.elements(); ++e)
    nearest[space_.part_of[e]] = std::min(nearest[space_.part_of[e]], distances_[e]);
  return std::max(*std::max_element(local.begin(), local.end()),
                  size_from_parts(space_, values, layers, wavenumber_, kind_, nearest));
}

double size_from_parts(PartNodes const& space, Values const& values, PartLayers const& layers,
                       Complex wavenumber, Observer const& observer,
                       std::vector<double> const& distances) {
  std::vector<double> const areas = areas_of(space);
  std::vector<double> const means = mean_magnitudes(space, values);
  bool const is_at_infinity = observer.place == Observer::Place::infinity;
  double const k = std::abs(wavenumber);
  double size = 0;
  for (Index part = 0; part < space.parts; ++part) {
    double const radius = radius_of_area(areas[part]);
    double const d = is_at_infinity ? 1e6 * radius : distances[part];
    double const decay = radius / (radius + d);
    double const radiating = std::min(1.0, k * radius);
    double own = means[part] * decay *
                 (std::abs(layers.single_layer[part]) * radius / (1 + k * radius) +
                  std::abs(layers.double_layer[part]) * (decay + radiating) / (2 + 2 * radiating));
    own *= is_at_infinity ? observer.factor * d : std::exp(-wavenumber.imag() * d);
    size = std::max(size, own * (observer.takes_derivative ? 1 / (radius + d) + k : 1));
  }
  return size;
}

} // namespace kqbx::detail
