#include <kqbx/plugin/kernel.hpp>

#include <Eigen/Eigenvalues>

namespace kqbx {
namespace {

/// The least and the largest of a symmetric matrix. Both are NaN if an entry is not finite.
std::pair<double, double> extreme_eigenvalues(Matrix3 const& a) {
  Eigen::Matrix3d matrix;
  matrix << a.x.x, a.x.y, a.x.z, a.y.x, a.y.y, a.y.z, a.z.x, a.z.y, a.z.z;
  if (!matrix.allFinite()) return {std::nan(""), std::nan("")};
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> const solver(matrix, Eigen::EigenvaluesOnly);
  return {solver.eigenvalues()(0), solver.eigenvalues()(2)};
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
  require_between("the anisotropy of the kernel", std::sqrt(largest / least), 1.0, 100.0);
}

double anisotropy(KernelTraits const& traits) {
  validate(traits); // A program may have made its kernel without a registry.
  auto const [least, largest] = extreme_eigenvalues(traits.conormal);
  return std::sqrt(largest / least);
}

} // namespace kqbx
