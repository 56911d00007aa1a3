#include <kqbx/cells/detail/block_inverse.hpp>
#include <kqbx/cells/detail/node_blocks.hpp>
#include <kqbx/core/detail/block_product.hpp>
#include <kqbx/core/detail/matrix3.hpp>
#include <kqbx/potential/detail/blocks.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

using BlockLevel = NodeBlocks::Level;

/// Fewer blocks than this overlap enough to need no level above.
constexpr Index fewest_conductors = 16;

struct BlockShape {
  Index largest = 0; // of the own members
  Overlap overlap = Overlap::none;

  Index most_members() const { return overlap == Overlap::none ? largest : 2 * largest; }
};

/// With a high degree, a block has to hold the few cells around an edge or a corner. The cells of a
/// fine mesh are alike and need no overlap, which would take four times the memory. A single layer
/// on slivers needs it soonest, and from degree 2 on however many cells there are.
BlockShape block_shape(Index nodes, int degree, Layer layer) {
  Index const largest = std::clamp(4 * math::square(degree + 1), 96, 380);
  bool const is_mild = degree < (layer == Layer::single_layer ? 1 : 2);
  if (nodes <= (is_mild ? 15'000 : 200'000) || (layer == Layer::single_layer && degree >= 2))
    return {largest, Overlap::doubling};
  return {degree < 2 ? 48 : largest, Overlap::none};
}

BlockLevel level_of(Points const& points, BlockShape const& shape, int parts, Precision precision) {
  PointBlocks const blocks = blocks_of_points(points, shape.largest, shape.overlap);
  Index const n = blocks.members.rows();
  Offsets const starts = generate<Offset>(
      "kqbx::blocks::matrix_starts", n + 1, KOKKOS_LAMBDA(Index b) {
        return b < n ? parts * math::square(blocks.members.row(b).size()) : 0;
      });
  Offset const entries = counts_to_starts(starts);
  return {blocks,
          starts,
          parts,
          Array<float>("kqbx::blocks::matrices", precision == Precision::mixed ? entries : 0),
          Reals("kqbx::blocks::matrices", precision == Precision::mixed ? 0 : entries),
          Values("kqbx::blocks::of_one", count(points)),
          Values("kqbx::blocks::capacities", n),
          Values("kqbx::blocks::elastances", n),
          Values("kqbx::blocks::potentials", count(points)),
          Values("kqbx::blocks::charges", count(points))};
}

/// The kernel's principal part, with a wave or a decay. It stands in where entries matter little.
struct ModelKernel {
  Matrix3 metric;  // the inverse of the conormal matrix
  double strength; // of 1 / r
  Value rate;      // of the exponential

  KOKKOS_INLINE_FUNCTION Value operator()(Vec3 const& offset, double squared_blur) const {
    double const squared = dot(offset, metric * offset);
    Value const wave = rate == Value(0, 0) ? Value(1, 0) : Kokkos::exp(math::sqrt(squared) * rate);
    return (strength / math::sqrt(squared + squared_blur)) * wave;
  }
};

ModelKernel model_of(KernelTraits const& traits, double jump) {
  return {inverse_of(traits.conormal), jump / (4 * pi * std::sqrt(determinant_of(traits.conormal))),
          to_value(Complex(0, 1) * traits.wavenumber)};
}

template <class Stored> KOKKOS_INLINE_FUNCTION void store_as(Stored& to, double number) {
  to = static_cast<Stored>(number);
}

KOKKOS_INLINE_FUNCTION void set_entry(BlockLevel const& level, Index block, Index row, Index column,
                                      Value const& entry) {
  for (int part = 0; part < level.parts; ++part)
    level.with_row(block, row, part, [&](auto* to) { store_as(to[column], part_of(entry, part)); });
}

/// With elastances, the members are conductors. The blur keeps their matrix positive definite.
void fill_with_model(BlockLevel const& level, Points const& points, Values const& elastances,
                     ModelKernel const& model) {
  for_each_team(
      Exec{}, "kqbx::blocks::model", level.members.rows(), {},
      KOKKOS_LAMBDA(Index b, Team const& team) {
        bool const are_conductors = count(elastances) > 0;
        auto const blur = [&](Index k) {
          return are_conductors
                     ? 0.75 * math::square(model.strength) / squared_magnitude(elastances(k))
                     : 1e-60;
        };
        auto const row = level.members.row(b);
        for (Index i = 0; i < row.size(); ++i) {
          Vec3 const x = point(points, row[i]);
          team.for_each(i + 1, [&](Index j) {
            Value const entry = are_conductors && i == j
                                    ? elastances(row[i])
                                    : model(x - point(points, row[j]), blur(row[i]) + blur(row[j]));
            set_entry(level, b, i, j, entry);
            set_entry(level, b, j, i, entry);
          });
        }
      });
}

