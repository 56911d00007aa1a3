#include <kqbx/solve/detail/qbx/krylov.hpp>

#include <numeric>

namespace kqbx::detail {
namespace {

/// Unknowns are weighted so that their norm is that of L^2 (Bremer, 2012). Each part counts as if
/// it had the mean area, or the residual would say nothing of a small body.
Values root_weights(DensitySpace const& space) {
  std::vector<double> shares = areas_of(space);
  double const mean = std::accumulate(shares.begin(), shares.end(), 0.0) / space.parts;
  for (double& share : shares) share = mean / share;
  Reals const by_element = to_array("kqbx::krylov::shares", space.by_element(shares));
  Nodes const nodes = space.stage1.nodes;
  return generate<Value>(
      "kqbx::krylov::weights", nodes.size(), KOKKOS_LAMBDA(Index i) {
        return Value(math::sqrt(nodes.weights(i) * by_element(i / nodes.per_element)), 0);
      });
}

/// In place.
Values times_roots(Values const& values, Values const& roots) {
  for_each(
      "kqbx::krylov::weighted", count(values),
      KOKKOS_LAMBDA(Index i) { values(i) *= roots(i).real(); });
  return values;
}

Table over_roots(Values const& values, Values const& roots, Table const& result) {
  for_each(
      "kqbx::krylov::unweighted", count(values),
      KOKKOS_LAMBDA(Index i) { result(i, 0) = values(i) / roots(i).real(); });
  return result;
}

double weighted_magnitude(Values const& values, Values const& roots) {
  return sum<double>(
      "kqbx::krylov::magnitude", count(values),
      KOKKOS_LAMBDA(Index i) { return roots(i).real() * magnitude(values(i)); });
}

} // namespace

KrylovSolver::KrylovSolver(BoundaryOperator& op, SolveOptions const& options, int iterations_before,
                           Monitor* monitor)
    : op_(op), options_(options), monitor_(monitor), iterations_(iterations_before),
      roots_(op.plan().ownership().own_part(root_weights(op.space()))),
      input_("kqbx::krylov::input", count(roots_), 1),
      output_("kqbx::krylov::output", count(roots_), 1) {
  double const own_bytes = 16.0 * count(roots_);
  double const vector_bytes = op.space().stage1.ranks().on_machine(own_bytes);
  double const limit = op.plan().parameters().max_memory;
  double const used = op.plan().size().bytes;
  require_memory(used + 18 * vector_bytes, limit, "the plan with ten Krylov vectors",
                 "raise --tol, or take a coarser mesh");
  restart_ = static_cast<int>(std::min(
      {1.0 * options.restart, 1.0 * options.max_iterations, (limit - used) / vector_bytes - 8}));
  stored_ =
      options.near_field == NearField::stored && op.store_near_field(own_bytes * (restart_ + 8));
}

Values KrylovSolver::weighted_part(Values const& whole) const {
  return times_roots(combine(1, op_.plan().ownership().own_part(whole)), roots_);
}

Values KrylovSolver::unweighted_whole(Values const& part) const {
  return column(op_.whole(over_roots(part, roots_, input_)), 0);
}

Values KrylovSolver::apply(Values const& x, DensityKind kind) const {
  auto const on_part = [&](Values const& part) {
    op_.apply(over_roots(part, roots_, input_), output_,
              options_.intercept ? DensityKind::unknown : kind);
    return times_roots(column(output_, 0), roots_);
  };
  if (!options_.intercept) return on_part(x);
  Ownership const& ownership = op_.plan().ownership();
  auto const on_whole = [&](Values const& y) {
    return ownership.whole(combine(1, on_part(ownership.own_part(y))));
  };
  return ownership.own_part(options_.intercept(on_whole, ownership.whole(x)));
}

double KrylovSolver::evenness(Values const& values) const {
  Communicator const& ranks = op_.space().stage1.ranks();
  Values const part = weighted_part(values);
  return ranks.sum(weighted_magnitude(part, roots_)) / norm_of(part, ranks) /
         norm_of(roots_, ranks);
}

// With a guess, GMRES solves for the correction.
KrylovResult KrylovSolver::solve(Values const& rhs, Values const& guess, Stopping const& stopping) {
  StageTimer const timer(monitor_, "gmres");
  Communicator const& ranks = op_.space().stage1.ranks();
  KrylovResult result;
  Values residual = weighted_part(rhs);
  double first = 1;
  double tolerance = stopping.tolerance;
  if (count(guess) > 0) {
    double const length = norm_of(residual, ranks);
    residual = combine(1, residual, -1, apply(weighted_part(guess), DensityKind::unknown));
    result.residual_of_guess = unweighted_whole(residual);
    first = norm_of(residual, ranks) / length;
    tolerance = std::min(tolerance, std::max(first * stopping.reduction, least_residual));
    tolerance = first > tolerance ? tolerance / first : 1;
  }
  auto const observe = [&](int iteration, double relative) {
    if (monitor_ != nullptr) monitor_->iteration(iterations_ + iteration, first * relative);
  };
  DensityKind const kind = op_.is_real() ? kind_of(ranks, {residual}) : DensityKind::finite;
  result.gmres = gmres([&](Values const& x) { return apply(x, kind); }, residual, {},
                       {tolerance, options_.max_iterations, restart_, observe}, ranks);
  iterations_ += result.gmres.iterations;
  result.gmres.residual *= first;
  result.gmres.solution = combine(1, unweighted_whole(result.gmres.solution), 1, guess);
  return result;
}

} // namespace kqbx::detail
