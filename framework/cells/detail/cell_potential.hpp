// Layer potentials on cells: a point FMM, and direct integration over the cells near each target.
#pragma once

#include <kqbx/cells/detail/near_matrix.hpp>
#include <kqbx/core/detail/route.hpp>
#include <kqbx/potential/detail/potential_plan.hpp>

namespace kqbx::detail {

/// What a potential on cells is computed with.
struct CellSetting {
  std::shared_ptr<Kernel const> kernel;
  /// Its FMM, its acceleration, its memory limit and the tolerance of its panels are used.
  Parameters parameters;
  Communicator ranks;
  Monitor* monitor = nullptr;

  /// For densities of this degree.
  QuadratureGoal goal(int degree, Quantity quantity) const;
};

/// This rank's share of sources that stand for the layers from afar, for a complex kernel.
Sources far_sources(CellSetting const& setting, CellMesh const& mesh, CellLayers const& layers);

/// All ranks pass the same targets and densities. Each gets the results at its own part of the
/// targets, and everything is collective.
class CellPotential {
public:
  /// `poles` are point sources beside the layers.
  CellPotential(CellSetting const& setting, CellMesh const& mesh, QuadratureGoal const& goal,
                Points const& targets, Points const& poles = {});

  Range own_targets() const { return own_; }
  NearZone const& near_field() const { return near_; }
  PlanSize const& size() const { return size_; }
  FmmParameters const& fmm_parameters() const { return fmm_->parameters(); }

  /// Adds to [own target][column]. At a target on the surface, the double layer gives its principal
  /// value. `charges` are those of the poles, and may be empty.
  void add(CellLayers const& layers, Values const& charges, Table const& results);

  /// Keeps the near field of these layers as matrices, if that leaves `spare` bytes on each rank.
  bool store(std::vector<LayerSpace> const& unknowns, double spare);
  /// The same as add(), for the layers that were stored.
  void add_stored(CellLayers const& layers, Values const& charges, DensityKind kind,
                  Table const& results);

private:
  void reserve(double own_bytes, std::string const& what);
  Sources const& strengths(CellLayers const& layers, Values const& charges, Range parts);
  void add_sums(CellLayers const& layers, Values const& charges, DensityKind kind,
                Table const& results, bool with_near_field);

  CellSetting setting_;
  Range own_;
  NearZone near_;
  Index poles_;
  Range own_sources_; // of the far rule's, followed by the poles
  PlanSize size_;
  std::optional<Fmm> fmm_;
  Route to_tree_;
  std::map<Layer, NearMatrix> stored_;

  // What an apply works in.
  Sources given_;
  Sources sorted_;
  Sources in_use_;
  FmmFields fields_;
};

} // namespace kqbx::detail
