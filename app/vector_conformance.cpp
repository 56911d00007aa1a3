// The checks of check-plugin for a kernel with several components.
#include "conformance.hpp"
#include "studies/dice.hpp"

#include <kqbx/fmm/direct.hpp>
#include <kqbx/fmm/fmm.hpp>
#include <kqbx/geometry/generators.hpp>
#include <kqbx/vector/detail/posed_vector.hpp>

namespace kqbx::app {
namespace {

using Numbers = std::vector<Complex>;

Numbers numbers_in(Rows const& rows, int parts) {
  auto const host = on_host(rows);
  Numbers numbers(host.size() / parts);
  for (std::size_t i = 0; i < numbers.size(); ++i)
    numbers[i] = {host.data()[i * parts], parts == 2 ? host.data()[2 * i + 1] : 0};
  return numbers;
}

/// Of rows of this width, the largest difference in some columns over the largest exact entry
/// there.
double difference_in(Numbers const& found, Numbers const& exact, int width, Range columns) {
  double error = 0;
  double size = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    if (!columns.holds(static_cast<Index>(i % width))) continue;
    error = std::max(error, math::nan_to_infinity(std::abs(found.at(i) - exact[i])));
    size = std::max(size, std::abs(exact[i]));
  }
  return error == 0 ? 0 : error / size;
}

class VectorChecks {
public:
  explicit VectorChecks(std::shared_ptr<Kernel const> kernel)
      : kernel_(std::move(kernel)), traits_(kernel_->traits()),
        equations_(detail::checked_equations(*kernel_)),
        length_(std::min(1.0, 1 / std::abs(traits_.wavenumber))) {}

  Measurement terms(Layer layer) const {
    constexpr Index n = 64;
    Sources const sources = random_sources(n, layer);
    Sources units = sources;
    (layer == Layer::single_layer ? units.charges : units.dipoles) =
        tabulate<Columns>("units", n, parts(), [](Index, Index k) { return k == 0 ? 1 : 0; });
    LayerTerms const terms = as_vector(*kernel_).terms(layer);
    Rows const rows("terms", terms.size * parts(), n);
    as_vector(*kernel_).write_terms(Exec{}, units, n, rows);
    auto const written = on_host(rows);
    auto const strengths =
        on_host(layer == Layer::single_layer ? sources.charges : sources.dipoles);
    Numbers found(traits_.components.value);
    for (LayerTerms::Use const& use : terms.uses) {
      for (Index i = 0; i < n; ++i) {
        Complex const term(written(use.term * parts(), i),
                           parts() == 2 ? written(2 * use.term + 1, i) : 0);
        Complex const strength(strengths(i, use.strength * parts()),
                               parts() == 2 ? strengths(i, 2 * use.strength + 1) : 0);
        found[use.value] += to_complex(use.factor) * term * strength;
      }
    }
    return {error_of(found,
                     numbers_in(direct_sum(*kernel_, sources, to_points({Vec3{}})).values, parts()),
                     Quantity::value),
            1e-10, ""};
  }

  /// The targets are so far that no source is near to them.
  Measurement far_field(Layer layer, Quantity quantity) const {
    Sources const sources = random_sources(300, layer);
    std::vector<Vec3> points = to_vector(random_points(60, 2, 0.5));
    for (Vec3& x : points) x += length_ * Vec3{4, 1, 2};
    Points const targets = to_points(points);
    Fmm fmm(kernel_, sources.positions, {}, targets, {9, 40, 1, 0});
    Rows const found = fmm.apply(fmm.sort(sources), quantity).targets.values;
    return {error_of(numbers_in(found, parts()),
                     numbers_in(direct_sum(*kernel_, sources, targets, quantity).values, parts()),
                     quantity),
            1e-3, "at the order 9"};
  }

  /// Within a sphere, for a field whose source is outside it.
  Measurement greens_formula(Quantity quantity) const {
    VectorField const field = detail::sample_field(*kernel_, length_ * Vec3{3, 1, 2});
    Nodes const nodes =
        sample_nodes(restrict_surface(sphere(1), whole_elements(sphere(1).size()), 10).elements,
                     xiao_gimbutas(14));
    auto const weights = to_vector(nodes.weights);
    auto const normals = to_vector(nodes.normals);
    Numbers const values = field.at(to_vector(nodes.positions));
    int const c = traits_.components.strength;
    auto const strengths = [&](int first, double factor) {
      return tabulate<Columns>("strengths", nodes.size(), c * parts(), [&](Index i, Index k) {
        LocalMatrix const m = equations_.boundary_data(normals[i]);
        Complex sum = 0;
        for (int j = 0; j < m.columns(); ++j)
          sum -= factor * weights[i] * m(first + k / parts(), j) * values[i * m.columns() + j];
        return k % parts() == 0 ? sum.real() : sum.imag();
      });
    };
    Sources const sources{nodes.positions, strengths(0, equations_.single_factor),
                          strengths(c, equations_.double_factor), nodes.normals};
    Points const targets = random_points(10, 3, 0.2);
    return {error_of(numbers_in(direct_sum(*kernel_, sources, targets, quantity).values, parts()),
                     field_at(field, targets, quantity), quantity),
            1e-6, ""};
  }

