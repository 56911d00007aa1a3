// Curved elements for a scan that stands for a smooth body.
#pragma once

#include <kqbx/io/surface_file.hpp>

namespace kqbx {

/// Replaces flat facets by cubic triangles through the same vertices. Edges at which the facets
/// meet at more than `crease_angle` degrees stay creases, and so do rims. This changes the body.
LoadedGeometry smoothed(LoadedGeometry const& facets, double crease_angle,
                        Monitor* monitor = nullptr);

} // namespace kqbx
