#include <kqbx/potential/detail/choice.hpp>
#include <kqbx/potential/detail/tails.hpp>
#include <kqbx/solve/detail/qbx/steering.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

/// With more than this, the finer discretization would need a degree that is slow and no better.
constexpr int highest_degree = 14;

/// Where much of a smooth surface needs more, a higher degree is cheaper than four times the
/// elements.
std::optional<Step> raise_degree(Step const& step, std::vector<double> const& urgencies,
                                 double miss, Level const& level, Level const& finer) {
  auto const urgent =
      std::count_if(urgencies.begin(), urgencies.end(), [](double u) { return u > 1; });
  double const wanted_tolerance = std::max(
      std::min(step.tolerance, level.tolerance / (refinement_aim * miss)), least_inner_tolerance);
  int const useful_degree =
      std::min(static_cast<int>(-std::log10(wanted_tolerance)) + 5, highest_degree);
  if (5 * urgent <= level.space.elements() || step.degree + degree_step > useful_degree)
    return std::nullopt;
  bool const twice = miss > 100 && step.degree + 2 * degree_step <= useful_degree;
  double const tolerance =
      twice || step.tolerance < finer.tolerance / 3
          ? std::min(step.tolerance, finer.tolerance / (twice ? tolerance_step : 1))
          : finer.tolerance;
  return Step{{},
              {},
              step.degree + (twice ? 2 : 1) * degree_step,
              std::max(tolerance, least_inner_tolerance)};
}

} // namespace

std::optional<Step> resolve_peaks(Job const& job, Formulation const& formulation,
                                  Approximation const& first) {
  DensitySpace const& space = first.level.space;
  if (job.adaptivity() != Adaptivity::refine || !formulation.prescribed || space.degree() < 3)
    return std::nullopt;
  auto const tails = to_vector(interpolation_errors(space.stage1, first.density));
  auto const sizes = on_host(sizes_by_degree(space.stage1, first.density));
  // On a body whose density nearly vanishes, all that is left of it is noise.
  std::vector<double> const means = mean_magnitudes(space, first.density);
  double const usual = *std::max_element(means.begin(), means.end());
  // No number of splits resolves the density at an edge or a jump.
  std::vector<Index> const jumping = elements_with_jumps(job, space.stage1, 1e-2);
  Step step{{}, {}, space.degree(), first.level.tolerance};
  for (Index e = 0; e < space.elements(); ++e) {
    double const size = std::max(sizes(e, 0) + sizes(e, 1) + sizes(e, 2), usual);
    if (tails[e] > std::max(0.03, 30 * job.tolerance()) * size &&
        !std::binary_search(jumping.begin(), jumping.end(), e))
      step.split.push_back(e);
  }
  bool const fits = space.elements() + 3 * static_cast<Offset>(step.split.size()) <=
                    space.stage1.parameters.max_elements;
  return fits && !step.split.empty() ? std::optional(step) : std::nullopt;
}

