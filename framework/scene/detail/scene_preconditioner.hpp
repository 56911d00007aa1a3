// From the rows of a scene's system to about the unknowns that make them.
//
// At each node the one or two rows are split into a trace and a single layer's potential, as if
// there were no double layer. NodeBlocks then find the flux from that potential, and mend the trace
// where the flux is given.
#pragma once

#include <kqbx/scene/detail/scene_system.hpp>

namespace kqbx::detail {

class ScenePreconditioner {
public:
  /// The system has to outlive it.
  ScenePreconditioner(SceneProblem const& problem, CellLevel const& level,
                      SceneSystem const& system);

  /// Collective. It gives a state for each column.
  std::vector<SceneState> apply(Table const& rows) const;

  /// The factors are those of the rows in front and behind.
  struct Split {
    Index rows[2] = {};
    Value trace[2];
    Value potential[2];
    double weights[2] = {1, 1};
    int inside = 1;       // the side that its body encloses
    Index conductor = -1; // its row
    bool has_free_trace = false;
    /// For a Robin condition that is nearly Dirichlet's: the trace over the flux.
    Value stiff;
  };

private:
  /// The inverse of one layer on some cells of one space.
  struct Blocks {
    Layer layer;
    SubsetBlocks inverse;
  };
  void add_blocks(Index space, Layer layer, std::vector<Index> const& cells,
                  CellLevel const& level);

  SceneProblem const& problem_;
  SceneSystem const& system_;
  Array<Split> splits_;
  std::vector<Blocks> blocks_;
};

} // namespace kqbx::detail