/// [own node], the cells within `reach` of their size that have a node in one of its blocks.
Csr<Index> cells_in_blocks(BlockLevel const& level, NearZone const& near, Range own, int per_cell,
                           double reach) {
  return build_csr<Index>(
      "kqbx::blocks::cells", own.size(), KOKKOS_LAMBDA(Index i, RowWriter<Index> & row) {
        for (Index const cell : near.near.row(i)) {
          CellBox const& box = near.mesh.boxes(cell);
          if (box.distance(point(near.targets, i)) > reach * box.size()) continue;
          Range const nodes = Range{cell * per_cell, (cell + 1) * per_cell}.within(own);
          bool is_shared = false;
          for (Index j = nodes.begin; j < nodes.end && !is_shared; ++j) {
            for (Index const theirs : level.blocks.row(j)) {
              for (Index const ours : level.blocks.row(i)) is_shared = is_shared || ours == theirs;
            }
          }
          if (is_shared) row.add(cell);
        }
      });
}

/// `table` is the transpose of the chebyshev_table, and takes integrals of modes to those of nodes.
void fill_with_integrals(BlockLevel const& level, PairBatch const& batch, Rows const& integrals,
                         Rows const& table, Range own, Reals const& charges_of_ones,
                         double diagonal) {
  int const n = count(table) * count(table);
  for_each_uneven(
      "kqbx::blocks::integrals", count(batch.pairs), KOKKOS_LAMBDA(Index p) {
        for (int part = 0; part < level.parts; ++part)
          transform_square(table, &integrals(p, part * n));
        Index const i = batch.pairs(p).target;
        Index const first = batch.pairs(p).cell * n - own.begin;
        for (Index const b : level.blocks.row(i)) {
          Index const row = level.place_from(b, i);
          auto const members = level.members.row(b);
          for (Index column = level.place_from(b, first);
               column < members.size() && members[column] < first + n; ++column) {
            Index const j = members[column];
            Value const integral(integrals(p, j - first),
                                 level.parts > 1 ? integrals(p, n + j - first) : 0.0);
            set_entry(level, b, row, column,
                      (integral + (i == j ? diagonal : 0.0)) / charges_of_ones(j));
          }
        }
      });
}

KOKKOS_INLINE_FUNCTION Value row_times(Team const& team, BlockLevel const& level, Index block,
                                       Index i, Value const* x) {
  Value sums[2] = {Value(0, 0), Value(0, 0)};
  for (int part = 0; part < level.parts; ++part) {
    level.with_row(block, i, part, [&](auto const* entries) {
      Value own(0, 0);
      team.for_each(level.members.row(block).size(),
                    [&](Index j) { own += static_cast<double>(entries[j]) * x[j]; });
      sums[part] = own;
    });
  }
  return team.sum(sums[0] + Value(0, 1) * sums[1]);
}

/// The mean of term(place) over a block's own members, weighted by their charges.
template <class T, class Term>
KOKKOS_INLINE_FUNCTION T block_mean(BlockLevel const& level, Index block, Term const& term) {
  auto const row = level.members.row(block);
  T total{};
  double weights = 0;
  for (Index i = 0; i < row.size(); ++i) {
    if (level.owners(row[i]) != block) continue;
    double const weight = math::sqrt(squared_magnitude(level.of_one(row[i])));
    total += weight * term(i);
    weights += weight;
  }
  return (1 / weights) * total;
}

/// T is double or Value. It returns the centres of the blocks' charges.
template <class T>
Points invert_blocks(BlockLevel const& level, Points const& points, Index largest) {
  auto centres = uninitialized<Points>("kqbx::blocks::centres", level.members.rows());
  constexpr int parts = std::is_same_v<T, double> ? 1 : 2;
  for_each_team(
      Exec{}, "kqbx::blocks::invert", level.members.rows(),
      {Scratch::bytes<T>(largest * largest) + Scratch::bytes<Value>(largest), 0},
      KOKKOS_LAMBDA(Index b, Team team) {
        auto const row = level.members.row(b);
        int const n = row.size();
        T* const a = team.take_shared<T>(n * n);
        auto* const own_charges = team.take_shared<Value>(n);
        auto const for_each_number = [&](auto const& visit) {
          for (int k = 0; k < parts * n; ++k) {
            auto* const numbers = reinterpret_cast<double*>(a + k / parts * n) + k % parts;
            level.with_row(b, k / parts, k % parts, [&](auto* stored) {
              team.for_each(n, [&](int j) { visit(numbers[j * parts], stored[j]); });
            });
          }
        };
        for_each_number([](double& number, double stored) { number = stored; });
        invert_in_place(team, n, a);
        Value capacity(0, 0);
        team.for_each(n, [&](int i) {
          own_charges[i] = 0;
          if (level.owners(row[i]) != b) return;
          for (int j = 0; j < n; ++j) own_charges[i] += a[i * n + j];
          capacity += level.of_one(row[i]) = own_charges[i];
        });
        team.barrier();
        capacity = team.sum(capacity);
        auto const potential = block_mean<Value>(
            level, b, [&](Index i) { return row_times(team, level, b, i, own_charges); });
        if (team.rank() == 0) {
          level.capacities(b) = capacity;
          level.elastances(b) = potential / capacity;
          set_point(centres, b,
                    block_mean<Vec3>(level, b, [&](Index i) { return point(points, row[i]); }));
        }
        for_each_number([](double number, auto& stored) { store_as(stored, number); });
      });
  return centres;
}

