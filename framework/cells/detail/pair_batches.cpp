#include <kqbx/cells/detail/pair_batches.hpp>

namespace kqbx::detail {
namespace {

struct BatchSize {
  Offset pairs;
  Offset points;
};

/// The host's batches stay in its caches. A GPU's are as large as it has room for.
BatchSize batch_size() {
  if (!on_gpu) return {1 << 12, Offset{1 << 15} * Exec{}.concurrency()};
  auto const bytes = static_cast<Offset>(temporary_bytes());
  return {bytes / 8192, bytes / 256};
}

/// The row that holds this entry.
KOKKOS_INLINE_FUNCTION Index row_of(Offsets const& starts, Offset entry) {
  Index low = 0;
  for (Index high = count(starts) - 1; high - low > 1;) {
    Index const middle = low + (high - low) / 2;
    (starts(middle) <= entry ? low : high) = middle;
  }
  return low;
}

/// Writes the pairs from `first` on, and the numbers of their points.
void plan_pairs(NearZone const& field, Offset first, Array<PlannedPair> const& pairs,
                Offsets const& sizes) {
  for_each_uneven(
      "kqbx::cells::plan_pairs", count(pairs), KOKKOS_LAMBDA(Index i) {
        PlannedPair& p = pairs(i);
        p.target = row_of(field.near.starts, first + i);
        p.cell = field.near.entries(first + i);
        p.rule = PairPlanner(field.mesh, p.cell, point(field.targets, p.target), field.goal).plan();
        p.far = count(field.far.cells) > 0 ? field.far.cells(p.cell) : FarSources{};
        sizes(i) = PairPoints(field.mesh, p.cell, p.rule, p.far).size();
      });
}

Sources room_for(Offset points, SourceKinds const& kinds) {
  Offset const n = (points / PairBatch::row_length + 1) * PairBatch::row_length;
  Points const positions = uninitialized<Points>("kqbx::cells::offsets", n);
  Kokkos::deep_copy(positions, 1.0); // What fills up a row must not lie on the target.
  return {positions, Columns("kqbx::cells::charges", kinds.has_charges ? n : 0, kinds.width),
          Columns("kqbx::cells::dipoles", kinds.has_dipoles ? n : 0, kinds.width),
          Points("kqbx::cells::directions", kinds.has_dipoles ? n : 0)};
}

} // namespace

void for_each_batch(NearZone const& field, SourceKinds const& kinds, StageTimer const& timer,
                    std::function<void(PairBatch const&)> const& use) {
  auto const total = static_cast<Offset>(field.near.entries.size());
  auto const [pairs_at_once, usual] = batch_size();
  Offset const room = std::min(pairs_at_once, total);
  auto const all_pairs = uninitialized<Array<PlannedPair>>("kqbx::cells::pairs", room);
  Offsets const all_starts("kqbx::cells::pair_starts", room + 1);
  Sources sources;
  for (Offset first = 0; first < total; first += room) {
    timer.progress(static_cast<double>(first) / static_cast<double>(total));
    Offset const n = std::min(room, total - first);
    Offsets const starts = slice(all_starts, 0, n + 1);
    plan_pairs(field, first, slice(all_pairs, 0, n), starts);
    counts_to_starts(starts);
    auto const host = on_host(starts);
    for (Offset begin = 0, end = 1; begin < n; begin = end++) {
      while (end < n && host(end + 1) - host(begin) <= usual) ++end;
      Offset const points = host(end) - host(begin);
      if (points >= count(sources.positions))
        sources = room_for(std::max(points, std::min(usual, 2 * host(n))), kinds);
      use({first + begin, slice(all_pairs, begin, end), slice(starts, begin, end + 1), host(begin),
           static_cast<Index>(points), sources});
    }
  }
}

} // namespace kqbx::detail
