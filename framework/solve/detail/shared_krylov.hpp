// GMRES for many right-hand sides, which share all that any of them has found.
//
// It keeps pairs of vectors u and c = A u, with the c orthonormal, and gives each residual its
// least norm over all of them. That is the "simpler GMRES" of Walker and Zhou (1994), with the
// choice of directions by which Jiranek and Rozloznik (2010) keep it stable. Each step applies A to
// a block: those residuals that are not nearly sums of the others.
#pragma once

#include <kqbx/solve/gmres.hpp>

namespace kqbx::detail {

/// It takes each column to the same column of its result.
using BlockOperator = std::function<Table(Table const&)>;

struct SharedGoals {
  std::vector<double> tolerances; // [right-hand side], as in GmresOptions
  int max_steps = 500;
  /// Called after each step, with the residuals over their right-hand sides.
  std::function<void(std::vector<double> const&)> observe{};
};

/// Each rank has `rows` entries of every vector, and everything is collective.
class SharedKrylov {
public:
  /// It keeps at most `room` pairs, and forgets the later half when they are used up.
  SharedKrylov(BlockOperator apply, Index rows, int room, Communicator ranks);

  /// [column]. Their iterations are steps.
  std::vector<GmresResult> solve(Table const& rhs, SharedGoals const& goals);
  /// The vectors that the operator has been applied to.
  int applies() const { return applies_; }

private:
  Index room() const { return static_cast<Index>(images_.extent(1)); }
  std::vector<double> norms_of(Table const& table) const;
  /// The residuals for the next step, with the norm 1. `allowed` is the norm that each may keep.
  Table next_directions(Table const& residuals, std::vector<double> const& allowed) const;
  /// Adds the pairs for those of the directions that have something new, and tells which they are.
  Range extend(Table const& directions);
  /// Takes from `images` what these c have of them, and adds the same of the u, times `sign`, to
  /// `originals`.
  void project(Table const& images, Table const& originals, double sign, Range pairs) const;

  BlockOperator apply_;
  Communicator ranks_;
  Table originals_;
  Table images_;
  Index size_ = 0;
  int applies_ = 0;
  double least_gain_ = infinity;
};

} // namespace kqbx::detail