/// Each block by itself.
void solve_blocks(BlockLevel const& level, Index largest) {
  for_each_team(
      Exec{}, "kqbx::blocks::solve", level.members.rows(), {Scratch::bytes<Value>(largest), 0},
      KOKKOS_LAMBDA(Index b, Team team) {
        auto const row = level.members.row(b);
        auto* const potentials = team.take_shared<Value>(row.size());
        team.for_each(row.size(), [&](Index i) { potentials[i] = level.potentials(row[i]); });
        team.barrier();
        for (Index i = 0; i < row.size(); ++i) {
          if (level.owners(row[i]) != b) continue;
          Value const charge = row_times(team, level, b, i, potentials);
          if (team.rank() == 0) level.charges(row[i]) = charge;
        }
      });
}

/// The same for a block of potentials, which has a real and an imaginary column for each.
Rows solve_blocks(BlockLevel const& level, Rows const& potentials) {
  auto const width = static_cast<int>(potentials.extent(1));
  constexpr int at_once = 3; // members
  Rows charges("kqbx::blocks::charges", count(potentials), width);
  for_each_team(
      Exec{}, "kqbx::blocks::solve_many", level.members.rows(),
      {BlockSums::bytes(at_once * level.parts, width), 0}, KOKKOS_LAMBDA(Index b, Team team) {
        auto const row = level.members.row(b);
        auto const is_own = [&](Index i) { return i < row.size() && level.owners(row[i]) == b; };
        BlockSums sums(team, at_once * level.parts, width);
        for (Index first = 0, n = 0; first < row.size(); first += math::max(n, 1)) {
          for (n = 0; n < at_once && is_own(first + n);) ++n;
          if (n == 0) continue;
          sums.begin(n * level.parts);
          level.with_row(b, first, 0, [&](auto* entries) {
            using Stored = std::remove_pointer_t<decltype(entries)>;
            sums.add(EntryRows<Stored>{entries, row.size(), row.size()},
                     [&](int j) { return &potentials(row[j], 0); });
          });
          sums.end();
          for (Index i = 0; i < n; ++i)
            sums.add_folded_to(&charges(row[first + i], 0), i * level.parts, level.parts);
        }
      });
  return charges;
}

void write_mean_potentials(BlockLevel const& level, Values const& means) {
  for_each(
      "kqbx::blocks::means", level.members.rows(), KOKKOS_LAMBDA(Index b) {
        auto const row = level.members.row(b);
        means(b) = block_mean<Value>(level, b, [&](Index i) { return level.potentials(row[i]); });
      });
}

/// Replaces the charge that each block's mean potential gave it by what the level above has found.
void correct_blocks(BlockLevel const& level, BlockLevel const& above) {
  for_each(
      "kqbx::blocks::correct", count(level.charges), KOKKOS_LAMBDA(Index i) {
        Index const b = level.owners(i);
        level.charges(i) +=
            level.of_one(i) * (above.charges(b) / level.capacities(b) - above.potentials(b));
      });
}

void write_densities(Values const& charges, Reals const& ones, Values const& densities) {
  for_each(
      "kqbx::blocks::densities", count(ones),
      KOKKOS_LAMBDA(Index i) { densities(i) = charges(i) / ones(i); });
}

Reals charges_of_nodes(CellMesh const& mesh, CellSpace const& space, Nodes const& nodes,
                       Range own) {
  auto const points = node_points(mesh, space, {0, mesh.size()});
  return generate<double>(
      "kqbx::blocks::node_charges", own.size(), KOKKOS_LAMBDA(Index i) {
        return nodes.weights(own.begin + i) * space.factor(mesh, points(own.begin + i));
      });
}

} // namespace

