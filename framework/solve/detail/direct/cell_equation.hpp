// The equation for a problem's Unknown, on one level of cells.
//
// For a flux or a trace it is Green's formula. A solution is sign (D u - S du/dn) in the domain,
// and that potential vanishes on the other side. The equation asks this of its limit at the nodes.
// On a screen, u does not jump, and the equation asks for the data instead. So the unknown is as
// smooth as the solution itself, and no kernel is more singular than the double layer's.
//
// For a density it asks that the representation have the data as its limit.
#pragma once

#include <kqbx/cells/detail/node_blocks.hpp>
#include <kqbx/solve/detail/constants.hpp>
#include <kqbx/solve/detail/direct/cell_problem.hpp>

namespace kqbx::detail {

/// Dirichlet data as the double layer takes them: zero on screens, and none for conductors.
CellFunction double_layer_of_data(CellProblem const& problem, CellMesh const& mesh,
                                  CellFunction const& data);

/// Its vectors are this rank's part of the values at the nodes, followed by those at the absorbers.
/// Everything is collective.
class CellEquation {
public:
  /// The problem has to outlive it.
  CellEquation(CellProblem const& problem, CellLevel const& level, PartNodes const& nodes,
               CellFunction const& data);

  Values const& right_hand_side() const { return rhs_; }
  /// Whether real unknowns give real results, and the preconditioner is real too.
  bool is_real() const;

  // The results of these two are valid until their next calls.

  Values apply(Values const& unknowns, DensityKind kind = DensityKind::unknown);
  /// From a right-hand side to about its solution.
  Values precondition(Values const& rhs) const;

  /// Of values at all nodes, with zeros for the absorbers.
  Values own_part(Values const& at_nodes) const;
  /// The inverse.
  Values at_nodes(Values const& part) const;

  std::optional<RegionMeans> const& means() const { return means_; }
  CellPotential const& potential() const { return potential_; }
  bool is_stored() const { return is_stored_; }
  /// How many Krylov vectors have room.
  int room_for_vectors() const { return vectors_; }

private:
  Values by_node(std::vector<Complex> const& by_part) const;
  void make_right_hand_side(CellFunction const& data);

  CellProblem const& problem_;
  CellMesh mesh_;
  PartNodes nodes_;
  CellSetting setting_;
  LayerSpace unknown_;
  CellPotential potential_;
  std::optional<RegionMeans> means_;
  std::optional<NodeBlocks> blocks_;
  double diagonal_;  // what the unknown itself is multiplied by; for a flux, only at the absorbers
  Values couplings_; // [cell], the factor of a density's single layer; empty if it has none
  Rows to_modes_;
  Values rhs_;
  Values modes_;
  Values coupled_modes_;
  Values charges_;
  Values preconditioned_;
  Table result_;
  bool is_stored_ = false;
  int vectors_ = 0;
};

} // namespace kqbx::detail
