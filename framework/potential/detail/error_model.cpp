#include <kqbx/potential/detail/error_model.hpp>
#include <kqbx/potential/detail/quadrature.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

struct Worst {
  double error = 0;
  Index element = 0;
};

Worst worst_of(Reals const& errors) {
  auto const host = to_vector(errors);
  auto const found = std::max_element(host.begin(), host.end());
  return found == host.end() ? Worst{} : Worst{*found, static_cast<Index>(found - host.begin())};
}

Index first_judged_column(Table const& output) { return output.extent(1) > 1 ? 1 : 0; }

} // namespace

double body_radius(Stage1 const& stage1) {
  Reals const weights = stage1.nodes.weights;
  return std::sqrt(
      sum<double>(
          "kqbx::estimate::area", count(weights), KOKKOS_LAMBDA(Index i) { return weights(i); }) /
      (4 * pi));
}

// The coefficients beyond the degree are taken to decay as the last ones do. Two degrees are taken
// together, since symmetry can make every other one vanish.
Reals interpolation_errors(Stage1 const& stage1, Values const& values) {
  constexpr double peak_over_norm = 4;
  int const degree = stage1.parameters.target_degree;
  int const n = mode_count(degree);
  double const size = largest(values);
  Rows const modes = density_modes(degree, values, {0, 2});
  return generate<double>(
      "kqbx::estimate::tails", count(modes), KOKKOS_LAMBDA(Index e) {
        if (size == 0) return 0.0;
        auto const norm_of = [&](int d) {
          double total = 0;
          for (int i = mode_count(d - 1); i < mode_count(d); ++i)
            total += math::square(modes(e, i) / size) + math::square(modes(e, n + i) / size);
          return math::sqrt(total);
        };
        if (degree < 3) return size * peak_over_norm * norm_of(degree) / 2;
        double const ratio = (norm_of(degree) + norm_of(degree - 1)) /
                             (norm_of(degree - 2) + norm_of(degree - 3) + 1e-300);
        double const decay = math::min(math::sqrt(ratio), 0.7);
        return size * peak_over_norm * decay *
               math::max(norm_of(degree), decay * norm_of(degree - 1));
      });
}

// The error varies over a length of about eta / (2 degree). The double layer passes half of it on,
// the single layer integrates it over that length, and a derivative divides by a third of it,
// since the error is steepest at the edges of an element.
Reals density_errors(Stage1 const& stage1, Operator const& op, Values const& density) {
  Reals errors = interpolation_errors(stage1, density);
  auto const resolution = stage1.resolution;
  double const single_layer = std::abs(op.single_layer);
  double const double_layer = std::abs(op.double_layer);
  double const per_stretch = 0.5 / stage1.parameters.target_degree;
  bool const derivative = op.output != Output::value;
  for_each(
      "kqbx::estimate::density", count(errors), KOKKOS_LAMBDA(Index e) {
        double const length = per_stretch * resolution(e).stretch;
        errors(e) *= 0.5 * (double_layer + single_layer * length) / (derivative ? length / 3 : 1);
      });
  return errors;
}

double typical_gain(Stage1 const& stage1, KernelTraits const& traits, Operator const& op) {
  double const length = 1 / std::max(1 / body_radius(stage1), std::abs(traits.wavenumber));
  return 0.5 * (std::abs(op.double_layer) + std::abs(op.single_layer) * length) /
         (op.output == Output::value ? 1 : length);
}

Reals truncation_errors(Stage1 const& stage1, Association const& targets, Table const& output,
                        Table const& comparison) {
  constexpr double share = 0.5; // The change is mostly the error of the lower order.
  Reals errors("kqbx::estimate::truncation", stage1.surface.size());
  auto const services = targets.services;
  Index const own_centres = stage1.centres.size();
  Index const per_element = 2 * stage1.nodes.per_element;
  Index const first = first_judged_column(output);
  for_each(
      "kqbx::estimate::compare", count(services), KOKKOS_LAMBDA(Index t) {
        Service const& s = services(t);
        if (s.centre < 0) return;
        for (std::size_t k = first; k < output.extent(1); ++k) {
          double const change = share * magnitude(output(t, k) - comparison(t, k));
          Kokkos::atomic_fetch_max(
              &errors(s.centre < own_centres ? s.centre / per_element : s.element),
              math::nan_to_infinity(change));
        }
      });
  return errors;
}

