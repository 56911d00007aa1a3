#include <kqbx/core/team.hpp>
#include <kqbx/potential/detail/stored_correction.hpp>

namespace kqbx::detail {
namespace {

/// The rows of one panel set that belong to each element, patch after patch.
struct SetRows {
  Csr<Index> patches; // [element]
  Csr<Index> centres; // [patch]
  Offsets starts;     // [element + 1], into rows
  Array<EntryRow> rows;
  std::vector<Offset> host_starts;
  Patches all_patches;
  PatchInterpolation interpolation;
  Rows reduction; // [source][own node]: the transpose of the interpolation, filled up with zeros
  Sources sources;
};

SetRows arrange(PanelSources& part, Index elements, LayerModes const& factors) {
  Patches const all = part.quadrature.patches();
  PatchInterpolation const interpolation = part.quadrature.interpolation();
  Index const n = interpolation.size();
  Csr<Index> const patches = group_by(
      generate<Index>(
          "kqbx::stored::elements", count(all), KOKKOS_LAMBDA(Index p) { return all(p).element; }),
      elements);
  Csr<Index> const centres = transpose(part.used, count(all));
  auto const rows = build_csr<EntryRow>(
      "kqbx::stored::rows", elements, KOKKOS_LAMBDA(Index e, RowWriter<EntryRow> & row) {
        for (Index const p : patches.row(e)) {
          for (Index const c : centres.row(p)) row.add({c, p * n});
        }
      });
  auto const table = on_host(interpolation.table);
  auto const reduction = tabulate<Rows>(
      "kqbx::stored::reduction", EntryBatch::padded(n), interpolation.own_size(),
      [&](Index source, Index own) { return source < n ? table(own, source) : 0.0; });
  return {patches,
          centres,
          rows.starts,
          rows.entries,
          to_vector(rows.starts),
          all,
          interpolation,
          reduction,
          part.quadrature.sources(factors.single_layer, factors.double_layer)};
}

/// Takes the entries of some elements from sources to modes, and adds them to `sums`, which
/// begins with the first row of the first element.
void reduce(SetRows const& set, Range elements, Rows const& entries,
            Csr<Index> const& element_centres, int parts, Rows const& sums) {
  constexpr int group = 24; // centres at a time
  auto const patches = set.patches;
  auto const centres = set.centres;
  auto const starts = set.starts;
  auto const all_patches = set.all_patches;
  auto const interpolation = set.interpolation;
  auto const reduction = set.reduction;
  int const n = interpolation.own_size();
  std::size_t const bytes =
      Scratch::bytes<double>(n * n) + 2 * Scratch::bytes<double>(group * parts * n);
  for_each_team(
      Exec{}, "kqbx::stored::reduce", elements.size(), {bytes, 0},
      KOKKOS_LAMBDA(Index i, Team team) {
        auto* const modes = team.take_shared<double>(n * n); // [own node][mode]
        auto* const by_node = team.take_shared<double>(group * parts * n);
        auto* const by_mode = team.take_shared<double>(group * parts * n);
        Index const e = elements.begin + i;
        Offset entry = starts(e) - starts(elements.begin);
        for (Index const p : patches.row(e)) {
          if (centres.row(p).empty()) continue;
          interpolation.for_each_pack(
              team, all_patches(p), [&](int first, int lanes, simd::Pack u, simd::Pack v) {
                for_each_mode(interpolation.degree, u, v, [&](int mode, simd::Pack value) {
                  for (int l = 0; l < lanes; ++l)
                    modes[(first + l) * n + mode] = simd::lane(value, l);
                });
              });
          Offset row = element_centres.starts(e);
          for (Index first = 0; first < centres.row(p).size(); first += group) {
            int const size = math::min(centres.row(p).size() - first, int{group});
            multiply_rows(team, size * parts, &entries(entry * parts, 0), reduction, by_node);
            multiply_rows(team, size * parts, by_node, RowMatrix{modes, n, n}, by_mode);
            entry += size;
            for (int k = 0; k < size; ++k) {
              while (element_centres.entries(row) != centres.row(p)[first + k]) ++row;
              double* const to = &sums((row - element_centres.starts(elements.begin)) * parts, 0);
              team.for_each(parts * n, [&](int j) { to[j] += by_mode[k * parts * n + j]; });
            }
          }
        }
      });
}

/// An element's rows are stored in tiles of so many, column after column, so that neighbouring
/// lanes read neighbouring entries.
constexpr int tile_rows = on_gpu ? max_team_size : simd::width;

Offsets tile_starts(Csr<Index> const& centres) {
  Offsets starts = generate<Offset>(
      "kqbx::stored::tiles", centres.rows() + 1, KOKKOS_LAMBDA(Index e) {
        return e < centres.rows() ? (centres.row(e).size() + tile_rows - 1) / tile_rows : 0;
      });
  counts_to_starts(starts);
  return starts;
}

/// `sums` begins with the first row of the first of the elements.
template <class Matrix>
void store(Matrix const& matrix, Offsets const& tiles, Offsets const& starts, Range elements,
           Rows const& sums) {
  using T = typename Matrix::value_type;
  auto const columns = static_cast<int>(matrix.extent(1)) / tile_rows;
  for_each_team(
      Exec{}, "kqbx::stored::store", elements.size(), {}, KOKKOS_LAMBDA(Index i, Team const& team) {
        Index const e = elements.begin + i;
        double const* const from = sums.data() + (starts(e) - starts(elements.begin)) * columns;
        team.for_each(static_cast<int>(tiles(e + 1) - tiles(e)) * tile_rows, [&](int r) {
          T* const to = &matrix(tiles(e) + r / tile_rows, r % tile_rows);
          bool const is_row = starts(e) + r < starts(e + 1);
          for (int j = 0; j < columns; ++j)
            to[j * tile_rows] = is_row ? static_cast<T>(from[r * columns + j]) : 0;
        });
      });
}

template <int parts, class Matrix>
void multiply(Matrix const& matrix, Offsets const& tiles, Offsets const& starts,
              Rows const& density, Rows const& products) {
  int const n = static_cast<int>(density.extent(1)) / parts;
  for_each_team(
      Exec{}, "kqbx::stored::multiply", count(density), {Scratch::bytes<double>(parts * n), 0},
      KOKKOS_LAMBDA(Index e, Team team) {
        auto* const x = team.take_shared<double>(parts * n);
        team.for_each(parts * n, [&](int j) { x[j] = density(e, j); });
        team.barrier();
        auto const rows = static_cast<int>(starts(e + 1) - starts(e));
        for (int r = team.rank() * simd::width; r < rows; r += team.size() * simd::width) {
          auto const* const entries = &matrix(tiles(e) + r / tile_rows, r % tile_rows);
          simd::Pack sums[2][2] = {}; // [part of the entries][part of the density]
          for (int j = 0; j < n; ++j) {
            for (int a = 0; a < parts; ++a) {
              simd::Pack const column = simd::load(entries + (a * n + j) * tile_rows);
              for (int b = 0; b < parts; ++b) sums[a][b] += column * x[b * n + j];
            }
          }
          simd::Pack const product[2] = {sums[0][0] - sums[1][1], sums[0][1] + sums[1][0]};
          for (int l = 0; l < math::min(rows - r, int{simd::width}); ++l) {
            for (int a = 0; a < parts; ++a)
              products(starts(e) + r + l, a) = simd::lane(product[a], l);
          }
        }
      });
}

Csr<Index> centres_of_elements(PanelSources const& removal, Index elements) {
  Patches const patches = removal.quadrature.patches();
  Indices const used = removal.used.entries;
  return transpose(
      {removal.used.starts, generate<Index>(
                                "kqbx::stored::near", count(used),
                                KOKKOS_LAMBDA(Index k) { return patches(used(k)).element; })},
      elements);
}

/// The elements from `first` on whose temporary arrays have room. The host takes few, which stay in
/// its caches.
Range next_block(Index first, std::vector<SetRows> const& sets, std::vector<Offset> const& starts,
                 int parts) {
  auto const bytes_to = [&](Index end) {
    Offset entries = 0;
    for (SetRows const& set : sets)
      entries =
          std::max(entries, (set.host_starts[end] - set.host_starts[first]) * count(set.reduction));
    Offset const sums = (starts[end] - starts[first]) * sets[0].interpolation.own_size();
    return sizeof(double) * parts * (entries + entries / 2 + sums);
  };
  Index const last =
      std::min(static_cast<Index>(starts.size()) - 1, first + 8 * concurrent_teams());
  std::size_t const limit = temporary_bytes();
  Index end = std::min(first + 1, last);
  while (end < last && bytes_to(end + 1) <= limit) ++end;
  return {first, end};
}

} // namespace

std::size_t StoredCorrection::bytes(std::vector<PanelSources> const& panels, Scalar scalar,
                                    Precision precision) {
  if (panels.empty()) return 0;
  auto const& removal = panels[0];
  std::size_t const row = (precision == Precision::mixed ? sizeof(float) : sizeof(double)) *
                              removal.quadrature.interpolation().own_size() +
                          sizeof(double);
  std::size_t const rows =
      removal.used.entries.size() + removal.quadrature.patches().size() * tile_rows / 2;
  return rows * (parts_of(scalar) * row + 2 * sizeof(Index));
}

StoredCorrection::StoredCorrection(std::vector<PanelSources>& panels, Centres const& centres,
                                   Kernel const& kernel, LayerModes const& factors,
                                   StoredForm const& form, Monitor* monitor) {
  StageTimer const timer(monitor, "store_near_field");
  Index const elements = std::max(count(factors.single_layer), count(factors.double_layer));
  int const parts = parts_of(kernel.traits().scalar);
  std::vector<SetRows> sets;
  sets.reserve(panels.size());
  for (auto& part : panels) sets.push_back(arrange(part, elements, factors));
  int const modes = sets[0].interpolation.own_size();
  centres_ = centres_of_elements(panels[0], elements);
  sums_ = RowSums(group_by(centres_.entries, count(centres.balls)));
  std::size_t const rows = centres_.entries.size();
  products_ = uninitialized<Rows>("kqbx::stored::products", rows, parts);
  tiles_ = tile_starts(centres_);
  Offset const tiles = entry_of(tiles_, elements);
  if (form.precision == Precision::mixed) {
    singles_ =
        uninitialized<decltype(singles_)>("kqbx::stored::matrix", tiles, parts * modes * tile_rows);
  } else {
    doubles_ = uninitialized<Rows>("kqbx::stored::matrix", tiles, parts * modes * tile_rows);
  }

  auto const row_starts = to_vector(centres_.starts);
  Reals buffer;
  for (Range block = next_block(0, sets, row_starts, parts); !block.empty();
       block = next_block(block.end, sets, row_starts, parts)) {
    timer.progress(static_cast<double>(block.begin) / elements);
    Rows const sums("kqbx::stored::sums", (row_starts[block.end] - row_starts[block.begin]) * parts,
                    modes);
    for (SetRows const& set : sets) {
      auto const entry_rows =
          slice(set.rows, set.host_starts[block.begin], set.host_starts[block.end]);
      std::size_t const needed = entry_rows.size() * parts * count(set.reduction);
      if (needed == 0) continue;
      // Zeros, since the reduction meets what lies beyond the sources of a row.
      if (buffer.size() < needed) {
        buffer = {};
        buffer = Reals("kqbx::stored::entries", needed + needed / 2);
      }
      Rows const entries(buffer.data(), entry_rows.size() * parts, count(set.reduction));
      kernel.entries(Exec{}, set.sources, centres,
                     {form.quantity, &set != sets.data() || form.far_field == FarField::centres,
                      entry_rows, set.interpolation.size(), entries});
      reduce(set, block, entries, centres_, parts, sums);
    }
    form.precision == Precision::mixed ? store(singles_, tiles_, centres_.starts, block, sums)
                                       : store(doubles_, tiles_, centres_.starts, block, sums);
  }
}

void StoredCorrection::add(Rows const& density_modes, FmmFields const& results) const {
  auto const apply = [&](auto const& matrix) {
    products_.extent(1) == 1
        ? multiply<1>(matrix, tiles_, centres_.starts, density_modes, products_)
        : multiply<2>(matrix, tiles_, centres_.starts, density_modes, products_);
  };
  singles_.size() > 0 ? apply(singles_) : apply(doubles_);
  sums_.add(products_, results.centre_targets.values);
}

} // namespace kqbx::detail