// At an edge the error falls slowly however many elements there are, so their number is bounded.
Steering::Steering(Job const& job, Level const& first) : job_(job) {
  Index const elements = first.space.elements();
  rough_budget_ =
      elements + std::max(elements / 2, 80'000 / mode_count(first.space.degree() + degree_step));
}

// The operator's error has to be small beside its least gain, which is known only to be smaller
// than the one that was seen.
std::optional<Step> Steering::resolve_resonance(Level const& level,
                                                Approximation const& finer) const {
  double const tolerance = std::min(level.tolerance / 100, job_.tolerance() / finer.response.gain);
  int const degree = level.space.degree() + 2 * degree_step;
  if (tolerance < 1e-11 || degree > 12 || !finer.level.may_be_result) return std::nullopt;
  return Step{{}, {}, degree, tolerance};
}

/// Leaves only as many elements urgent as there is room for, and tells whether that is worth it.
bool Steering::keep_to_budget(std::vector<double>& urgencies, Level const& level,
                              Advice const& worst) const {
  Index budget = level.space.stage1.parameters.max_elements;
  if (worst.smoothness == Smoothness::edge || worst.smoothness == Smoothness::rough_data)
    budget = std::min(budget, rough_budget_);
  auto const affordable =
      static_cast<std::size_t>(std::max(budget - level.space.elements(), 0) / 3);
  if (affordable >= urgencies.size()) return true;
  std::vector<double> sorted = urgencies;
  std::sort(sorted.begin(), sorted.end(), std::greater<>());
  double const first_left_out = sorted[affordable];
  if (first_left_out <= 1) return true;
  if (first_left_out > sorted[0] / 2) return false;
  for (double& urgency : urgencies) urgency /= first_left_out;
  return true;
}

std::optional<Step> Steering::next(Examination const& m, Approximation const& coarser,
                                   Approximation const& finer) {
  auto const by_miss = [](Advice const& a, Advice const& b) { return a.miss < b.miss; };
  if (job_.adaptivity() != Adaptivity::refine || m.advice.empty()) return std::nullopt;
  Advice const& worst = *std::max_element(m.advice.begin(), m.advice.end(), by_miss);
  Level const& level = coarser.level;
  auto const is_number = [](Advice const& advice) { return std::isfinite(advice.miss); };
  if (!std::all_of(m.advice.begin(), m.advice.end(), is_number)) return std::nullopt;
  if (worst.miss <= 1 || finer.report.outcome != GmresOutcome::converged) return std::nullopt;
  if (m.measurement.has_unresolved_resonance) return resolve_resonance(level, finer);
  if (patience_.is_over(worst.miss, level.space.elements() * element_cost(level.parameters)))
    return std::nullopt;
  ErrorSource const source = m.measurement.outputs[&worst - m.advice.data()].estimate.source;
  if (source == ErrorSource::iteration && job_.options.gmres_tolerance) return std::nullopt;

  Step step{{},
            {},
            level.space.degree(),
            level.tolerance / (patience_.last_round_was_poor() ? tolerance_step : 1)};
  std::vector<double> urgencies(level.space.elements()); // above 1 for those to split
  for (Advice const& advice : m.advice) {
    if (advice.miss <= 1) continue;
    step.tolerance = std::min(step.tolerance, 5 * advice.needed_precision);
    // An output that no element's residual explains needs all of them.
    bool const is_explained =
        *std::max_element(advice.indicators.begin(), advice.indicators.end()) > 0;
    double const factor = refinement_aim * advice.miss;
    double const threshold =
        is_explained ? threshold_for(advice.indicators, std::min(factor, 30.0)) : 0;
    for (std::size_t e = 0; e < urgencies.size(); ++e)
      urgencies[e] = std::max(urgencies[e], is_explained ? advice.indicators[e] / threshold : 2);
    if (is_explained)
      step.demands.push_back({advice.observer, 2 * threshold_for(advice.indicators, factor)});
  }
  bool const is_at_floor = level.tolerance <= least_inner_tolerance;
  step.tolerance = std::max(step.tolerance, least_inner_tolerance);
  if (source == ErrorSource::rounding && (is_at_floor || worst.miss > 1000)) return std::nullopt;
  if (source == ErrorSource::iteration && step.tolerance < level.tolerance)
    return Step{{}, {}, step.degree, step.tolerance};

  if (worst.smoothness == Smoothness::smooth && finer.level.may_be_result) {
    if (auto raised = raise_degree(step, urgencies, worst.miss, level, finer.level)) return raised;
  }
  if (!keep_to_budget(urgencies, level, worst)) return std::nullopt;
  auto const origins = to_vector(level.space.stage1.origins);
  for (Index e = 0; e < level.space.elements(); ++e) {
    if (urgencies[e] > 1 && std::abs(origins[e].scale) > least_element_scale)
      step.split.push_back(e);
  }
  if (step.split.empty()) return std::nullopt;
  return step;
}

} // namespace kqbx::detail
