// One apply of the operators that Python offers. bench/python_cases.py times the same from there.
#include "suite.hpp"

#include <kqbx/geometry/generators.hpp>
#include <kqbx/solve/detail/node_operators.hpp>

namespace kqbx::bench {

void add_node_operator(Subject const& subject) {
  add("node_operator/" + subject.name, 2, [=](benchmark::State& state) {
    Accuracy accuracy;
    accuracy.tolerance = 1e-4;
    Geometry const torus = separate_bodies({make_torus({2, 1, 12, 6})});
    detail::NodeOperators const operators = operators_on(resolve_density(detail::evaluation_job(
        subject.kernel, torus, Operator::S(), Side::mean,
        detail::typical_density(*subject.kernel, torus.surface), accuracy, nullptr)));
    LinearOperator const apply = operators.plan({subject.kernel, Operator::S(), Side::mean, {}});
    Values const ones = values_at(constant_field(1), operators.nodes.positions);
    Values result = apply(ones);
    double least = infinity;
    measure(state, [&] {
      Stopwatch const stopwatch;
      result = apply(ones);
      Kokkos::fence();
      least = std::min(least, stopwatch.seconds());
    });
    state.counters["least_seconds"] = least;
    state.counters["nodes"] = operators.nodes.size();
    report_result(state, result, accuracy.tolerance);
  });
}

} // namespace kqbx::bench
