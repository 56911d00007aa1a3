// A plugin's operators, in FMA issue slots each, beside the unit costs that it declares.
#include "suite.hpp"

#include <kqbx/fmm/direct.hpp>

#include <random>

namespace kqbx::bench {
namespace {

enum class Operation {
  source_to_centre,
  dipole_to_centre,
  source_to_target,
  source_to_expansion,
  multipole_to_local,
  multipole_to_centre
};

constexpr double box_radius = 1.0 / 64;

Points cloud(Index size, Vec3 const& centre, double radius) {
  std::mt19937_64 random(size);
  auto const offset = [&] { return radius * (std::ldexp(static_cast<double>(random()), -63) - 1); };
  std::vector<Vec3> points(size);
  for (Vec3& x : points) x = centre + Vec3{offset(), offset(), offset()};
  return to_points(points);
}

/// Boxes side by side, as in a tree.
Points block_of_boxes(Index size, Index width, Vec3 const& corner) {
  std::vector<Vec3> centres;
  centres.reserve(size);
  for (Index i = 0; i < size; ++i) {
    auto const place = [&](Index n) { return 2 * box_radius * n; };
    centres.push_back(corner +
                      Vec3{place(i % width), place(i / width % width), place(i / width / width)});
  }
  return to_points(centres);
}

/// Each output gets all inputs.
template <class Input>
Batch<Input> dense_batch(Index outputs, Index per_task, Array<Input> const& inputs) {
  return {generate<Task>(
              "kqbx::bench::tasks", outputs / per_task,
              KOKKOS_LAMBDA(Index i) {
                return Task{{per_task * i, per_task * (i + 1)}, 0, count(inputs)};
              }),
          inputs};
}

Centres centres_at(Points const& places, int order) {
  return {generate<Ball>(
              "kqbx::bench::balls", count(places),
              KOKKOS_LAMBDA(Index i) {
                return Ball{point(places, i) + Vec3{0, 0.01, 0}, 0.01};
              }),
          iota(count(places) + 1), places, order};
}

void run_operator(benchmark::State& state, Subject const& subject, Operation operation,
                  int qbx_order, int fmm_order) {
  Kernel const& g = *subject.kernel;
  constexpr Index outputs = 1024;
  constexpr Index box_count = 96;
  Index const source_count = operation == Operation::source_to_expansion ? 512 : 8192;
  auto const strengths =
      tabulate<Columns>("kqbx::bench::strengths", source_count, parts_of(g.traits().scalar),
                        [](Index, int) { return 1.0; });
  Sources sources{cloud(source_count, {}, box_radius), strengths, {}, cloud(source_count, {}, 1)};
  if (operation == Operation::dipole_to_centre) std::swap(sources.charges, sources.dipoles);
  Centres const centres = centres_at(block_of_boxes(outputs, 8, {0.25, 0, 0}), qbx_order);
  auto const expansions = [&](ExpansionKind kind, Points const& places) {
    return Expansions{{kind, box_radius, sqrt3 * box_radius},
                      fmm_order,
                      places,
                      tabulate<Rows>("kqbx::bench::expansions", count(places),
                                     g.expansion_length(fmm_order),
                                     [](Index, Index) { return 1.0; })};
  };
  Expansions const multipoles =
      expansions(ExpansionKind::multipole, block_of_boxes(box_count, 4, {}));
  Expansions const locals = expansions(ExpansionKind::local, centres.targets);
  SourceBatch const from_sources =
      dense_batch(outputs, 32, to_array<Range>("kqbx::bench::runs", {{0, source_count}}));
  Field const field = make_field(g, Quantity::value, outputs);

  UnitCosts const costs = g.costs(qbx_order, fmm_order);
  auto const run = [&](Index inputs, double declared, Offset StageWork::*kind, Rows const& result,
                       auto const& work) {
    work();
    // Only the kernel knows what coefficients mean, and they need not be unique.
    if (result.data() == field.values.data()) report_result(state, result);
    double const slots = measure(state, work) * peak_flops() / 2 / outputs / inputs;
    state.counters["slots"] = slots;
    state.counters["declared"] = declared;
    StageWork one;
    one.*kind = 1;
    auto const arithmetic = count_arithmetic(subject, one, qbx_order, fmm_order);
    if (arithmetic && operation != Operation::dipole_to_centre)
      state.counters["fma_share"] = *arithmetic / slots;
  };
  ExpansionBatch const from_boxes =
      dense_batch(outputs, operation == Operation::multipole_to_local ? 1 : 16, iota(box_count));
  switch (operation) {
  case Operation::source_to_target:
    return run(source_count, costs.source_to_target, &StageWork::sources_to_targets, field.values,
               [&] { g.direct(Exec{}, sources, from_sources, centres.targets, field); });
  case Operation::source_to_expansion:
    return run(source_count, costs.source_to_expansion, &StageWork::sources_to_expansions,
               locals.coefficients, [&] { g.form(Exec{}, sources, from_sources, locals); });
  case Operation::multipole_to_local:
    return run(box_count, costs.multipole_to_local, &StageWork::translations, locals.coefficients,
               [&] { g.translate(Exec{}, multipoles, from_boxes, locals); });
  case Operation::multipole_to_centre:
    return run(box_count, costs.multipole_to_centre, &StageWork::expansions_to_centres,
               field.values, [&] { g.evaluate(Exec{}, multipoles, from_boxes, centres, field); });
  default:
    return run(source_count, costs.source_to_centre, &StageWork::sources_to_centres, field.values,
               [&] { g.direct(Exec{}, sources, from_sources, centres, field); });
  }
}

} // namespace

void add_operators(Subject const& subject) {
  for (auto const& entry : {std::pair{Operation::source_to_centre, "source_to_centre"},
                            {Operation::dipole_to_centre, "dipole_to_centre"},
                            {Operation::source_to_target, "source_to_target"},
                            {Operation::source_to_expansion, "source_to_expansion"},
                            {Operation::multipole_to_local, "multipole_to_local"},
                            {Operation::multipole_to_centre, "multipole_to_centre"}}) {
    for (auto const& orders : {std::pair{5, 15}, std::pair{9, 8}}) {
      add(fmt::format("operators/{}/{}/qbx:{}/fmm:{}", subject.name, entry.second, orders.first,
                      orders.second),
          0.2, [=](benchmark::State& state) {
            run_operator(state, subject, entry.first, orders.first, orders.second);
          });
    }
  }
}

} // namespace kqbx::bench
