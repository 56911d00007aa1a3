// What a potential on cells needs for one set of targets: the cells near each, and a point FMM.
#pragma once

#include <kqbx/cells/detail/near_matrix.hpp>
#include <kqbx/core/detail/route.hpp>
#include <kqbx/potential/detail/potential_plan.hpp>

namespace kqbx::detail {

/// What a potential on cells is computed with.
/// The errors of an equation count against its density, and those of results against themselves.
enum class SumsFor { equation, results };

struct CellSetting {
  std::shared_ptr<Kernel const> kernel;
  /// Its FMM, its acceleration, its memory limit and the tolerance of its panels are used.
  Parameters parameters;
  Communicator ranks;
  Monitor* monitor = nullptr;
  SumsFor purpose = SumsFor::equation;

  /// For densities of this degree.
  QuadratureGoal goal(int degree, Quantity quantity) const;
};

// These two are of some of the far rule's sources, which the poles follow.

Points positions_of(FarRule const& far, Points const& poles, Range sources);
/// Those of dipoles, as long as the areas that they stand for.
Points directions_of(CellMesh const& mesh, FarRule const& far, Matrix3 const& conormal,
                     Range sources);

/// All ranks pass the same targets, and each serves its own part of them. Everything is collective.
class CellPlan {
public:
  /// `poles` are point sources beside the layers. It suits blocks of so many densities.
  CellPlan(CellSetting const& setting, CellMesh const& mesh, QuadratureGoal const& goal,
           Points const& targets, Points const& poles, int densities);

  CellSetting const& setting() const { return setting_; }
  Range own_targets() const { return own_; }
  NearZone const& near_field() const { return near_; }
  PlanSize const& size() const { return size_; }
  FmmParameters const& fmm_parameters() const { return fmm_->parameters(); }

  Fmm& fmm() { return *fmm_; }
  Range own_sources() const { return own_sources_; }
  /// From this rank's own sources to the order that the FMM takes them in.
  Route const& to_tree() const { return to_tree_; }
  // These two are in that order.
  Points const& positions() const { return positions_; }
  Points const& directions();

  /// For so many more bytes on each rank.
  bool has_room(double own_bytes) const;
  /// It throws if there is none.
  void reserve(double own_bytes, std::string const& what);

private:
  CellSetting setting_;
  Range own_;
  NearZone near_;
  Range own_sources_;
  PlanSize size_;
  std::optional<Fmm> fmm_;
  Route to_tree_;
  Points positions_;
  std::optional<Points> directions_;
};

} // namespace kqbx::detail