double output_scale(Table const& output) {
  double scale = 0;
  for (Index k = first_judged_column(output); k < static_cast<Index>(output.extent(1)); ++k)
    scale = std::max(scale, largest(column(output, k)));
  return scale;
}

Estimate ElementErrors::estimate(Stage1 const& stage1, double scale, double floor) const {
  Estimate result{floor, scale, floor > 0 ? ErrorSource::parameters : ErrorSource::none, {}};
  auto const consider = [&](Reals const& errors, ErrorSource source) {
    Worst const worst = worst_of(errors);
    if (worst.error > result.error)
      result = {worst.error, scale, source,
                element_location(stage1.surface.elements, worst.element)};
  };
  consider(density, ErrorSource::density);
  consider(truncation, ErrorSource::truncation);
  return result;
}

Refiner::Refiner(Topology const& topology, Accuracy const& accuracy, Monitor* monitor)
    : tolerance_(std::max(accuracy.tolerance, topology.largest_gap)),
      rounds_left_(accuracy.adaptivity == Adaptivity::refine ? 12 : 0),
      has_kinks_(topology.largest_kink * pi / 180 > 10 * accuracy.tolerance || topology.flaw()),
      monitor_(monitor) {}

std::vector<Index> Refiner::mark(Stage1 const& stage1, ElementErrors const& element_errors,
                                 double scale) {
  std::vector<double> errors = to_vector(element_errors.truncation);
  auto const from_density = to_vector(element_errors.density);
  for (std::size_t e = 0; e < from_density.size(); ++e)
    errors[e] = std::max(errors[e], from_density[e]);
  double const worst = *std::max_element(errors.begin(), errors.end());
  if (worst <= tolerance_ * scale || rounds_left_-- <= 0) return {};

  // A round that has cost much has to pay at once, unless the goal is near; cheap ones get three
  // tries.
  Index const size = stage1.surface.size();
  bool const was_poor = worst / scale > std::max(previous_error_ / 1.25, 4 * tolerance_);
  poor_rounds_ = was_poor ? poor_rounds_ + (size > 1.5 * previous_size_ ? 3 : 1) : 0;
  if (poor_rounds_ >= 3) return {};
  previous_error_ = worst / scale;
  previous_size_ = size;

  // At kinks the error falls slowly however many elements there are, so their number is bounded.
  if (!element_budget_)
    element_budget_ = has_kinks_ ? size + std::max(size / 2, 50'000 / stage1.nodes.per_element)
                                 : stage1.parameters.max_elements;
  double threshold = tolerance_ * scale / 3;
  if (auto const affordable = static_cast<std::size_t>(std::max(*element_budget_ - size, 0) / 3);
      affordable < errors.size()) {
    std::vector<double> sorted = errors;
    std::nth_element(sorted.begin(), sorted.begin() + static_cast<std::ptrdiff_t>(affordable),
                     sorted.end(), std::greater<>());
    if (sorted[affordable] > std::max(worst / 3, tolerance_ * scale)) return {};
    threshold = std::max(threshold, sorted[affordable]);
  }
  std::vector<Index> marked;
  for (Index e = 0; e < size; ++e) {
    if (errors[e] > threshold) marked.push_back(e);
  }
  return marked;
}

void Refiner::run(Stage1 const& stage1, ElementErrors const& errors, Estimate const& estimate,
                  std::function<bool(Stage1 const&)> const& round) {
  try {
    for (std::vector<Index> marked; !(marked = mark(stage1, errors, estimate.scale)).empty();) {
      if (!round(refine_further(stage1, to_array("kqbx::estimate::marked", marked), monitor_)))
        return;
    }
  } catch (LimitError const& error) { // What has been reached is worth more than nothing.
    notify(monitor_, std::string("refining no further: ") + error.what());
  }
}

} // namespace kqbx::detail
