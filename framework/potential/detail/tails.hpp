// What the coefficients of a function tell of how well the elements resolve it.
#pragma once

#include <kqbx/potential/values.hpp>
#include <kqbx/refine/stage1.hpp>

namespace kqbx::detail {

/// [element][degree], the root mean square of the part of `values` that has that degree.
Rows sizes_by_degree(Stage1 const& stage1, Values const& values);
/// [element], an estimate of the largest error of the interpolant of `values`.
Reals interpolation_errors(Stage1 const& stage1, Values const& values);
/// [element], the same for the normal, in its worst component.
Reals normal_errors(Stage1 const& stage1);

} // namespace kqbx::detail
