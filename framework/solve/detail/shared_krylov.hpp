// GMRES for many right-hand sides, each of which starts from all that the earlier ones have found.
//
// It keeps pairs of vectors u and c = A u, with the c orthonormal, and gives each residual its
// least norm over all of them. That is the "simpler GMRES" of Walker and Zhou (1994), with the
// choice of directions by which Jiranek and Rozloznik (2010) keep it stable.
#pragma once

#include <kqbx/solve/gmres.hpp>

namespace kqbx::detail {

/// Each rank has `rows` entries of every vector, and everything is collective.
class SharedKrylov {
public:
  /// It keeps at most `room` pairs, and forgets the later half when they are used up.
  SharedKrylov(LinearOperator apply, Index rows, int room, Communicator ranks);

  /// The options' restart length is not used.
  GmresResult solve(Values const& rhs, GmresOptions const& options);

private:
  /// Adds the pair for this direction, unless it has nothing new.
  bool extend(Values const& direction, double length);
  /// Takes from `image` what the c from `first` on have of it, and adds the same of the u, times
  /// `sign`, to `original`.
  void project(Values const& image, Values const& original, double sign, Index first) const;

  LinearOperator apply_;
  Communicator ranks_;
  Table originals_;
  Table images_;
  Values original_;
  Values image_;
  Values products_;
  Index size_ = 0;
  double least_gain_ = infinity;
};

} // namespace kqbx::detail
