// Layer potentials on cells for a kernel with several components.
#pragma once

#include <kqbx/cells/detail/cell_blocks.hpp>
#include <kqbx/cells/detail/cell_potential.hpp>
#include <kqbx/cells/detail/principal_values.hpp>
#include <kqbx/plugin/vector_kernel.hpp>

namespace kqbx::detail {

/// [component]. A layer has all its components, or none.
using VectorLayers = std::vector<CellLayers>;

/// This rank's share of sources that stand for the layers from afar.
Sources far_vector_sources(CellSetting const& setting, CellMesh const& mesh,
                           VectorLayers const& layers);

class VectorPotential : public CellPlan {
public:
  VectorPotential(CellSetting const& setting, CellMesh const& mesh, QuadratureGoal const& goal,
                  Points const& targets, Quantity quantity);
  /// At the nodes of this degree, where it gives principal values.
  static VectorPotential at_nodes(CellSetting const& setting, CellMesh const& mesh, int degree);

  /// Keeps the near field of these layers as matrices, if that leaves `spare` bytes on each rank.
  bool store(std::vector<LayerSpace> const& unknowns, double spare);

  /// [target][component], on all ranks. `near` may be `stored` for the layers that store() got.
  Table apply(VectorLayers const& layers, NearPart near);

private:
  struct StoredLayer {
    NearMatrix matrix;
    int terms;
    Array<LayerTerms::Use> uses;
  };
  void add_stored(BlockLayers const& layers, Field const& field) const;
  void add_principal_values(BlockLayers const& layers, Field const& field) const;

  Quantity quantity_;
  std::map<Layer, StoredLayer> stored_;
  Array<CellPoint> nodes_; // this rank's targets, if they are nodes
  PrincipalSources principal_;
};

} // namespace kqbx::detail
