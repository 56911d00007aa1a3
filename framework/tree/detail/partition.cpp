#include <kqbx/tree/detail/partition.hpp>

namespace kqbx::detail {

Partition::Partition(Points positions, Reals radii, TreeParameters const& parameters)
    : positions_(std::move(positions)), radii_(std::move(radii)), parameters_(parameters),
      order_(iota(count(positions_))),
      spare_(uninitialized<Indices>("kqbx::tree::spare", count(positions_))),
      buckets_(uninitialized<Array<std::uint8_t>>("kqbx::tree::buckets", count(positions_))) {}

Array<BucketCounts> Partition::classify(Boxes const& boxes, Array<Range> const& ranges) {
  constexpr Index chunk_size = on_gpu ? 128 : 4096;
  chunks_ = build_csr<ParticleChunk>(
      "kqbx::tree::chunks", count(boxes), KOKKOS_LAMBDA(Index b, RowWriter<ParticleChunk> & row) {
        for (Index i = ranges(b).begin; i < ranges(b).end;) {
          Index const size = math::min(ranges(b).end - i, Index{chunk_size});
          row.add({b, {i, i + size}});
          i += size;
        }
      });
  destinations_ =
      uninitialized<Array<BucketCounts>>("kqbx::tree::destinations", count(chunks_.entries));

  auto const positions = positions_;
  auto const radii = radii_;
  auto const parameters = parameters_;
  auto const order = order_;
  auto const buckets = buckets_;
  auto const chunks = chunks_;
  auto const destinations = destinations_;
  for_each_uneven(
      "kqbx::tree::classify", count(chunks.entries), KOKKOS_LAMBDA(Index c) {
        ParticleChunk const chunk = chunks.entries(c);
        Box const box = boxes(chunk.box);
        double const reach = parameters.confinement_radius(box.radius / 2);
        BucketCounts counts{};
        for (Index i = chunk.particles.begin; i < chunk.particles.end; ++i) {
          Vec3 const x = point(positions, order(i));
          int const octant = (x.x >= box.centre.x ? 1 : 0) + (x.y >= box.centre.y ? 2 : 0) +
                             (x.z >= box.centre.z ? 4 : 0);
          bool const stays =
              count(radii) > 0 &&
              parameters.length(x - octant_centre(box, octant)) + radii(order(i)) > reach;
          buckets(i) = static_cast<std::uint8_t>(stays ? 0 : 1 + octant);
          ++counts[buckets(i)];
        }
        destinations(c) = counts;
      });

  return generate<BucketCounts>(
      "kqbx::tree::bucket_counts", count(boxes), KOKKOS_LAMBDA(Index b) {
        BucketCounts totals{};
        Index next = ranges(b).begin;
        for (int bucket = 0; bucket < bucket_count; ++bucket) {
          for (Offset c = chunks.starts(b); c < chunks.starts(b + 1); ++c) {
            Index const n = destinations(c)[bucket];
            destinations(c)[bucket] = next;
            next += n;
            totals[bucket] += n;
          }
        }
        return totals;
      });
}

void Partition::sort(Indices const& which) const {
  auto const order = order_;
  auto const spare = spare_;
  auto const buckets = buckets_;
  auto const chunks = chunks_;
  auto const destinations = destinations_;
  auto const chosen =
      build_csr<Index>(
          "kqbx::tree::chosen", count(which),
          KOKKOS_LAMBDA(Index i, RowWriter<Index> & row) {
            for (Offset c = chunks.starts(which(i)); c < chunks.starts(which(i) + 1); ++c)
              row.add(static_cast<Index>(c));
          })
          .entries;
  for_each_uneven(
      "kqbx::tree::scatter", count(chosen), KOKKOS_LAMBDA(Index c) {
        Range const range = chunks.entries(chosen(c)).particles;
        BucketCounts next = destinations(chosen(c));
        for (Index i = range.begin; i < range.end; ++i) spare(next[buckets(i)]++) = order(i);
      });
  for_each_uneven(
      "kqbx::tree::copy_back", count(chosen), KOKKOS_LAMBDA(Index c) {
        Range const range = chunks.entries(chosen(c)).particles;
        for (Index i = range.begin; i < range.end; ++i) order(i) = spare(i);
      });
}

} // namespace kqbx::detail
