// The error of a solution on a grid around its surface.
#pragma once

#include "study.hpp"

#include <kqbx/io/grid.hpp>
#include <kqbx/solve/solve.hpp>

namespace kqbx::studies {

using FieldAt = std::function<SolutionValues(Points const&)>;

/// A box a little larger than the surface, with about this many equally spaced points.
Grid grid_around(Points const& surface, double points);

struct GridErrors {
  std::vector<double> errors; // NaN inside the body
  double largest_value = 0;
  double largest_error = 0;
  Offset exterior = 0;
};
GridErrors errors_on(Grid const& grid, FieldAt const& solution, KnownField const& exact);

/// The errors over `scale`, on the slice through the origin across the grid's thinnest direction.
/// The picture has no name yet.
Picture error_slice(Grid grid, Index resolution, FieldAt const& solution, KnownField const& exact,
                    double scale);

} // namespace kqbx::studies
