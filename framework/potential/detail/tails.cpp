#include <kqbx/potential/detail/quadrature.hpp>
#include <kqbx/potential/detail/tails.hpp>

namespace kqbx::detail {

Rows sizes_by_degree(Stage1 const& stage1, Values const& values) {
  int const degree = stage1.parameters.target_degree;
  int const n = mode_count(degree);
  double const size = largest(values); // Dividing by it keeps the squares from overflowing.
  Rows const modes = density_modes(degree, values, {0, 2});
  Rows sizes("kqbx::tails::sizes", count(modes), degree + 1);
  for_each(
      "kqbx::tails::sizes", size > 0 ? count(modes) : 0, KOKKOS_LAMBDA(Index e) {
        for (int d = 0; d <= degree; ++d) {
          double total = 0;
          for (int i = mode_count(d - 1); i < mode_count(d); ++i)
            total += math::square(modes(e, i) / size) + math::square(modes(e, n + i) / size);
          sizes(e, d) = size * math::sqrt(2 * total);
        }
      });
  return sizes;
}

// The coefficients beyond the degree are taken to decay as the last ones do. Two degrees are taken
// together, since symmetry can make every other one vanish.
Reals interpolation_errors(Stage1 const& stage1, Values const& values) {
  double const peak_over_mean = std::sqrt(8.0);
  int const p = stage1.parameters.target_degree;
  Rows const sizes = sizes_by_degree(stage1, values);
  return generate<double>(
      "kqbx::tails::errors", count(sizes), KOKKOS_LAMBDA(Index e) {
        if (p < 3) return peak_over_mean * sizes(e, p) / 2;
        double const ratio =
            (sizes(e, p) + sizes(e, p - 1)) / (sizes(e, p - 2) + sizes(e, p - 3) + 1e-300);
        double const decay = math::min(math::sqrt(ratio), 0.7);
        return peak_over_mean * decay * math::max(sizes(e, p), decay * sizes(e, p - 1));
      });
}

Reals normal_errors(Stage1 const& stage1) {
  Reals worst("kqbx::tails::normals", stage1.surface.size());
  Points const normals = stage1.nodes.normals;
  for (int axis = 0; axis < 3; ++axis) {
    Reals const errors = interpolation_errors(
        stage1, generate<Value>(
                    "kqbx::tails::normals", count(normals),
                    KOKKOS_LAMBDA(Index i) { return Value(normals(i, axis), 0); }));
    for_each(
        "kqbx::tails::worst", count(worst),
        KOKKOS_LAMBDA(Index e) { worst(e) = math::max(worst(e), errors(e)); });
  }
  return worst;
}

} // namespace kqbx::detail
