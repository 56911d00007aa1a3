#include <kqbx/core/detail/marks.hpp>
#include <kqbx/green/detail/equivalent_sources.hpp>
#include <kqbx/green/detail/row_products.hpp>
#include <kqbx/green/detail/spheres.hpp>

#include <unordered_map>

namespace kqbx::detail {
namespace {

/// Those of the batch's plan, or else `own`, which last for one call.
template <class Input> BatchNotes& notes_of(Batch<Input> const& batch, BatchNotes& own) {
  return batch.notes != nullptr ? *batch.notes : own;
}

/// The outputs of all tasks, task after task.
struct BatchOutputs {
  Csr<Index> of_tasks;
  Array<RowPair> in_place;      // from each one's place to the same
  Array<RowPair> to_expansions; // from there to its expansion

  Index size() const { return count(in_place); }
};

Array<RowPair> row_pairs(Indices const& outputs) {
  return generate<RowPair>(
      "kqbx::green::pairs", count(outputs), KOKKOS_LAMBDA(Index i) {
        return RowPair{i, outputs(i)};
      });
}

BatchOutputs outputs_of(Array<Task> const& tasks) {
  auto const outputs = build_csr<Index>(
      "kqbx::green::outputs", count(tasks), KOKKOS_LAMBDA(Index i, RowWriter<Index> & row) {
        for (Index e = tasks(i).outputs.begin; e < tasks(i).outputs.end; ++e) row.add(e);
      });
  return {outputs, row_pairs(iota(count(outputs.entries))), row_pairs(outputs.entries)};
}

/// Adds to each output the charges that give its row of `values` at its checks.
void add_fitted(Spheres const& spheres, Rows const& values, BatchOutputs const& outputs,
                Rows const& coefficients, Temporaries& room) {
  auto const projected =
      room.zeros<Rows>("kqbx::green::projected", outputs.size(), count(spheres.solve));
  add_row_products(outputs.in_place, values, spheres.project, projected);
  add_row_products(outputs.to_expansions, projected, spheres.solve, coefficients);
}

/// The points of a sphere around each of these centres.
Points placed(Points const& sphere, Points const& centres, Indices const& which,
              Temporaries& room) {
  Index const n = count(sphere);
  if (Offset{n} * count(which) > std::numeric_limits<Index>::max())
    throw LimitError("{} expansions of {} points are too many; raise --nmax", count(which), n);
  auto points = room.uninitialized<Points>("kqbx::green::points", n * count(which));
  for_each(
      "kqbx::green::place", count(points), KOKKOS_LAMBDA(Index i) {
        set_point(points, i, point(centres, which(i / n)) + point(sphere, i % n));
      });
  return points;
}

/// A batch whose inputs are runs of the charges of the expansions that are used.
struct ChargeBatch {
  Indices used;
  SourceBatch batch;
};

ChargeBatch by_charges(ExpansionBatch const& batch, Index expansions, Index n) {
  Marks const inputs("kqbx::green::inputs", expansions);
  for_each(
      "kqbx::green::mark", count(batch.tasks), KOKKOS_LAMBDA(Index i) {
        for (Index const e : batch.inputs_of(batch.tasks(i))) inputs.add(e);
      });
  Selection const selection = members_of(inputs);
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
  return {selection.members, {tasks, runs.entries}};
}

Sources charges_of(Spheres const& spheres, Expansions const& from, Indices const& used,
                   Temporaries& room) {
  Index const n = count(spheres.charges);
  Points const positions = placed(spheres.charges, from.centres, used, room);
  Rows const coefficients = from.coefficients;
  auto const charges = room.uninitialized<Columns>("kqbx::green::charges", count(positions),
                                                   coefficients.extent(1) / n);
  for_each(
      "kqbx::green::charges", count(charges), KOKKOS_LAMBDA(Index i) {
        for (std::size_t part = 0; part < charges.extent(1); ++part)
          charges(i, part) = coefficients(used(i / n), part * n + i % n);
      });
  return {positions, charges, {}, {}};
}

/// Evaluates expansions as plain charges.
template <class Targets>
void evaluate_charges(Kernel const& kernel, Exec const& space, Spheres const& spheres,
                      Expansions const& from, ExpansionBatch const& batch, Targets const& targets,
                      Field const& field) {
  BatchNotes own;
  BatchNotes& notes = notes_of(batch, own);
  ChargeBatch const& work = notes.on(
      batch, [&] { return by_charges(batch, count(from.centres), count(spheres.charges)); });
  kernel.direct(space, charges_of(spheres, from, work.used, notes.temporaries), work.batch, targets,
                field);
}

/// [output][part][check]
Rows values_at_checks(Kernel const& kernel, Spheres const& spheres, Sources const& sources,
                      SourceBatch const& batch, Csr<Index> const& outputs, Points const& centres,
                      Temporaries& room) {
  Index const n = count(spheres.checks);
  int const parts = kernel.traits().strength_width();
  Points const checks = placed(spheres.checks, centres, outputs.entries, room);
  auto const tasks = room.uninitialized<Array<Task>>("kqbx::green::tasks", count(batch.tasks));
  for_each(
      "kqbx::green::tasks", count(tasks), KOKKOS_LAMBDA(Index i) {
        Range const own{static_cast<Index>(outputs.starts(i) * n),
                        static_cast<Index>(outputs.starts(i + 1) * n)};
        tasks(i) = {own, batch.tasks(i).first, batch.tasks(i).last};
      });
  auto const field = room.zeros<Rows>("kqbx::green::field", count(checks), parts);
  kernel.direct(Exec{}, sources, {tasks, batch.inputs}, checks, {Quantity::value, field});
  auto values = room.uninitialized<Rows>("kqbx::green::values", count(outputs.entries), parts * n);
  for_each(
      "kqbx::green::sort_parts", count(checks), KOKKOS_LAMBDA(Index i) {
        for (int part = 0; part < parts; ++part) values(i / n, part * n + i % n) = field(i, part);
      });
  return values;
}

/// The translations of a batch, by their displacement. A tree has at most 1,206 for a level.
struct ShiftGroups {
  Array<Vec3> shifts;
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
  std::vector<Vec3> shifts;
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
            shifts.push_back(shift);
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
  groups.shifts = to_array("kqbx::green::shifts", shifts);
  groups.pairs = to_array("kqbx::green::pairs", all);
  return groups;
}

} // namespace

EquivalentSources::EquivalentSources(Scalar scalar, Pde const& pde, Components const& components)
    : spheres_(std::make_unique<SphereCache>()) {
  traits_.scalar = scalar;
  traits_.wavenumber = pde.wavenumber;
  traits_.conormal = pde.conormal;
  traits_.constants_solve = pde.constants_solve.value_or(pde.wavenumber == 0.0);
  traits_.has_entries = true;
  traits_.components = components;
  traits_.has_blocks = !traits_.is_vector();
  // Dense translations grow with the fourth power of the order, so large boxes do not pay.
  traits_.max_box_radius = 3 / std::abs(pde.wavenumber.real());
  validate(traits_); // A program may call kernel_from_green() itself, and so bypass the registry.
}

EquivalentSources::~EquivalentSources() = default;

// Fitted to the operator benchmarks in bench/.
UnitCosts EquivalentSources::costs(int qbx_order, int fmm_order) const {
  double const parts = traits_.strength_width();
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
  return traits_.strength_width() * charge_count(traits_, order);
}

void EquivalentSources::form(Exec const& /*space*/, Sources const& sources,
                             SourceBatch const& batch, Expansions const& to) const {
  Spheres const spheres = spheres_->get(*this, to, to.order);
  BatchNotes own;
  BatchNotes& notes = notes_of(batch, own);
  BatchOutputs const& outputs = notes.on(batch, [&] { return outputs_of(batch.tasks); });
  Rows const values = values_at_checks(*this, spheres, sources, batch, outputs.of_tasks, to.centres,
                                       notes.temporaries);
  add_fitted(spheres, values, outputs, to.coefficients, notes.temporaries);
}

// Matrices are made as they are needed, since all of one level would take hundreds of megabytes.
void EquivalentSources::translate(Exec const& /*space*/, Expansions const& from,
                                  ExpansionBatch const& batch, Expansions const& to) const {
  constexpr Index block = 64;
  Spheres const origin = spheres_->get(*this, from, from.order);
  Spheres const destination = spheres_->get(*this, to, to.order);
  BatchNotes own;
  BatchNotes& notes = notes_of(batch, own);
  Temporaries& room = notes.temporaries;
  BatchOutputs const& outputs = notes.on(batch, [&] { return outputs_of(batch.tasks); });
  ShiftGroups const& groups = notes.on(batch, [&] { return group_by_shift(from, batch, to); });
  auto const values =
      room.zeros<Rows>("kqbx::green::values", outputs.size(), count(destination.project));
  Index const size = count(groups.shifts);
  for (Index first = 0; first < size; first += block) {
    Index const last = std::min(first + block, size);
    FieldMatrices const matrices(*this, origin.charges, destination.checks,
                                 slice(groups.shifts, first, last), room);
    for (Index g = first; g < last; ++g) {
      add_row_products(slice(groups.pairs, groups.starts[g], groups.starts[g + 1]),
                       from.coefficients, matrices(g - first), values);
    }
  }
  add_fitted(destination, values, outputs, to.coefficients, room);
}

void EquivalentSources::evaluate(Exec const& space, Expansions const& from,
                                 ExpansionBatch const& batch, Points const& targets,
                                 Field const& field) const {
  evaluate_charges(*this, space, spheres_->get(*this, from, from.order), from, batch, targets,
                   field);
}

void EquivalentSources::evaluate(Exec const& space, Expansions const& from,
                                 ExpansionBatch const& batch, Centres const& centres,
                                 Field const& field) const {
  evaluate_charges(*this, space, spheres_->get(*this, from, from.order), from, batch, centres,
                   field);
}

} // namespace kqbx::detail
