// The stress in a continuous medium, by its law.
#pragma once

#include <kqbx/vector/continuum.hpp>

namespace kqbx::detail {

/// The pressure and the stress, in the order of a field's derivatives. `pressure` is that of an
/// incompressible medium.
std::array<double, 7> stress_of(Continuum const& medium, Matrix3 const& gradient, double pressure);

/// VectorEquations::derivatives_on_surface. The traction gives what the surface leaves open of the
/// gradient.
LocalMatrix stress_on_surface(Continuum const& medium, Vec3 const& normal);

} // namespace kqbx::detail
