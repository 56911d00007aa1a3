// The equation of a vector problem on one level of cells.
//
// A vector of rows or of unknowns is [component][node], and is whole on every rank. The unknowns
// are the values of polynomials, without the factor of their basis. Everything is collective.
#pragma once

#include <kqbx/vector/detail/body_modes.hpp>
#include <kqbx/vector/detail/vector_answer.hpp>

namespace kqbx::detail {

class VectorEquation {
public:
  /// The problem has to outlive it.
  VectorEquation(PosedVector const& problem, CellLevel const& level);

  /// Sets the given data and the radiating ones from these polynomials. It throws if they allow no
  /// solution.
  void take_data(std::vector<CellFunction> const& data, VectorUnknowns& unknowns) const;
  Values right_hand_side(VectorDrive const& drive, VectorUnknowns const& unknowns);
  Values apply(Values const& unknowns);
  /// [body], the motion that a solution gives each free body.
  std::vector<std::optional<Screw>> motions(VectorDrive const& drive,
                                            VectorUnknowns const& unknowns);

  VectorLayers layers_of(Values const& unknowns) const;
  /// Those of layers on the mesh that this level was cut from.
  Values carried_over(CellMesh const& coarser, VectorLayers const& layers) const;
  /// [node][a, then b]
  Table at_nodes(VectorLayers const& layers) const;

  PartNodes const& nodes() const { return nodes_; }
  /// [cell]
  std::vector<VectorCondition> const& conditions() const { return conditions_; }
  VectorPotential const& potential() const { return potential_; }
  bool is_stored() const { return is_stored_; }
  /// What is left of the memory, in bytes.
  double room() const;

private:
  /// The rows before the modes are replaced, and the values that should vanish within the bodies.
  struct Terms {
    Values rows;
    NodeVector inner; // [inner point][component with derivatives]
  };
  Terms terms_of(VectorLayers const& boundary_data, VectorLayers const& radiating, NearPart near);
  Terms given_terms(VectorDrive const& drive, VectorUnknowns const& unknowns);
  /// `integrals` are those of the unknown against the modes, less what they should be.
  Values with_modes(Terms const& terms, ModeNumbers const& integrals) const;
  void require_solvable(std::vector<CellFunction> const& data) const;

  PosedVector const& problem_;
  CellLevel level_;
  PartNodes nodes_;
  Array<CellPoint> points_;
  std::vector<VectorCondition> conditions_;
  Rows matrices_; // [node][row][column], the equation's
  ModeSpace modes_;
  VectorPotential potential_;
  bool is_stored_ = false;
  std::vector<Vec3> inner_points_; // of the bodies with a mode that needs one
  std::optional<VectorPotential> inner_potential_;
};

} // namespace kqbx::detail
