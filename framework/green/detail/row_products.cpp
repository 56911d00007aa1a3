#include <kqbx/core/csr.hpp>
#include <kqbx/core/detail/small_gemm.hpp>
#include <kqbx/core/team.hpp>
#include <kqbx/green/detail/row_products.hpp>

namespace kqbx::detail {
namespace {

constexpr int tile_packs = 3;

/// A thread's columns of a table, copied side by side. Unlike multiply_tile(), it takes rows from
/// anywhere, adds to its output, and never writes a lane that belongs to another thread.
struct TablePanel {
  Own<simd::Pack> packs; // [row][pack]
  int rows;
  int starts[tile_packs];  // A pack that would pass the end of a row is moved back,
  int repeats[tile_packs]; // and so many of its lanes belong to others.

  /// At most tile_height pairs.
  KOKKOS_FORCEINLINE_FUNCTION void add_products(Span<RowPair> pairs, Rows const& in,
                                                Rows const& out) const {
    double const* left[tile_height];
    for (int r = 0; r < tile_height; ++r)
      left[r] = &in(pairs[math::min(r, pairs.size() - 1)].in, 0);
    simd::Pack sums[tile_height][tile_packs] = {};
    for (int k = 0; k < rows; ++k) {
      for (int r = 0; r < tile_height; ++r) {
        for (int p = 0; p < tile_packs; ++p) sums[r][p] += left[r][k] * packs[k * tile_packs + p];
      }
    }
    KQBX_UNROLL
    for (int r = 0; r < tile_height; ++r) {
      KQBX_UNROLL
      for (int p = 0; p < tile_packs; ++p) {
        if (r < pairs.size()) add_lanes(&out(pairs[r].out, starts[p]), sums[r][p], repeats[p]);
      }
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION static void add_lanes(double* to, simd::Pack values, int first) {
    if (first == 0) return simd::store(to, simd::load(to) + values);
    for (int l = first; l < simd::width; ++l) to[l] += simd::lane(values, l);
  }
};

} // namespace

void add_row_products(Array<RowPair> const& pairs, Rows const& in, Rows const& table,
                      Rows const& out) {
  constexpr Index block = 256; // pairs that share the copy of a panel
  auto const columns = static_cast<int>(table.extent(1));
  int const lanes = team_size() * simd::width;
  int const panels = (columns + tile_packs * lanes - 1) / (tile_packs * lanes);
  for_each_team(
      Exec{}, "kqbx::green::multiply", (count(pairs) + block - 1) / block * panels,
      {0, Scratch::bytes<simd::Pack>(tile_packs * count(table))},
      KOKKOS_LAMBDA(Index task, Team team) {
        TablePanel panel{
            team.take_own<simd::Pack>(tile_packs * count(table)), count(table), {}, {}};
        for (int p = 0; p < tile_packs; ++p) {
          int const column = (task % panels * tile_packs + p) * lanes + team.rank() * simd::width;
          panel.starts[p] = math::min(column, columns - simd::width);
          panel.repeats[p] = column - panel.starts[p];
        }
        for (int k = 0; k < panel.rows; ++k) {
          for (int p = 0; p < tile_packs; ++p)
            panel.packs[k * tile_packs + p] = simd::load(&table(k, panel.starts[p]));
        }
        Index const last = math::min(count(pairs), (task / panels + 1) * block);
        for (Index i = task / panels * block; i < last; i += tile_height)
          panel.add_products({pairs.data() + i, pairs.data() + math::min(last, i + tile_height)},
                             in, out);
      });
}

} // namespace kqbx::detail
