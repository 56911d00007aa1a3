#include "suite.hpp"

namespace kqbx::bench {

Values measure_solve(benchmark::State& state, Subject const& subject, Geometry const& geometry,
                     Problem const& problem, Points const& targets, double tolerance) {
  SolveOptions options;
  options.accuracy.tolerance = tolerance;
  Monitor monitor;
  MemoryWatch const memory;
  Values found;
  measure(state, [&] {
    Solution const solution = solve_for(Goals().add_targets(targets), subject.kernel, geometry,
                                        problem, options, &monitor);
    found = column(solution.at(targets).values, 0);
    state.counters["gmres_iterations"] = solution.report().iterations;
    state.counters["estimate"] = solution.report().estimate.relative();
  });
  if (state.counters["estimate"] > tolerance) state.SkipWithError("the tolerance was missed");
  state.counters["peak_bytes"] = memory.peak();
  report_result(state, found, tolerance);
  report_stages(state, monitor);
  return found;
}

} // namespace kqbx::bench
