// Densities and boundary data, in a form that survives refinement.
#pragma once

#include <kqbx/potential/incident.hpp>
#include <kqbx/refine/stage1.hpp>

#include <optional>

namespace kqbx {

/// A function on a surface. The functions below make one.
struct SurfaceData {
  /// The values at the nodes of any refinement of the surface.
  std::function<Values(Stage1 const&)> sample;
  /// If the data were given as values at fixed nodes, this has those nodes. Refinement starts
  /// there.
  std::optional<Stage1> home;
};

/// Data that depend on the positions and the normals alone. The nodes may have no weights.
SurfaceData data_of_field(std::function<Values(Nodes const&)> const& at);
SurfaceData trace_of(KnownField field);
SurfaceData normal_derivative_of(KnownField field, Matrix3 const& conormal = {});
SurfaceData negated(SurfaceData data);
/// A polynomial on each element of the input surface, from its values at the Vioreanu-Rokhlin
/// nodes of this degree.
SurfaceData polynomial_data(int degree, Values const& values);
/// The interpolant of values at the nodes of `stage1`.
SurfaceData nodal_data(Stage1 const& stage1, Values const& values);

} // namespace kqbx
