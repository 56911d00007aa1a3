#include <kqbx/core/detail/matrix3.hpp>
#include <kqbx/vector/detail/surface_stress.hpp>

namespace kqbx::detail {
namespace {

Vec3 unit_along(int axis) {
  return {axis == 0 ? 1.0 : 0, axis == 1 ? 1.0 : 0, axis == 2 ? 1.0 : 0};
}

/// The gradient of u (v . x).
Matrix3 dyad_of(Vec3 const& u, Vec3 const& v) { return {u.x * v, u.y * v, u.z * v}; }

Vec3 traction_in(Continuum const& medium, Matrix3 const& gradient, double pressure, Vec3 const& n) {
  if (medium.traction) return medium.traction(gradient, pressure, n);
  double const mu = medium.shear_modulus;
  double const nu = medium.poisson_ratio;
  double const dilation = gradient.x.x + gradient.y.y + gradient.z.z;
  return mu * (gradient * n + n.x * gradient.x + n.y * gradient.y + n.z * gradient.z) +
         (nu == 0.5 ? -pressure : 2 * mu * nu / (1 - 2 * nu) * dilation) * n;
}

} // namespace

std::array<double, 7> stress_of(Continuum const& medium, Matrix3 const& gradient, double pressure) {
  constexpr int first = continuum_components.value;
  std::array<double, 7> stress{};
  for (int j = 0; j < 3; ++j) {
    Vec3 const t = traction_in(medium, gradient, pressure, unit_along(j));
    for (int i = 0; i < 3; ++i) stress[stress_component(i, j) - first] = t[i];
    stress[0] -= t[j] / 3;
  }
  return stress;
}

LocalMatrix stress_on_surface(Continuum const& medium, Vec3 const& n) {
  auto const resisting = [&](int axis) {
    return traction_in(medium, dyad_of(unit_along(axis), n), 0, n);
  };
  // Its rows are the normal derivatives of u that give a unit traction along each axis.
  Matrix3 const yielding = inverse_of({resisting(0), resisting(1), resisting(2)});
  auto const slope_for = [&](Vec3 const& t) {
    return t.x * yielding.x + t.y * yielding.y + t.z * yielding.z;
  };
  LocalMatrix m(7, 12);
  for (int k = 0; k < m.columns(); ++k) {
    Matrix3 const along = dyad_of(k < 3 ? Vec3{} : unit_along(k / 3 - 1), unit_along(k % 3));
    Vec3 slope = slope_for((k < 3 ? unit_along(k) : Vec3{}) - traction_in(medium, along, 0, n));
    double pressure = 0;
    if (medium.poisson_ratio == 0.5) { // It is such that the divergence vanishes.
      Vec3 const of_pressure = slope_for(traction_in(medium, {{}, {}, {}}, 1, n));
      pressure = (along.x.x + along.y.y + along.z.z + dot(slope, n)) / dot(of_pressure, n);
      slope = slope - pressure * of_pressure;
    }
    Matrix3 const across = dyad_of(slope, n);
    std::array<double, 7> const stress =
        stress_of(medium, {along.x + across.x, along.y + across.y, along.z + across.z}, pressure);
    for (int i = 0; i < m.rows(); ++i) m(i, k) = stress[i];
  }
  return m;
}

} // namespace kqbx::detail
