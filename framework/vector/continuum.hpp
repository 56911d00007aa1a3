// The equations of a continuous medium, for a plugin's VectorKernel::equations.
//
// The kernel's strengths are forces, and its values a displacement or a velocity u. Its derivatives
// are the pressure, and then the stress in the order xx, yy, zz, xy, yz, xz. Its double layer has
// the traction of its single layer as its kernel, with the sign that makes that of a constant
// negative within a body.
#pragma once

#include <kqbx/plugin/vector_kernel.hpp>

namespace kqbx {

inline constexpr Components continuum_components{3, 3, 10};

/// The place of a stress's component among those ten.
KOKKOS_INLINE_FUNCTION constexpr int stress_component(int i, int j) {
  if (i == j) return 4 + i;
  return i + j == 2 ? 9 : 7 + (i + j) / 2;
}

struct Continuum {
  double shear_modulus = 1; // or the viscosity
  /// Poisson's ratio. With 1/2 the medium is incompressible.
  double poisson_ratio = 0.5;
  /// False if the medium resists even a rigid motion, as a porous one does.
  bool rigid_motions_solve = true;
  /// The traction for a gradient of u, whose rows are those of u's components, and for an
  /// incompressible medium's pressure. It is empty for an isotropic medium.
  std::function<Vec3(Matrix3 const& gradient, double pressure, Vec3 const& normal)> traction{};
};

/// The conditions are dirichlet and neumann, and free if rigid motions solve. The kernel has to
/// outlive the result.
VectorEquations continuum_equations(VectorKernel const& kernel, Continuum const& medium);

/// Three translations, and three rotations about the centre.
std::vector<BodyMode> rigid_modes(Vec3 const& centre);

/// The field of one source, for a FieldKind. `strength` has the kernel's components.
VectorField field_of_charge(VectorKernel const& kernel, Vec3 const& position,
                            std::vector<Complex> const& strength);

/// Three of a FieldKind's numbers. It throws if they are not real.
Vec3 real_vector(std::vector<Complex> const& numbers, std::size_t first);

} // namespace kqbx
