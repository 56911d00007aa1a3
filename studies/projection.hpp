// What each of any number of ranks would hold, do and receive, found by one process.
#pragma once

#include "sampling.hpp"

#include <kqbx/fmm/detail/division.hpp>

namespace kqbx::studies {

/// In one apply of S, from the interior, to a density that is divided among the ranks.
struct RankLoad {
  double work = 0;    // modelled, with what is repeated for the boxes that ranks share
  Offset sources = 0; // held
  Offset multipole_bytes = 0;
  Offset density_bytes = 0;
  Offset result_bytes = 0; // the values at its own nodes that other ranks computed

  Offset bytes() const { return multipole_bytes + density_bytes + result_bytes; }
};

class Projection {
public:
  /// The surface was sampled by one process alone. The parameters have n_max and n_mpole.
  Projection(Kernel const& kernel, SampledSurface const& sampled, Parameters const& parameters);

  /// [rank]
  std::vector<RankLoad> loads(int ranks, Monitor& monitor) const;

private:
  Offset multipole_bytes(detail::Requests const& requests) const;

  Kernel const& kernel_;
  int fmm_order_;
  Stage1 stage1_;
  Tree tree_;
  std::vector<Box> host_boxes_;
  detail::CostModel model_;
  detail::Curve curve_;
  Reals costs_;
  Csr<Index> elements_; // [leaf], those of its sources
};

} // namespace kqbx::studies
