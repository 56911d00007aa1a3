#include <kqbx/cells/detail/near_matrix.hpp>
#include <kqbx/core/detail/block_product.hpp>

namespace kqbx::detail {
namespace {

/// Writes sources whose strengths are the weights, and each one's argument along its line.
struct WeightWriter {
  Sources const& sources;
  Reals const& arguments;
  Matrix3 const& conormal;
  AxisBasis inner[2]; // of the charges and of the dipoles
  AxisBasis outer[2];
  Index next;
  Value coupling; // the factor of the charges
  int coupled_parts;
  simd::Pack line_factors[2]{};

  KOKKOS_INLINE_FUNCTION void begin(simd::Pack t, double sign) {
    for (int k = 0; k < 2; ++k) line_factors[k] = sign * outer[k].factor(t);
  }
  KOKKOS_FORCEINLINE_FUNCTION void add(LinePoints const& p) {
    store_vectors(sources.positions, next, p.offset);
    simd::store(&arguments(next), inner[0].argument(p.t));
    if (sources.has_charges()) {
      simd::Pack const weight = line_factors[0] * inner[0].factor(p.t) * length_of(p.area);
      for (int part = 0; part < coupled_parts; ++part)
        simd::store(&sources.charges(next, part), part_of(coupling, part) * weight);
    }
    if (sources.has_dipoles()) {
      store_vectors(sources.directions, next, conormal * p.area);
      simd::store(&sources.dipoles(next, 0), line_factors[1] * inner[1].factor(p.t));
    }
    next += simd::width;
  }
};

void write_weights(NearZone const& near, PairBatch const& batch, CellSpace const& of_charges,
                   CellSpace const& of_dipoles, Values const& couplings, Matrix3 const& conormal,
                   Reals const& arguments) {
  for_each_task(
      Exec{}, "kqbx::cells::weights", count(batch.pairs), 0, KOKKOS_LAMBDA(Index i, Scratch) {
        PlannedPair const& pair = batch.pairs(i);
        WeightWriter writer{batch.sources,
                            arguments,
                            conormal,
                            {of_charges.along(near.mesh, pair.cell, pair.rule.inner),
                             of_dipoles.along(near.mesh, pair.cell, pair.rule.inner)},
                            {of_charges.along(near.mesh, pair.cell, 1 - pair.rule.inner),
                             of_dipoles.along(near.mesh, pair.cell, 1 - pair.rule.inner)},
                            batch.points_of(i).begin,
                            count(couplings) > 0 ? couplings(pair.cell) : Value(1, 0),
                            count(couplings) > 0 ? static_cast<int>(batch.sources.charges.extent(1))
                                                 : 1};
        PairPoints(near.mesh, pair.cell, pair.rule, pair.far)
            .generate(point(near.targets, pair.target), near.far.positions, near.goal.anisotropy,
                      writer);
      });
}

/// Sums the entries times the polynomials, first along the lines and then across them. It takes
/// `parts` of each point's entries, from entry `kinds.begin` of `kinds.end` on.
template <int parts>
void reduce_to_modes(CellMesh const& mesh, PairBatch const& batch, CellSpace const& space,
                     Reals const& arguments, Rows const& entries, Range kinds,
                     Rows const& integrals) {
  using simd::Pack;
  int const n = space.degree + 1;
  for_each_task(
      Exec{}, "kqbx::cells::reduce", count(batch.pairs), Scratch::bytes<Pack>(parts * n * n),
      KOKKOS_LAMBDA(Index p, Scratch scratch) {
        constexpr Index length = PairBatch::row_length;
        PlannedPair const& pair = batch.pairs(p);
        auto* const sums = scratch.take<Pack>(parts * n * n); // [outer][inner][part]
        for (int k = 0; k < parts * n * n; ++k) sums[k] = Pack{};
        AxisBasis const outer = space.along(mesh, pair.cell, 1 - pair.rule.inner);
        Index next = batch.points_of(p).begin;
        PairPoints(mesh, pair.cell, pair.rule, pair.far).for_each_pack([&](Pack t, int points) {
          Pack line[parts * (max_cell_degree + 1)];
          for (int k = 0; k < parts * n; ++k) line[k] = Pack{};
          for (int k = 0; k < points; ++k, next += simd::width) {
            Pack values[parts];
            for (int a = 0; a < parts; ++a)
              values[a] =
                  simd::load(&entries(next / length * kinds.end + kinds.begin + a, next % length));
            for_each_chebyshev(n - 1, simd::load(&arguments(next)), [&](int i, Pack mode) {
              for (int a = 0; a < parts; ++a) line[i * parts + a] += mode * values[a];
            });
          }
          for_each_chebyshev(n - 1, outer.argument(t), [&](int j, Pack mode) {
            for (int k = 0; k < parts * n; ++k) sums[j * parts * n + k] += mode * line[k];
          });
        });
        for (int j = 0; j < n; ++j) {
          for (int i = 0; i < n; ++i) {
            int const mode = pair.rule.inner == 0 ? i * n + j : j * n + i;
            for (int a = 0; a < parts; ++a)
              integrals(p, (kinds.begin + a) * n * n + mode) =
                  simd::lane_sum(sums[(j * n + i) * parts + a]);
          }
        }
      });
}

Array<EntryRow> rows_over(Index points) {
  return generate<EntryRow>(
      "kqbx::cells::entry_rows", points / PairBatch::row_length, KOKKOS_LAMBDA(Index r) {
        return EntryRow{0, r * PairBatch::row_length};
      });
}

template <class Matrix> void keep_rows(PairBatch const& batch, Rows const& from, Matrix const& to) {
  auto const columns = static_cast<Offset>(to.extent(1));
  auto const gap = static_cast<Offset>(from.extent(1)) - columns; // between the rows of `from`
  for_each(
      "kqbx::cells::keep", count(batch.pairs) * columns, KOKKOS_LAMBDA(Offset k) {
        to.data()[batch.first_pair * columns + k] = static_cast<typename Matrix::value_type>(
            from.data()[gap == 0 ? k : k + k / columns * gap]);
      });
}

template <class Matrix>
void multiply_pairs(Matrix const& matrix, Csr<Index> const& near, int parts, Values const& modes,
                    Values const& results) {
  int const n = static_cast<int>(matrix.extent(1)) / parts;
  for_each_uneven(
      "kqbx::cells::multiply", near.rows(), KOKKOS_LAMBDA(Index t) {
        Value totals[2] = {Value(0, 0), Value(0, 0)};
        for (Offset p = near.starts(t); p < near.starts(t + 1); ++p) {
          Value const* const x = &modes(Offset{near.entries(p)} * n);
          for (int a = 0; a < parts; ++a) {
            auto const* const row = &matrix(p, a * n);
            Value even(0, 0), odd(0, 0); // two sums, which do not wait for each other
            for (int k = 0; k + 1 < n; k += 2) {
              even += static_cast<double>(row[k]) * x[k];
              odd += static_cast<double>(row[k + 1]) * x[k + 1];
            }
            if (n % 2 == 1) even += static_cast<double>(row[n - 1]) * x[n - 1];
            totals[a] += even + odd;
          }
        }
        results(t) += totals[0] + Value(0, 1) * totals[1];
      });
}

/// The same, with neighbouring threads at neighbouring entries.
template <class Matrix>
void multiply_in_teams(Matrix const& matrix, Csr<Index> const& near, int parts, Values const& modes,
                       Values const& results) {
  auto const columns = static_cast<int>(matrix.extent(1));
  int const n = columns / parts;
  for_each_team(
      Exec{}, "kqbx::cells::multiply", near.rows(), {}, KOKKOS_LAMBDA(Index t, Team const& team) {
        auto const cells = near.row(t);
        auto const* const entries = matrix.data() + near.starts(t) * columns;
        Value own(0, 0);
        team.for_each(cells.size() * columns, [&](int k) {
          Value const term =
              static_cast<double>(entries[k]) * modes(Offset{cells[k / columns]} * n + k % n);
          own += k % columns < n ? term : Value(0, 1) * term;
        });
        Value const total = team.sum(own);
        if (team.rank() == 0) results(t) += total;
      });
}

/// Adds a pair's entries, which are [row][mode], times its cell's rows of a block.
template <class T>
KOKKOS_INLINE_FUNCTION void add_pair(BlockSums const& sums, T const* entries, int per_cell,
                                     Rows const& modes, Index cell) {
  double const* const first = &modes(Offset{cell} * per_cell, 0);
  auto const width = static_cast<int>(modes.extent(1));
  sums.add(EntryRows<T>{entries, per_cell, per_cell}, [&](int k) { return first + k * width; });
}

template <class Matrix>
void multiply_block(Matrix const& matrix, Csr<Index> const& near, int parts, int terms,
                    Rows const& modes, Rows const& results) {
  int const n = static_cast<int>(matrix.extent(1)) / (parts * terms);
  auto const width = static_cast<int>(modes.extent(1));
  for_each_team(
      Exec{}, "kqbx::cells::multiply_block", near.rows(),
      {BlockSums::bytes(terms * parts, width), 0}, KOKKOS_LAMBDA(Index t, Team team) {
        BlockSums sums(team, terms * parts, width);
        sums.begin(terms * parts);
        for (Offset p = near.starts(t); p < near.starts(t + 1); ++p)
          add_pair(sums, &matrix(p, 0), n, modes, near.entries(p));
        sums.end();
        for (int k = 0; k < terms; ++k)
          sums.add_folded_to(&results(Offset{t} * terms + k, 0), k * parts, parts);
      });
}

bool fits_single_precision(QuadratureGoal const& goal) {
  return goal.precision == Precision::mixed && goal.tolerance >= 3e-6;
}

} // namespace

void integrate_modes(Kernel const& kernel, NearZone const& near,
                     std::vector<LayerSpace> const& unknowns, StageTimer const& timer,
                     std::function<void(Layer, PairBatch const&, Rows const&)> const& use) {
  constexpr Index length = PairBatch::row_length;
  KernelTraits const traits = kernel.traits();
  int const parts = parts_of(traits.scalar);
  Centres const origin{Array<Ball>("kqbx::cells::origin", 1), iota(2),
                       Points("kqbx::cells::origin", 1), 0};
  VectorKernel const* const vector = traits.is_vector() ? &as_vector(kernel) : nullptr;
  Values const couplings = unknowns.at(0).couplings;
  SourceKinds kinds{parts, count(couplings) > 0, false};
  int sizes[2] = {}; // the entries of a point, for the charges and the dipoles
  CellSpace spaces[2] = {unknowns[0].space, unknowns[0].space}; // of the charges and the dipoles
  for (LayerSpace const& unknown : unknowns) {
    bool const is_single = unknown.layer == Layer::single_layer;
    (is_single ? kinds.has_charges : kinds.has_dipoles) = true;
    spaces[is_single ? 0 : 1] = unknown.space;
    sizes[is_single ? 0 : 1] = parts * (vector != nullptr ? vector->terms(unknown.layer).size : 1);
  }
  int const most = std::max(sizes[0], sizes[1]);
  Reals arguments;
  Array<EntryRow> rows;
  Rows entries;
  Rows integrals;
  for_each_batch(near, kinds, timer, [&](PairBatch const& batch) {
    if (Index const room = count(batch.sources.positions); room != count(arguments)) {
      arguments = Reals("kqbx::cells::arguments", room);
      rows = rows_over(room);
      entries = Rows("kqbx::cells::entries", count(rows) * most, length);
    }
    if (count(batch.pairs) > count(integrals))
      integrals = uninitialized<Rows>("kqbx::cells::integrals", 2 * count(batch.pairs),
                                      most * spaces[0].per_cell());
    write_weights(near, batch, spaces[0], spaces[1], couplings, traits.conormal, arguments);
    for (LayerSpace const& unknown : unknowns) {
      Sources sources = batch.sources;
      if (count(couplings) == 0)
        (unknown.layer == Layer::single_layer ? sources.dipoles : sources.charges) = {};
      if (vector != nullptr) {
        vector->write_terms(Exec{}, sources, batch.points, entries);
      } else {
        kernel.entries(Exec{}, sources, origin,
                       {Quantity::value, false,
                        slice(rows, 0, (batch.points + length - 1) / length), length, entries});
      }
      int const size = sizes[unknown.layer == Layer::single_layer ? 0 : 1];
      for (int k = 0; k + 1 < size; k += 2)
        reduce_to_modes<2>(near.mesh, batch, unknown.space, arguments, entries, {k, size},
                           integrals);
      if (size % 2 == 1)
        reduce_to_modes<1>(near.mesh, batch, unknown.space, arguments, entries, {size - 1, size},
                           integrals);
      use(unknown.layer, batch, integrals);
    }
  });
}

// The first pair of each target takes all of that target's.
void add_products(PairBatch const& batch, Rows const& integrals, CellSpace const& space,
                  Scalar scalar, Rows const& modes, Rows const& results) {
  int const parts = parts_of(scalar);
  auto const width = static_cast<int>(modes.extent(1));
  Array<PlannedPair> const pairs = batch.pairs;
  for_each_team(
      Exec{}, "kqbx::cells::add_products", count(pairs), {BlockSums::bytes(parts, width), 0},
      KOKKOS_LAMBDA(Index first, Team team) {
        Index const target = pairs(first).target;
        if (first > 0 && pairs(first - 1).target == target) return;
        BlockSums sums(team, parts, width);
        sums.begin(parts);
        for (Index p = first; p < count(pairs) && pairs(p).target == target; ++p)
          add_pair(sums, &integrals(p, 0), space.per_cell(), modes, pairs(p).cell);
        sums.end();
        sums.add_folded_to(&results(target, 0), 0, parts);
      });
}

double NearMatrix::bytes(NearZone const& near, CellSpace const& space, Scalar scalar) {
  return static_cast<double>(near.near.entries.size()) * space.per_cell() * parts_of(scalar) *
         (fits_single_precision(near.goal) ? 4.0 : 8.0);
}

NearMatrix::NearMatrix(NearZone const& near, CellSpace const& space, Scalar scalar, int terms)
    : near_(near.near), parts_(parts_of(scalar)), terms_(terms) {
  std::size_t const pairs = near.near.entries.size();
  int const columns = terms * parts_ * space.per_cell();
  bool const is_single = fits_single_precision(near.goal);
  singles_ =
      uninitialized<decltype(singles_)>("kqbx::cells::matrix", is_single ? pairs : 0, columns);
  doubles_ = uninitialized<Rows>("kqbx::cells::matrix", is_single ? 0 : pairs, columns);
}

void NearMatrix::keep(PairBatch const& batch, Rows const& integrals) const {
  singles_.size() > 0 ? keep_rows(batch, integrals, singles_)
                      : keep_rows(batch, integrals, doubles_);
}

void NearMatrix::add(Values const& modes, Values const& results) const {
  auto const apply = [&](auto const& matrix) {
    if constexpr (on_gpu) {
      multiply_in_teams(matrix, near_, parts_, modes, results);
    } else {
      multiply_pairs(matrix, near_, parts_, modes, results);
    }
  };
  singles_.size() > 0 ? apply(singles_) : apply(doubles_);
}

void NearMatrix::add_block(Rows const& modes, Rows const& results) const {
  singles_.size() > 0 ? multiply_block(singles_, near_, parts_, terms_, modes, results)
                      : multiply_block(doubles_, near_, parts_, terms_, modes, results);
}

} // namespace kqbx::detail
