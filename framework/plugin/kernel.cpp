#include <kqbx/plugin/kernel.hpp>

#include <algorithm>

namespace kqbx {
namespace {

/// The least and the largest of a symmetric matrix, from the trigonometric roots of its cubic.
std::pair<double, double> extreme_eigenvalues(Matrix3 const& a) {
  double const mean = (a.x.x + a.y.y + a.z.z) / 3;
  Matrix3 const b{a.x - Vec3{mean, 0, 0}, a.y - Vec3{0, mean, 0}, a.z - Vec3{0, 0, mean}};
  double const spread = std::sqrt((dot(b.x, b.x) + dot(b.y, b.y) + dot(b.z, b.z)) / 6);
  if (spread == 0) return {mean, mean};
  double const angle =
      std::acos(std::clamp(dot(b.x, cross(b.y, b.z)) / (2 * std::pow(spread, 3)), -1.0, 1.0)) / 3;
  return {mean + 2 * spread * std::cos(angle + 2 * pi / 3), mean + 2 * spread * std::cos(angle)};
}

} // namespace

void validate(KernelTraits const& traits) {
  require_between("the size of the kernel's wavenumber", std::abs(traits.wavenumber), 0.0, 1e50);
  Matrix3 const& a = traits.conormal;
  auto const [least, largest] = extreme_eigenvalues(a);
  if (!(least > 0 && norm({a.x.y - a.y.x, a.x.z - a.z.x, a.y.z - a.z.y}) <= 1e-14 * largest)) {
    throw InputError(
        "the kernel's conormal matrix {}, {}, {} is not symmetric and positive definite",
        to_string(a.x), to_string(a.y), to_string(a.z));
  }
}

double anisotropy(KernelTraits const& traits) {
  auto const [least, largest] = extreme_eigenvalues(traits.conormal);
  return std::sqrt(largest / least);
}

} // namespace kqbx
