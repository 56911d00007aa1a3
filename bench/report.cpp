// From seconds to counters.
#include "suite.hpp"

#include <fmt/ranges.h>

namespace kqbx::bench {
namespace {

/// One rotation of the degrees up to p, of which only the orders up to m are kept.
double rotation_arithmetic(int p, int m) {
  double total = 0;
  for (int n = 0; n <= p; ++n)
    total += 8 * n + (n * n + n + 1) * (1 + (2.0 * std::min(n, m) + 1) / (2 * n + 1));
  return total;
}

double translation_arithmetic(Scalar scalar, int p, int q) {
  int const last = std::min(p, q);
  double shift = 0;
  for (int m = 0; m <= last; ++m) {
    double const entries = (p - m + 1) * (q - m + 1);
    // Helmholtz makes its matrix by a recurrence, at about as much again as applying it costs.
    shift += scalar == Scalar::real ? (m == 0 ? 1 : 2) * (entries + p - m + 1) : 16 * entries;
  }
  return shift + parts_of(scalar) * (rotation_arithmetic(p, last) + rotation_arithmetic(q, last) +
                                     (q + 1) * (q + 1));
}

} // namespace

// Helmholtz has higher orders in large boxes, so its counts are lower bounds.
std::optional<double> count_arithmetic(Subject const& subject, StageWork const& work, int qbx_order,
                                       int fmm_order) {
  std::string const family = subject.name.substr(0, subject.name.find(':'));
  if (family != "laplace" && family != "helmholtz") return std::nullopt;
  Scalar const scalar = subject.kernel->traits().scalar;
  bool const real = scalar == Scalar::real;
  double const harmonics = (real ? 3 : 5) * (fmm_order + 1) * (fmm_order + 2);
  auto const times = [](Offset number, double each) { return static_cast<double>(number) * each; };
  return times(work.sources_to_centres, real ? 18 + 2.6 * qbx_order : 60 + 9 * qbx_order) +
         times(work.sources_to_targets, real ? 13 : 46) +
         times(work.sources_to_expansions + work.expansions_to_targets, harmonics) +
         times(work.translations, translation_arithmetic(scalar, fmm_order, fmm_order)) +
         times(work.expansions_to_centres, translation_arithmetic(scalar, fmm_order, qbx_order));
}

// `result` is a norm, which the peers can give too. The label has the values themselves; of a long
// result it has an even sample, and signed sums in which every value counts.
void report_result(benchmark::State& state, Rows const& values, double agreement) {
  constexpr std::size_t kept = 256;
  auto const host = on_host(values);
  std::size_t const n = host.size();
  std::vector<double> numbers(n <= 2 * kept ? n : 2 * kept);
  double total = 0;
  for (std::size_t i = 0; i < n; ++i) {
    double const value = host.data()[i];
    double const wave = std::sin(static_cast<double>(i));
    total += (1.5 + wave) * math::square(value);
    if (n <= 2 * kept) {
      numbers[i] = value;
    } else {
      numbers[i * kept / n] = value;
      numbers[kept + i * kept / n] +=
          (wave < 0 ? -value : value) / std::sqrt(static_cast<double>(n) / kept);
    }
  }
  state.counters["result"] = std::sqrt(total / static_cast<double>(n));
  state.counters["agreement"] = agreement;
  state.SetLabel(fmt::format("{}", fmt::join(numbers, " ")));
}

void report_result(benchmark::State& state, Values const& values, double agreement) {
  auto const host = to_vector(values);
  report_result(state,
                tabulate<Rows>(
                    "kqbx::bench::result", count(values), 2,
                    [&](Index i, int part) { return part == 0 ? host[i].real() : host[i].imag(); }),
                agreement);
}

void report_stages(benchmark::State& state, Monitor const& monitor) {
  for (auto const& [stage, seconds] : monitor.seconds())
    state.counters["seconds." + stage] = {seconds, benchmark::Counter::kAvgIterations};
}

void report_stages(benchmark::State& state, Monitor const& monitor, Subject const& subject,
                   Fmm const& fmm, int qbx_order) {
  report_stages(state, monitor);
  int const order = fmm.parameters().fmm_order;
  int const source_length = 3 + parts_of(subject.kernel->traits().scalar);
  for (auto const& [stage, work] : fmm.work()) {
    if (monitor.seconds().count(stage) == 0) continue;
    double const seconds = monitor.seconds().at(stage) / static_cast<double>(state.iterations());
    if (auto const arithmetic = count_arithmetic(subject, work, qbx_order, order))
      state.counters["fma_share." + stage] = 2 * *arithmetic / seconds / peak_flops();
    Offset const doubles = work.source_loads * source_length +
                           work.expansion_loads * subject.kernel->expansion_length(order);
    state.counters["bandwidth_share." + stage] =
        sizeof(double) * static_cast<double>(doubles) / seconds / peak_bandwidth();
  }
}

} // namespace kqbx::bench
