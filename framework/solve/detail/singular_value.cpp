#include <kqbx/solve/detail/singular_value.hpp>

#include <Eigen/Eigenvalues>

namespace kqbx::detail {

// It is found as the largest one of the inverse, which keeps its digits however small it is.
double least_singular_value(std::vector<std::vector<Complex>> const& columns) {
  auto const n = static_cast<Eigen::Index>(columns.size());
  if (n == 0) return infinity;
  Eigen::MatrixXcd matrix = Eigen::MatrixXcd::Zero(n, n);
  for (Eigen::Index j = 0; j < n; ++j)
    std::copy(columns[j].begin(), columns[j].end(), matrix.col(j).data());
  Eigen::MatrixXcd const inverse =
      matrix.triangularView<Eigen::Upper>().solve(Eigen::MatrixXcd::Identity(n, n));
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXcd> const solver(inverse.adjoint() * inverse,
                                                               Eigen::EigenvaluesOnly);
  return 1 / std::sqrt(solver.eigenvalues().maxCoeff());
}

} // namespace kqbx::detail