double NodeBlocks::bytes(Index nodes, int degree, Scalar scalar, Precision precision) {
  BlockShape const shape = block_shape(nodes, degree, Layer::single_layer);
  double const entries = math::square(1.0 * shape.most_members()) / shape.largest;
  return nodes *
         (0.8 * entries * parts_of(scalar) * (precision == Precision::mixed ? 4.0 : 8.0) + 100);
}

NodeBlocks::NodeBlocks(CellSetting const& setting, NearZone near, Range targets,
                       LayerSpace const& unknown, Nodes const& nodes, double jump,
                       double diagonal) {
  StageTimer const timer(setting.monitor, "preconditioner");
  Range const own{std::min(targets.begin, nodes.size()), std::min(targets.end, nodes.size())};
  if (own.empty()) return;
  CellSpace const& space = unknown.space;
  bool const is_single = unknown.layer == Layer::single_layer;
  charges_of_ones_ = is_single ? charges_of_nodes(near.mesh, space, nodes, own)
                               : to_array("kqbx::blocks::ones", std::vector(own.size(), 1.0));
  KernelTraits const traits = setting.kernel->traits();
  int const parts = parts_of(traits.scalar);
  BlockShape const shape = block_shape(nodes.size(), space.degree, unknown.layer);
  most_members_ = shape.most_members();
  ModelKernel model = model_of(traits, jump);

  Points points = gather(nodes.positions, iota(own));
  levels_.push_back(level_of(points, shape, parts, setting.parameters.precision));
  if (is_single) fill_with_model(levels_[0], points, {}, model);
  near.near = cells_in_blocks(levels_[0], near, own, space.per_cell(),
                              is_single && space.degree < 2 ? 0.25 : 1);
  near.goal.tolerance =
      std::max(near.goal.tolerance, std::pow(0.1, std::min(2 + (space.degree + 1) / 3, 4)));
  near.far = {};
  auto const to_modes = on_host(chebyshev_table(space.degree));
  Rows const table = tabulate<Rows>("kqbx::blocks::table", space.degree + 1, space.degree + 1,
                                    [&](Index mode, Index node) { return to_modes(node, mode); });
  // The diagonal is raised a little, since a block may hold a whole body and its null space.
  integrate_modes(*setting.kernel, near, {unknown}, timer,
                  [&](Layer, PairBatch const& batch, Rows const& integrals) {
                    fill_with_integrals(levels_[0], batch, integrals, table, own, charges_of_ones_,
                                        is_single ? 0 : 1.02 * diagonal);
                  });

  // Conductors that are a wavelength apart tell little of each other.
  model.rate = -std::abs(traits.wavenumber);
  for (;;) {
    points = parts == 1 ? invert_blocks<double>(levels_.back(), points, most_members_)
                        : invert_blocks<Value>(levels_.back(), points, most_members_);
    if (count(points) < fewest_conductors || !is_single) return;
    Values const elastances = levels_.back().elastances;
    levels_.push_back(
        level_of(points, {most_members_, Overlap::none}, parts, setting.parameters.precision));
    fill_with_model(levels_.back(), points, elastances, model);
  }
}

void NodeBlocks::apply(Values const& potentials, Values const& densities) const {
  Kokkos::deep_copy(densities, potentials);
  if (levels_.empty()) return;
  Kokkos::deep_copy(levels_[0].potentials, slice(potentials, 0, count(charges_of_ones_)));
  solve_blocks(levels_[0], most_members_);
  finish(densities);
}

void NodeBlocks::apply(Table const& potentials, Table const& densities) const {
  auto const columns = static_cast<Index>(potentials.extent(1));
  if (columns < static_cast<Index>(fewest_in_block) || levels_.empty()) {
    for (Index k = 0; k < columns; ++k) apply(column(potentials, k), column(densities, k));
    return;
  }
  Kokkos::deep_copy(densities, potentials);
  Index const n = count(charges_of_ones_);
  Table const charges("kqbx::blocks::charges", n, columns);
  add_block_to(charges, solve_blocks(levels_[0], as_block(potentials, 2)), 2);
  for (Index k = 0; k < columns; ++k) {
    Kokkos::deep_copy(levels_[0].potentials, slice(column(potentials, k), 0, n));
    Kokkos::deep_copy(levels_[0].charges, column(charges, k));
    finish(column(densities, k));
  }
}

void NodeBlocks::finish(Values const& densities) const {
  for (std::size_t l = 1; l < levels_.size(); ++l) {
    write_mean_potentials(levels_[l - 1], levels_[l].potentials);
    solve_blocks(levels_[l], most_members_);
  }
  for (std::size_t l = levels_.size() - 1; l > 0; --l) correct_blocks(levels_[l - 1], levels_[l]);
  write_densities(levels_[0].charges, charges_of_ones_, densities);
}

} // namespace kqbx::detail
