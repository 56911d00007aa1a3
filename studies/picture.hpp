// Pictures of surfaces and of slices, as PNG.
#pragma once

#include "study.hpp"

#include <kqbx/refine/stage1.hpp>

namespace kqbx::studies {

/// The values that get the two ends of the colour scale, which is drawn beside the picture.
struct ColourRange {
  double low = 0;
  double high = 1;
  /// With `logarithmic`, the values are decimal logarithms, and the scale is labelled with their
  /// powers.
  Scale scale = Scale::linear;
};

/// `values` are at the nodes, and `eye` is the direction from which one looks.
std::string draw_surface(Stage1 const& stage1, std::vector<double> const& values,
                         ColourRange const& range, Vec3 const& eye, Vec3 const& up);
/// `values` are row after row, from the bottom. NaN is grey.
std::string draw_slice(std::vector<double> const& values, int columns, ColourRange const& range);

} // namespace kqbx::studies
