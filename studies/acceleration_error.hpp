// The error that the FMM alone makes: its difference from unaccelerated QBX with the same sources.
#pragma once

#include "sampling.hpp"

#include <kqbx/fmm/fmm.hpp>

namespace kqbx::studies {

/// What the tree takes a QBX centre for.
enum class Extent {
  ball, // as in GIGAQBX
  point // as in a conventional FMM
};

/// The single layer of a point source's field, from the interior. The tree has the centres of both
/// sides, but only evenly spaced nodes are evaluated, as many as an unaccelerated sum can afford.
/// Under MPI, each rank does the whole.
class AccelerationError {
public:
  AccelerationError(Context const& context, std::string const& geometry,
                    RefinementParameters const& refinement, std::vector<int> qbx_orders);

  Index targets() const { return count(centres_.targets); }
  /// For each QBX order, the largest difference over the largest value.
  std::vector<double> of(FmmParameters const& parameters, Extent extent = Extent::ball) const;

private:
  Context const& context_;
  std::vector<int> qbx_orders_;
  Sources sources_;
  Centres centres_;
  std::vector<std::vector<double>> unaccelerated_; // [order][target * parts + part]
};

} // namespace kqbx::studies
