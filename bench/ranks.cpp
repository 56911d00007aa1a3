// One apply on the urchin gamma_4, shared by all ranks. Each figure is the largest of any rank.
#include "suite.hpp"

#include <kqbx/geometry/generators.hpp>
#include <kqbx/potential/incident.hpp>
#include <kqbx/potential/layer_potential.hpp>

namespace kqbx::bench {
namespace {

void apply_on_ranks(benchmark::State& state, Subject const& subject, Communicator const& ranks) {
  MemoryWatch const memory;
  Parameters const p = paper_parameters(subject.kernel->traits());
  Surface surface = make_paper_urchin(4);
  surface.ranks = ranks;
  Monitor monitor;
  Stopwatch const planning;
  Stage1 const stage1 = refine_stage1(surface, p.refinement, &monitor);
  LayerPotential potential(subject.kernel, stage1, associate_nodes(stage1, Side::interior), p,
                           &monitor);
  state.counters["seconds.plan"] = ranks.maximum(planning.seconds());

  Values const density = potential.own_part(
      values_at(point_sources(subject.kernel, {{3, 1, 2}}), stage1.nodes.positions));
  Offset const before = ranks.bytes_received();
  Values result;
  while (state.KeepRunning()) {
    Stopwatch const stopwatch;
    result = potential.apply_to_part(Operator::S(), density);
    state.SetIterationTime(ranks.maximum(stopwatch.seconds()));
  }
  state.counters["bytes_received"] =
      ranks.maximum(static_cast<double>(ranks.bytes_received() - before));
  state.counters["peak_bytes"] = ranks.maximum(memory.peak());
  report_stages(state, monitor);
  report_result(state, potential.whole(result), 1e-12);
}

} // namespace

void add_ranks(Subject const& subject, Communicator const& ranks) {
  // A fixed number of iterations keeps the ranks in step.
  benchmark::RegisterBenchmark(fmt::format("ranks/{}/urchin:4", subject.name).c_str(),
                               apply_on_ranks, subject, ranks)
      ->UseManualTime()
      ->Iterations(1)
      ->Unit(benchmark::kSecond);
}

} // namespace kqbx::bench
