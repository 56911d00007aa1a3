// Along which direction, and where, to cut a cell.
#pragma once

#include <kqbx/solve/detail/direct/cell_solution.hpp>

namespace kqbx::detail {

/// Tells which cuts leave cells whose nodes can still be told apart.
class CutLimits {
public:
  /// `degree` is the highest that the pieces will have.
  CutLimits(CellMesh const& mesh, double departure, int degree);

  void keep_nodes_from_sides(double length) { least_length_ = std::max(least_length_, length); }

  CellBox const& box(Index cell) const { return boxes_[cell]; }
  /// The cell's own coordinate at which a cut leaves this share of its length before it.
  double at_share(Index cell, int which, double share) const;
  /// `at`, or 0 if the cell is too thin for that.
  double allowed(Index cell, int which, double at) const;

private:
  Axis axis(Index cell, int which) const;

  std::vector<Cell> cells_;
  std::vector<Tile> tiles_;
  std::vector<CellBox> boxes_;
  double least_length_;
  double first_node_;
};

/// [cell]. Those whose urgency is above 1 are cut across the direction in which the residual of the
/// coarser level varies most, and nearer to the side where it is large.
std::vector<Cut> cuts_by_residual(CellProblem const& problem, CellSolution const& finer,
                                  int coarser_degree, std::vector<double> const& urgencies);

/// Changes the cuts of the cells beside these targets, so that each lies by a small piece.
void cut_towards(CellProblem const& problem, CellLevel const& finer,
                 std::vector<Vec3> const& targets, std::vector<Cut>& cuts);

} // namespace kqbx::detail
