// The plugins' operators, in FMA issue slots each, beside the unit costs that they declare.
#include "machine.hpp"

#include <kqbx/fmm/direct.hpp>

#include <random>

namespace kqbx::bench {
namespace {

enum class Operation {
  source_to_centre,
  dipole_to_centre,
  source_to_expansion,
  multipole_to_local,
  multipole_to_centre
};

Points cloud(Index size, Vec3 const& centre, double radius) {
  std::mt19937_64 random(size);
  std::uniform_real_distribution<double> offset(-radius, radius);
  std::vector<Vec3> points(size);
  for (Vec3& x : points) x = centre + Vec3{offset(random), offset(random), offset(random)};
  return to_points(points);
}

/// Tasks of 16 outputs, each of which gets all inputs.
template <class Input> Batch<Input> dense_batch(Index outputs, Array<Input> const& inputs) {
  return {generate<Task>(
              "kqbx::bench::tasks", outputs / 16,
              KOKKOS_LAMBDA(Index i) {
                return Task{{16 * i, 16 * i + 16}, 0, count(inputs)};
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

void operators(benchmark::State& state, char const* name, Operation operation) {
  auto const g = kernel(name);
  auto const qbx_order = static_cast<int>(state.range(0));
  auto const fmm_order = static_cast<int>(state.range(1));
  Index const outputs = 256 * Exec{}.concurrency();
  constexpr Index source_count = 8192;
  constexpr Index box_count = 96;
  auto const strengths =
      tabulate<Columns>("kqbx::bench::strengths", source_count, parts_of(g->traits().scalar),
                        [](Index, int) { return 1.0; });
  Sources sources{cloud(source_count, {}, 0.1), strengths, {}, cloud(source_count, {}, 1)};
  if (operation == Operation::dipole_to_centre) std::swap(sources.charges, sources.dipoles);
  Centres const centres = centres_at(cloud(outputs, {1, 0, 0}, 0.1), qbx_order);
  auto const expansions = [&](ExpansionKind kind, Points const& places) {
    return Expansions{kind, fmm_order, 0.1, places,
                      tabulate<Rows>("kqbx::bench::expansions", count(places),
                                     g->expansion_length(fmm_order),
                                     [](Index, Index) { return 1.0; })};
  };
  Expansions const multipoles = expansions(ExpansionKind::multipole, cloud(box_count, {}, 0.1));
  Expansions const locals = expansions(ExpansionKind::local, centres.targets);
  SourceBatch const from_sources =
      dense_batch(outputs, to_array<Range>("kqbx::bench::runs", {{0, source_count}}));
  ExpansionBatch const from_boxes = dense_batch(outputs, iota(box_count));
  Field const field = make_field(*g, Quantity::value, outputs);

  auto const run = [&](Index inputs, double declared, auto const& work) {
    work();
    state.counters["slots"] = measure(state, work) * peak_flops() / 2 / outputs / inputs;
    state.counters["declared"] = declared;
  };
  UnitCosts const costs = g->costs(qbx_order, fmm_order);
  switch (operation) {
  case Operation::source_to_expansion:
    return run(source_count, costs.source_to_expansion,
               [&] { g->form(Exec{}, sources, from_sources, locals); });
  case Operation::multipole_to_local:
    return run(box_count, costs.multipole_to_local,
               [&] { g->translate(Exec{}, multipoles, from_boxes, locals); });
  case Operation::multipole_to_centre:
    return run(box_count, costs.multipole_to_centre,
               [&] { g->evaluate(Exec{}, multipoles, from_boxes, centres, field); });
  default:
    return run(source_count, costs.source_to_centre,
               [&] { g->direct(Exec{}, sources, from_sources, centres, field); });
  }
}

[[maybe_unused]] bool const operators_registered = [] {
  for (char const* const name : {"laplace", "helmholtz:k=2"}) {
    for (auto const& [operation, label] :
         {std::pair{Operation::source_to_centre, "source_to_centre"},
          {Operation::dipole_to_centre, "dipole_to_centre"},
          {Operation::source_to_expansion, "source_to_expansion"},
          {Operation::multipole_to_local, "multipole_to_local"},
          {Operation::multipole_to_centre, "multipole_to_centre"}}) {
      benchmark::RegisterBenchmark(fmt::format("operators/{}/{}", name, label).c_str(), operators,
                                   name, operation)
          ->ArgNames({"qbx", "fmm"})
          ->Args({5, 8})
          ->Args({5, 15})
          ->Args({10, 15})
          ->UseManualTime()
          ->MinTime(0.2)
          ->Unit(benchmark::kMillisecond);
    }
  }
  return true;
}();

} // namespace
} // namespace kqbx::bench
