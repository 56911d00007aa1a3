// Stable sorting of boxes' particles by octant.
#pragma once

#include <kqbx/core/csr.hpp>
#include <kqbx/tree/tree.hpp>

namespace kqbx::detail {

/// Bucket 0 stays in the box; bucket 1 + o goes to octant o.
inline constexpr int bucket_count = 9;
struct BucketCounts {
  Index counts[bucket_count];
  KOKKOS_INLINE_FUNCTION Index& operator[](int bucket) { return counts[bucket]; }
};

KOKKOS_INLINE_FUNCTION Vec3 octant_centre(Box const& box, int octant) {
  double const h = box.radius / 2;
  return box.centre +
         Vec3{(octant & 1) != 0 ? h : -h, (octant & 2) != 0 ? h : -h, (octant & 4) != 0 ? h : -h};
}

/// Boxes are cut into chunks, so that even the root is sorted in parallel.
struct ParticleChunk {
  Index box = 0;
  Range particles;
};

/// The particles of one kind, on their way into tree order.
class Partition {
public:
  /// `radii` is empty for particles without extent.
  Partition(Points positions, Reals radii, TreeParameters const& parameters);

  /// Counts the buckets of each box, whose particles are ranges(i).
  Array<BucketCounts> classify(Boxes const& boxes, Array<Range> const& ranges);
  /// Sorts by bucket the particles of the boxes `which` among those last classified.
  void sort(Indices const& which) const;

  Indices const& order() const { return order_; }

private:
  Points positions_;
  Reals radii_;
  TreeParameters parameters_;
  Indices order_;
  Indices spare_;
  Array<std::uint8_t> buckets_;
  /// [place], the particle's octants on several levels. They move with it, so that its position
  /// need not be fetched on every level.
  Array<std::uint32_t> paths_;
  Array<std::uint32_t> spare_paths_;

  Csr<ParticleChunk> chunks_;
  Array<BucketCounts> destinations_; // [chunk], where its particles of each bucket go
};

} // namespace kqbx::detail
