#include <kqbx/core/detail/marks.hpp>
#include <kqbx/core/detail/small_gemm.hpp>
#include <kqbx/core/team.hpp>
#include <kqbx/green/detail/equivalent_sources.hpp>
#include <kqbx/green/detail/spheres.hpp>

#include <unordered_map>

namespace kqbx::detail {
namespace {

struct RowPair {
  Index in, out;
};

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

/// out(pair.out) += in(pair.in) table. No two pairs have the same `out`.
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

/// The outputs of all tasks, task after task.
Csr<Index> outputs_of(Array<Task> const& tasks) {
  return build_csr<Index>(
      "kqbx::green::outputs", count(tasks), KOKKOS_LAMBDA(Index i, RowWriter<Index> & row) {
        for (Index e = tasks(i).outputs.begin; e < tasks(i).outputs.end; ++e) row.add(e);
      });
}

Array<RowPair> row_pairs(Indices const& outputs) {
  return generate<RowPair>(
      "kqbx::green::pairs", count(outputs), KOKKOS_LAMBDA(Index i) {
        return RowPair{i, outputs(i)};
      });
}

/// Adds to expansion outputs(i) the charges that give row i of `values` at its checks.
void add_fitted(Spheres const& spheres, Rows const& values, Indices const& outputs,
                Rows const& coefficients) {
  Rows const projected("kqbx::green::projected", count(outputs), count(spheres.solve));
  add_row_products(row_pairs(iota(count(outputs))), values, spheres.project, projected);
  add_row_products(row_pairs(outputs), projected, spheres.solve, coefficients);
}

/// The points of a sphere around each of these centres.
Points placed(Points const& sphere, Points const& centres, Indices const& which) {
  Index const n = count(sphere);
  if (Offset{n} * count(which) > std::numeric_limits<Index>::max())
    throw LimitError("{} expansions of {} points are too many; raise --nmax", count(which), n);
  auto points = uninitialized<Points>("kqbx::green::points", n * count(which));
  for_each(
      "kqbx::green::place", count(points), KOKKOS_LAMBDA(Index i) {
        set_point(points, i, point(centres, which(i / n)) + point(sphere, i % n));
      });
  return points;
}

struct SourceWork {
  Sources sources;
  SourceBatch batch;
};

/// The expansions that a batch uses, as plain charges.
SourceWork as_sources(Spheres const& spheres, Expansions const& from, ExpansionBatch const& batch) {
  Index const n = count(spheres.charges);
  Marks const inputs("kqbx::green::inputs", count(from.centres));
  for_each(
      "kqbx::green::mark", count(batch.tasks), KOKKOS_LAMBDA(Index i) {
        for (Index const e : batch.inputs_of(batch.tasks(i))) inputs.add(e);
      });
  Selection const selection = members_of(inputs);
  Indices const used = selection.members;
  Indices const places = selection.places;
  auto const runs = build_csr<Range>(
      "kqbx::green::runs", count(batch.tasks), KOKKOS_LAMBDA(Index i, RowWriter<Range> & row) {
        for (Index const e : batch.inputs_of(batch.tasks(i)))
          row.add({places(e) * n, (places(e) + 1) * n});
      });
  auto const tasks = generate<Task>(
      "kqbx::green::tasks", count(batch.tasks), KOKKOS_LAMBDA(Index i) {
        return Task{batch.tasks(i).outputs, runs.starts(i), runs.starts(i + 1)};
      });
  Points const positions = placed(spheres.charges, from.centres, used);
  Rows const coefficients = from.coefficients;
  auto const charges =
      uninitialized<Columns>("kqbx::green::charges", count(positions), coefficients.extent(1) / n);
  for_each(
      "kqbx::green::charges", count(charges), KOKKOS_LAMBDA(Index i) {
        for (std::size_t part = 0; part < charges.extent(1); ++part)
          charges(i, part) = coefficients(used(i / n), part * n + i % n);
      });
  return {{positions, charges, {}, {}}, {tasks, runs.entries}};
}

/// [output][part][check]
Rows values_at_checks(Kernel const& kernel, Spheres const& spheres, Sources const& sources,
                      SourceBatch const& batch, Csr<Index> const& outputs, Points const& centres) {
  Index const n = count(spheres.checks);
  int const parts = parts_of(kernel.traits().scalar);
  Points const checks = placed(spheres.checks, centres, outputs.entries);
  auto const tasks = generate<Task>(
      "kqbx::green::tasks", count(batch.tasks), KOKKOS_LAMBDA(Index i) {
        Range const own{static_cast<Index>(outputs.starts(i) * n),
                        static_cast<Index>(outputs.starts(i + 1) * n)};
        return Task{own, batch.tasks(i).first, batch.tasks(i).last};
      });
  Rows const field("kqbx::green::field", count(checks), parts);
  kernel.direct(Exec{}, sources, {tasks, batch.inputs}, checks, {Quantity::value, field});
  auto values = uninitialized<Rows>("kqbx::green::values", count(outputs.entries), parts * n);
  for_each(
      "kqbx::green::sort_parts", count(checks), KOKKOS_LAMBDA(Index i) {
        for (int part = 0; part < parts; ++part) values(i / n, part * n + i % n) = field(i, part);
      });
  return values;
}

/// The translations of a batch, by their displacement. A tree has at most 1,206 for a level.
struct ShiftGroups {
  std::vector<Vec3> shifts;
  std::vector<Offset> starts{0};
  Array<RowPair> pairs; // whose `out` is a place among the batch's outputs
};

ShiftGroups group_by_shift(Expansions const& from, ExpansionBatch const& batch,
                           Expansions const& to) {
  auto const inputs = on_host(batch.inputs);
  auto const origins = on_host(from.centres);
  auto const destinations = on_host(to.centres);
  using Key = std::array<double, 4>; // the shift, and how often this output has had it before
  auto const hash = [](Key const& k) {
    return std::hash<double>{}(k[0] + pi * (k[1] + pi * (k[2] + pi * k[3])));
  };
  std::unordered_map<Key, std::size_t, decltype(hash)> numbers(2048, hash);
  std::vector<std::vector<RowPair>> members;
  ShiftGroups groups;
  Index place = 0;
  for (Task const& task : to_vector(batch.tasks)) {
    for (Index e = task.outputs.begin; e < task.outputs.end; ++e, ++place) {
      for (Offset k = task.first; k < task.last; ++k) {
        Vec3 const shift = point(destinations, e) - point(origins, inputs(k));
        for (Key key{shift.x, shift.y, shift.z, 0};; ++key[3]) {
          auto const [entry, is_new] = numbers.try_emplace(key, members.size());
          if (is_new) {
            members.emplace_back();
            groups.shifts.push_back(shift);
          }
          if (!is_new && members[entry->second].back().out == place) continue;
          members[entry->second].push_back({inputs(k), place});
          break;
        }
      }
    }
  }
  std::vector<RowPair> all;
  for (auto const& group : members) {
    all.insert(all.end(), group.begin(), group.end());
    groups.starts.push_back(static_cast<Offset>(all.size()));
  }
  groups.pairs = to_array("kqbx::green::pairs", all);
  return groups;
}

} // namespace

EquivalentSources::EquivalentSources(Scalar scalar, Pde const& pde)
    : spheres_(std::make_unique<SphereCache>()) {
  traits_.scalar = scalar;
  traits_.wavenumber = pde.wavenumber;
  traits_.conormal = pde.conormal;
  traits_.constants_solve = pde.constants_solve.value_or(pde.wavenumber == 0.0);
  traits_.has_entries = true;
  // Dense translations grow with the fourth power of the order, so large boxes do not pay.
  traits_.max_box_radius = 3 / std::abs(pde.wavenumber.real());
  validate(traits_); // A program may call kernel_from_green() itself, and so bypass the registry.
}

EquivalentSources::~EquivalentSources() = default;

// Fitted to the operator benchmarks in bench/.
UnitCosts EquivalentSources::costs(int qbx_order, int fmm_order) const {
  double const parts = parts_of(traits_.scalar);
  double const charges = charge_count(traits_, fmm_order);
  double const point_pair = parts * (traits_.wavenumber == 0.0 ? 24 : 60);
  double const centre_pair = point_pair * (2 + 0.6 * qbx_order);
  return {centre_pair,
          charges * centre_pair,
          2 * math::square(parts * charges),
          1.25 * charges * point_pair,
          point_pair,
          charges * point_pair};
}

// The order is raised until a trial shows that it will do.
int EquivalentSources::expansion_order(int fmm_order, ExpansionShape const& shape) const {
  constexpr int highest = 44;
  double const goal = std::max(3 * series_error(shape, fmm_order), 1e-11);
  for (int order = fmm_order;; order += std::max(2, order / 6)) {
    double const error = spheres_->get(*this, shape, order).error;
    if (error <= goal) return order;
    if (order >= highest || (order >= fmm_order + 8 && !(error < 0.01))) {
      throw LimitError("equivalent sources of order {} reach only {:.1e}, and not {:.1e}, for "
                       "boxes of radius {:.3g}; "
                       "raise --tol or lower --fmm-order, and check that G solves an elliptic PDE "
                       "with the declared wavenumber",
                       order, error, goal, shape.radius);
    }
  }
}

Index EquivalentSources::expansion_length(int order) const {
  return parts_of(traits_.scalar) * charge_count(traits_, order);
}

void EquivalentSources::form(Exec const& /*space*/, Sources const& sources,
                             SourceBatch const& batch, Expansions const& to) const {
  Spheres const spheres = spheres_->get(*this, to, to.order);
  Csr<Index> const outputs = outputs_of(batch.tasks);
  add_fitted(spheres, values_at_checks(*this, spheres, sources, batch, outputs, to.centres),
             outputs.entries, to.coefficients);
}

// Matrices are made as they are needed, since all of one level would take hundreds of megabytes.
void EquivalentSources::translate(Exec const& /*space*/, Expansions const& from,
                                  ExpansionBatch const& batch, Expansions const& to) const {
  constexpr Index block = 64;
  Spheres const origin = spheres_->get(*this, from, from.order);
  Spheres const destination = spheres_->get(*this, to, to.order);
  Indices const outputs = outputs_of(batch.tasks).entries;
  Rows const values("kqbx::green::values", count(outputs), count(destination.project));
  ShiftGroups const groups = group_by_shift(from, batch, to);
  auto const size = static_cast<Index>(groups.shifts.size());
  for (Index first = 0; first < size; first += block) {
    Index const last = std::min(first + block, size);
    FieldMatrices const matrices(*this, origin.charges, destination.checks,
                                 {groups.shifts.begin() + first, groups.shifts.begin() + last});
    for (Index g = first; g < last; ++g) {
      add_row_products(slice(groups.pairs, groups.starts[g], groups.starts[g + 1]),
                       from.coefficients, matrices(g - first), values);
    }
  }
  add_fitted(destination, values, outputs, to.coefficients);
}

void EquivalentSources::evaluate(Exec const& space, Expansions const& from,
                                 ExpansionBatch const& batch, Points const& targets,
                                 Field const& field) const {
  SourceWork const work = as_sources(spheres_->get(*this, from, from.order), from, batch);
  direct(space, work.sources, work.batch, targets, field);
}

void EquivalentSources::evaluate(Exec const& space, Expansions const& from,
                                 ExpansionBatch const& batch, Centres const& centres,
                                 Field const& field) const {
  SourceWork const work = as_sources(spheres_->get(*this, from, from.order), from, batch);
  direct(space, work.sources, work.batch, centres, field);
}

} // namespace kqbx::detail
