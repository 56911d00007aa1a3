// Lines, slices and volumes of equally spaced targets.
#pragma once

#include <kqbx/core/points.hpp>

#include <array>

namespace kqbx {

struct GridAxis {
  double first = 0;
  double last = 0;
  Index size = 1;
};

/// Points are numbered with x running fastest.
struct Grid {
  std::array<GridAxis, 3> axes;

  /// Three axes between commas, each FIRST:LAST:COUNT or one value, as in "-2:2:101,-2:2:101,0".
  static Grid parse(std::string const& text);

  Offset size() const { return Offset{axes[0].size} * axes[1].size * axes[2].size; }
  /// The points begin, ..., end - 1.
  Points points(Offset begin, Offset end) const;
};

} // namespace kqbx