  Measurement solve(std::string const& condition) const {
    VectorField const field = detail::sample_field(*kernel_, length_ * Vec3{0.1, 0, 0.1});
    Geometry const geometry = separate_bodies({sphere(0)});
    Points const targets = to_points({length_ * Vec3{2, 1, 0}, length_ * Vec3{0.6, 0, 0.8}});
    SolveOptions options;
    options.accuracy = {1e-3, Adaptivity::none, {}};
    options.max_iterations = 40;
    auto const found = on_host(
        solve_vector(
            Goals().add_targets(targets),
            {kernel_, geometry, {{"all", to_vector(iota(geometry.surface.size())), condition}}},
            {{{{"all", data_for(*kernel_, condition, field)}}}}, options)[0]
            .at(targets)
            .values);
    Numbers const exact = field_at(field, targets, Quantity::value);
    Numbers values = exact;
    for (std::size_t i = 0; i < found.size(); ++i)
      values[i % 2 * traits_.components.value + i / 2] = to_complex(found(i % 2, i / 2));
    return {error_of(values, exact, Quantity::value), 3e-2, ""};
  }

  VectorEquations const& equations() const { return equations_; }

private:
  int parts() const { return parts_of(traits_.scalar); }
  int width(Quantity quantity) const { return traits_.field_width(quantity) / parts(); }
  Surface sphere(int splits) const { return make_sphere(splits, {{}, length_}); }

  double error_of(Numbers const& found, Numbers const& exact, Quantity quantity) const {
    int const values = traits_.components.value;
    return std::max(difference_in(found, exact, width(quantity), {0, values}),
                    difference_in(found, exact, width(quantity), {values, width(quantity)}));
  }
  Numbers field_at(VectorField const& field, Points const& points, Quantity quantity) const {
    Numbers const all = field.at(to_vector(points));
    Numbers kept;
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (static_cast<int>(i % traits_.components.with_derivatives) < width(quantity))
        kept.push_back(all[i]);
    }
    return kept;
  }
  Points random_points(Index n, int stream, double radius) const {
    studies::Dice dice(1, stream);
    std::vector<Vec3> points(n);
    for (Vec3& x : points) x = radius * length_ * dice.direction();
    return to_points(points);
  }
  Sources random_sources(Index n, Layer layer) const {
    studies::Dice dice(1, 0);
    auto const strengths = tabulate<Columns>("strengths", n, traits_.strength_width(),
                                             [&](Index, Index) { return dice.uniform(-1, 1); });
    if (layer == Layer::single_layer) return {random_points(n, 1, 0.6), strengths, {}, {}};
    return {random_points(n, 1, 0.6), {}, strengths, random_points(n, 4, 1)};
  }

  std::shared_ptr<Kernel const> kernel_;
  KernelTraits traits_;
  VectorEquations equations_;
  double length_;
};

/// The worse of the two.
std::function<Measurement()> for_both_layers(std::function<Measurement(Layer)> const& measure) {
  return [measure] {
    Measurement const single = measure(Layer::single_layer);
    Measurement const other = measure(Layer::double_layer);
    return single.error > other.error ? single : other;
  };
}

} // namespace

std::vector<Check> vector_checks(std::shared_ptr<Kernel const> const& kernel) {
  using Part = KernelPart;
  VectorChecks const c(kernel);
  std::vector<Check> checks;
  std::vector<Quantity> quantities{Quantity::value};
  if (!c.equations().derivative_names.empty()) quantities.push_back(Quantity::value_and_gradient);
  for (Quantity const q : quantities) {
    std::string const what = q == Quantity::value ? "values" : "derivatives";
    checks.push_back({"Green's formula, " + what,
                      {Part::direct_to_targets, Part::boundary_data},
                      Evidence::clears_them,
                      [=] { return c.greens_formula(q); }});
    checks.push_back({"the FMM, " + what,
                      {Part::direct_to_targets, Part::carriers},
                      q == Quantity::value ? Evidence::clears_them : Evidence::too_weak,
                      for_both_layers([=](Layer layer) { return c.far_field(layer, q); })});
  }
  checks.push_back({"the terms of the matrices",
                    {Part::direct_to_targets, Part::terms},
                    Evidence::clears_them,
                    for_both_layers([=](Layer layer) { return c.terms(layer); })});
  for (VectorCondition const& condition : c.equations().conditions) {
    if (condition.name == "free") continue; // Its data do not decide its field.
    checks.push_back(
        {"a sphere with the condition " + condition.name,
         {Part::direct_to_targets, Part::boundary_data, Part::terms, Part::carriers, Part::rows},
         Evidence::too_weak,
         [c, name = condition.name] { return c.solve(name); }});
  }
  return checks;
}

} // namespace kqbx::app
