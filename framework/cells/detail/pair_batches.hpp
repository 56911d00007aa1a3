// Pairs of a target and a cell, with their rules, in batches whose points fit in the cache.
#pragma once

#include <kqbx/cells/detail/near_pairs.hpp>
#include <kqbx/core/monitor.hpp>
#include <kqbx/plugin/kernel.hpp>

#include <functional>

namespace kqbx::detail {

/// All that the integrals over the cells near some targets depend on.
struct NearZone {
  CellMesh mesh;
  Points targets;
  Csr<Index> near; // [target], its cells; each entry is a pair
  QuadratureGoal goal;
  /// What is taken away from each integral. Without cells, nothing is.
  FarRule far;
};

struct PlannedPair {
  Index target = 0;
  Index cell = 0;
  PairRule rule;
  FarSources far;
};

/// Some successive pairs. Their points lie in `sources`, as offsets from their targets.
struct PairBatch {
  Offset first_pair = 0;
  Array<PlannedPair> pairs;
  Offsets starts;  // [pair + 1]
  Offset base = 0; // the first of those, which the places of points are counted from
  Index points = 0;
  Sources sources; // room for at least as many, filled up to whole rows of `row_length`

  static constexpr Index row_length = 256;

  KOKKOS_INLINE_FUNCTION Range points_of(Index pair) const {
    return {static_cast<Index>(starts(pair) - base), static_cast<Index>(starts(pair + 1) - base)};
  }
};

struct SourceKinds {
  int width = 1; // the doubles of a strength
  bool has_charges = false;
  bool has_dipoles = false;
};

/// Calls use(batch) until all pairs have been in one.
void for_each_batch(NearZone const& field, SourceKinds const& kinds, StageTimer const& timer,
                    std::function<void(PairBatch const&)> const& use);

KOKKOS_FORCEINLINE_FUNCTION simd::Pack length_of(simd::Vec3Pack const& vectors) {
  simd::Pack const squared = dot(vectors, vectors);
  return squared * simd::rsqrt_or_zero(squared);
}

/// Writes packs to the arrays of sources.
KOKKOS_FORCEINLINE_FUNCTION void store_vectors(Points const& to, Index first,
                                               simd::Vec3Pack const& vectors) {
  simd::store(&to(first, 0), vectors.x);
  simd::store(&to(first, 1), vectors.y);
  simd::store(&to(first, 2), vectors.z);
}

} // namespace kqbx::detail
