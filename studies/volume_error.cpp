#include "volume_error.hpp"

#include "picture.hpp"

#include <algorithm>

namespace kqbx::studies {

Grid grid_around(Points const& surface, double points) {
  Grid grid;
  auto const nodes = to_vector(surface);
  double volume = 1;
  for (int axis = 0; axis < 3; ++axis) {
    auto const [low, high] =
        std::minmax_element(nodes.begin(), nodes.end(),
                            [axis](Vec3 const& a, Vec3 const& b) { return a[axis] < b[axis]; });
    double const margin = 0.07 * ((*high)[axis] - (*low)[axis]);
    grid.axes.at(axis) = {(*low)[axis] - margin, (*high)[axis] + margin, 2};
    volume *= grid.axes.at(axis).last - grid.axes.at(axis).first;
  }
  for (GridAxis& axis : grid.axes)
    axis.size =
        static_cast<Index>(std::ceil((axis.last - axis.first) / std::cbrt(volume / points))) + 1;
  return grid;
}

GridErrors errors_on(Grid const& grid, FieldAt const& solution, KnownField const& exact) {
  constexpr Offset batch = 1 << 21;
  GridErrors result;
  for (Offset begin = 0; begin < grid.size(); begin += batch) {
    Points const points = grid.points(begin, std::min(begin + batch, grid.size()));
    SolutionValues const found = solution(points);
    auto const values = to_vector(values_at(exact, points));
    auto const computed = to_vector(column(found.values, 0));
    std::vector<bool> is_outside(values.size());
    for (Index const t : to_vector(found.outside)) is_outside[t] = true;
    for (std::size_t t = 0; t < values.size(); ++t) {
      double const error = magnitude(computed[t] - values[t]);
      result.errors.push_back(is_outside[t] ? std::nan("") : error);
      if (is_outside[t]) continue;
      ++result.exterior;
      result.largest_value = std::max(result.largest_value, magnitude(values[t]));
      result.largest_error = std::max(result.largest_error, math::nan_to_infinity(error));
    }
  }
  return result;
}

Picture error_slice(Grid grid, Index resolution, FieldAt const& solution, KnownField const& exact,
                    double scale) {
  auto const thinnest =
      std::min_element(grid.axes.begin(), grid.axes.end(),
                       [](GridAxis const& a, GridAxis const& b) { return a.size < b.size; }) -
      grid.axes.begin();
  double const spacing =
      (grid.axes.at((thinnest + 1) % 3).last - grid.axes.at((thinnest + 1) % 3).first) / resolution;
  for (GridAxis& axis : grid.axes)
    axis.size = static_cast<Index>((axis.last - axis.first) / spacing) + 2;
  grid.axes.at(thinnest) = {0, 0, 1};
  std::vector<double> digits = errors_on(grid, solution, exact).errors;
  for (double& error : digits) error = std::log10(error / scale + 1e-99);
  return {
      "", fmt::format("the relative error on the slice {} = 0; the body is grey", "xyz"[thinnest]),
      draw_slice(digits, grid.axes.at(thinnest == 0 ? 1 : 0).size, {-6, -2, Scale::logarithmic})};
}

} // namespace kqbx::studies
