// GMRES for the right-hand sides of one equation on cells, a block at a time.
//
// It works on weighted rows, and is preconditioned from the right, so that its residual is the
// equation's. Each rank has a part of its vectors, but its callers see whole ones.
#pragma once

#include <kqbx/solve/detail/direct/cell_solution.hpp>
#include <kqbx/solve/detail/shared_krylov.hpp>

namespace kqbx::detail {

class BlockIteration {
public:
  static constexpr int fewest_pairs = 10; // of Krylov vectors

  struct Room {
    double bytes = 0;
    std::size_t right_hand_sides = 1; // in all blocks together
  };

  /// `apply` is the operator after the preconditioner. `iterations` are those of earlier levels.
  BlockIteration(Job const& job, Reals const& weights, BlockOperator apply, Room const& room,
                 int iterations);

  struct Steps {
    Table rows; // what the preconditioner takes to the steps from the guesses to the solutions
    std::vector<GmresResult> gmres;
  };
  /// `left` is what the guesses leave of the right-hand sides. It has no rows without guesses.
  Steps solve(Table const& rhs, Table const& left, IterationGoal const& goal);

  int iterations() const { return earlier_ + krylov_.applies(); }

private:
  Table own_weighted(Table const& whole) const;
  Table whole_unweighted(std::vector<Values> const& parts) const;
  Table apply(Table const& x) const;

  Job const& job_;
  Reals weights_;
  BlockOperator apply_;
  Range own_;
  int earlier_;
  SharedKrylov krylov_;
};

} // namespace kqbx::detail
