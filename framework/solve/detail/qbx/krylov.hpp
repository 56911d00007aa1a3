// GMRES on a BoundaryOperator. Its callers see whole vectors, and nothing of the ranks.
#pragma once

#include <kqbx/potential/detail/boundary_operator.hpp>
#include <kqbx/solve/solve.hpp>

namespace kqbx::detail {

/// Relative to the right-hand side.
struct Stopping {
  double tolerance = 0;
  /// With a guess, its residual has to fall to this share too, or to rounding.
  double reduction = 1;
};

struct KrylovResult {
  GmresResult gmres;
  Values residual_of_guess; // empty without a guess
};

/// For densities of one component.
class KrylovSolver {
public:
  /// Shares the memory that is left between the stored near field and the Krylov basis. The
  /// iterations that the monitor sees are numbered from `iterations_before`.
  KrylovSolver(BoundaryOperator& op, SolveOptions const& options, int iterations_before,
               Monitor* monitor);

  bool has_stored_near_field() const { return stored_; }
  int iterations() const { return iterations_; }
  /// The mean magnitude over the root mean square, which is small for a function with a sharp peak.
  double evenness(Values const& values) const;
  /// `guess` may be empty.
  KrylovResult solve(Values const& rhs, Values const& guess, Stopping const& stopping);

private:
  Values weighted_part(Values const& whole) const;
  Values unweighted_whole(Values const& part) const;
  /// The result is valid until the next call.
  Values apply(Values const& x, DensityKind kind) const;

  BoundaryOperator& op_;
  SolveOptions const& options_;
  Monitor* monitor_;
  int iterations_;
  int restart_;
  bool stored_;
  Values roots_; // of the weights, at this rank's nodes
  Table input_;
  Table output_;
};

} // namespace kqbx::detail
