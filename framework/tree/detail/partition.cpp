#include <kqbx/tree/detail/partition.hpp>

namespace kqbx::detail {
namespace {

constexpr int path_levels = 10;

/// Which of 2^path_levels slices of a box holds x, with its bits moved three places apart.
KOKKOS_INLINE_FUNCTION std::uint32_t spread_slice(double x, double centre, double radius) {
  constexpr int slices = 1 << path_levels;
  double const width = 2 * radius / slices;
  double const low = centre - radius;
  auto slice = static_cast<int>(math::min(math::max((x - low) / width, 0.0), slices - 1.0));
  // The slices' ends are exact, but the quotient is not.
  if (slice > 0 && x < low + slice * width) --slice;
  if (slice < slices - 1 && x >= low + (slice + 1) * width) ++slice;
  auto bits = static_cast<std::uint32_t>(slice);
  bits = (bits | bits << 16U) & 0x030000ffU;
  bits = (bits | bits << 8U) & 0x0300f00fU;
  bits = (bits | bits << 4U) & 0x030c30c3U;
  return (bits | bits << 2U) & 0x09249249U;
}

KOKKOS_INLINE_FUNCTION std::uint32_t path_in(Box const& box, Vec3 const& x) {
  return spread_slice(x.x, box.centre.x, box.radius) |
         spread_slice(x.y, box.centre.y, box.radius) << 1U |
         spread_slice(x.z, box.centre.z, box.radius) << 2U;
}

} // namespace

Partition::Partition(Points positions, Reals radii, TreeParameters const& parameters)
    : positions_(std::move(positions)), radii_(std::move(radii)), parameters_(parameters),
      order_(iota(count(positions_))),
      spare_(uninitialized<Indices>("kqbx::tree::spare", count(positions_))),
      buckets_(uninitialized<Array<std::uint8_t>>("kqbx::tree::buckets", count(positions_))),
      paths_(uninitialized<Array<std::uint32_t>>("kqbx::tree::paths", count(positions_))),
      spare_paths_(uninitialized<Array<std::uint32_t>>("kqbx::tree::paths", count(positions_))) {}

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
  auto const paths = paths_;
  auto const buckets = buckets_;
  auto const chunks = chunks_;
  auto const destinations = destinations_;
  for_each_uneven(
      "kqbx::tree::classify", count(chunks.entries), KOKKOS_LAMBDA(Index c) {
        ParticleChunk const chunk = chunks.entries(c);
        Box const box = boxes(chunk.box);
        double const reach = parameters.confinement_radius(box.radius / 2);
        BucketCounts counts{};
        auto const step = static_cast<unsigned>(box.level % path_levels);
        for (Index i = chunk.particles.begin; step == 0 && i < chunk.particles.end; ++i)
          paths(i) = path_in(box, point(positions, order(i)));
        for (Index i = chunk.particles.begin; i < chunk.particles.end; ++i) {
          auto const octant = static_cast<int>(paths(i) >> 3 * (path_levels - 1 - step) & 7U);
          bool const stays = count(radii) > 0 && parameters.length(point(positions, order(i)) -
                                                                   octant_centre(box, octant)) +
                                                         radii(order(i)) >
                                                     reach;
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
  auto const paths = paths_;
  auto const spare_paths = spare_paths_;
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
        for (Index i = range.begin; i < range.end; ++i) {
          Index const place = next[buckets(i)]++;
          spare(place) = order(i);
          spare_paths(place) = paths(i);
        }
      });
  for_each_uneven(
      "kqbx::tree::copy_back", count(chosen), KOKKOS_LAMBDA(Index c) {
        Range const range = chunks.entries(chosen(c)).particles;
        for (Index i = range.begin; i < range.end; ++i) order(i) = spare(i);
        for (Index i = range.begin; i < range.end; ++i) paths(i) = spare_paths(i);
      });
}

} // namespace kqbx::detail
