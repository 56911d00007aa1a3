// The equations of all spaces of a scene on one level of cells, as one system.
//
// Its rows are those of each space at its nodes, those at the absorbers, and one for each floating
// conductor, which gives its charge. In a *closed* space, where constants solve the equation and no
// potential is given, Green's equation leaves the net flux to the accuracy of the discretization,
// which a high contrast magnifies. There the mean of the rows is replaced by Gauss's law.
#pragma once

#include <kqbx/scene/detail/space_equation.hpp>

#include <deque>

namespace kqbx::detail {

/// What is unknown. The first two are the polynomials' values at the nodes of all cells.
struct SceneState {
  Values trace;
  Values flux;
  Values absorbers;
};

/// Where things are in a vector of rows, and how they are weighed.
struct RowPlan {
  struct OfSpace {
    Range nodes;
    Range absorbers;
    Index closed = -1; // its number among the closed spaces
    /// Of its rows. A field that only a weak neighbour drives is small, but counts as much.
    double weight = 1;
  };
  std::vector<OfSpace> spaces;
  Range absorbers;
  Range conductors;
  std::vector<Index> conductor_of; // [piece], or -1
  Index closed_spaces = 0;
  std::vector<std::array<Index, 2>> rows_of_cells; // [cell][front, back], its first row or -1

  Index size() const { return conductors.end; }
};

/// Vectors of rows are whole on every rank, and everything is collective.
class SceneSystem {
public:
  /// The problem has to outlive it. It leaves room for so many Krylov vectors, if it can.
  SceneSystem(SceneProblem const& problem, CellLevel const& level, int vectors);

  /// [row][state]
  Table apply(std::vector<SceneState> const& states, DensityKind kind);
  /// [row][drive], for these drives and what each gives. It throws if no net flux may leave a
  /// region, and some does.
  Table right_hand_sides(Range drives, std::vector<Cauchy> const& given);
  /// So many right-hand sides are best taken at once.
  int block() const { return block_; }
  /// Sets to zero what is not unknown, and gives Robin's condition its flux.
  void constrain(SceneState const& state) const;

  /// The mean over each closed space of values at its rows. It is 0 at other rows.
  void write_means(Values const& rows, Values const& means) const;

  SceneState make_state() const;
  RowPlan const& plan() const { return plan_; }
  PartNodes const& nodes() const { return nodes_; }
  /// [node], the factor of the flux's basis.
  Reals const& factors() const { return factors_; }
  SpaceEquation const& space(Index s) const { return spaces_[s]; }
  bool is_stored() const { return is_stored_; }
  /// What is left of the memory, in bytes.
  double room() const { return room_; }

  /// What Gauss's law and the conductors need of a cell.
  struct CellRule {
    Law law = Law::dirichlet;
    Value robin;          // the flux over the trace
    Index rows[2] = {};   // as in RowPlan
    double flux_sign = 0; // for a floating conductor's charge
  };
  /// What is added to the rows of a closed space, or written in that of a conductor.
  struct Balance {
    Value factor;   // of the net flux
    Index pin = -1; // the sum that it adds, which fixes a free constant
    double pin_factor = 0;
  };

private:
  void plan_rows();
  void plan_balances();
  SpaceRows rows_of(Index space, Values const& rows) const;
  /// From the spaces' own rows to the system's. `given` is empty, or as given_fluxes.
  void balance(Values const& trace, Values const& flux, Values const& given, Values const& rows);
  /// [closed space, then conductor], what the data, the sources and the charges add to the net
  /// flux.
  std::vector<Complex> given_fluxes(Drive const& drive, Cauchy const& given) const;
  void make_compatible(Drive const& drive, Cauchy const& given, std::vector<Complex>& fluxes) const;

  SceneProblem const& problem_;
  CellLevel level_;
  PartNodes nodes_;
  Reals factors_;
  double room_ = 0;
  int block_ = 1;
  bool is_stored_ = true;
  std::deque<SpaceEquation> spaces_;
  RowPlan plan_;
  Array<CellRule> rules_;
  Array<Balance> balances_;
  Indices closed_of_rows_;                // [row's cell]
  std::optional<GroupMeans> over_spaces_; // by row
  std::optional<GroupMeans> over_cells_;  // by node: the conductors, and then the pins

  // What an apply works in.
  Rows to_modes_;
  Values by_row_;
  Values by_node_;
};

} // namespace kqbx::detail
