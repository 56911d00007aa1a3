// Principal values at the nodes of cells, for kernels that go like r / |r|^3 along the surface.
//
// The rule for a node's own cell is made for 1 / |r|, and misses such an integral. By how much is
// known from Stokes's theorem, which turns the integral of n x r / |r|^3 into one around the cell.
// One more source right beside the node makes up for it. That is so near and so weak that no milder
// part of a kernel feels it.
#pragma once

#include <kqbx/cells/detail/pair_batches.hpp>

namespace kqbx::detail {

/// [target]
struct PrincipalSources {
  Points offsets; // from the target
  Reals areas;
  Points directions; // normals, as long as the areas
};

/// The near zone's targets are these points.
PrincipalSources principal_sources(NearZone const& near, Array<CellPoint> const& nodes);

} // namespace kqbx::detail
