// Restarted GMRES. Its results do not depend on the number of threads.
#pragma once

#include <kqbx/core/communicator.hpp>
#include <kqbx/potential/values.hpp>

#include <functional>

namespace kqbx {

/// Takes a vector x to A x.
using LinearOperator = std::function<Values(Values const&)>;

struct GmresOptions {
  double tolerance = 1e-8; // for the norm of the residual over that of the right-hand side
  int max_iterations = 500;
  int restart = 200;
  /// Called after each iteration.
  std::function<void(int iteration, double residual)> observe;
};

enum class GmresOutcome { converged, stalled, out_of_iterations };

struct GmresResult {
  Values solution; // the best iterate
  GmresOutcome outcome = GmresOutcome::converged;
  int iterations = 0;
  double residual = 0;
  /// The least singular value of the operator on the Krylov spaces. A small one warns that the
  /// error may be much larger than the residual.
  double least_gain = infinity;
};

/// `guess` may be empty. For a right-hand side of zeros the operator is never called.
/// With several ranks, each has a part of every vector.
GmresResult gmres(LinearOperator const& apply, Values const& rhs, Values const& guess,
                  GmresOptions const& options, Communicator const& ranks = {});

namespace detail {
/// Rounding keeps GMRES from going below this.
inline constexpr double least_residual = 1e-14;
/// Whether these residuals, one for each iteration, have long ceased to fall.
bool has_stalled(std::vector<double> const& history);
void require_in_range(GmresOptions const& options);
/// The Euclidean norm of a vector of which each rank has a part.
double norm_of(Values const& x, Communicator const& ranks);
} // namespace detail

} // namespace kqbx
