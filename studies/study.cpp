#include "study.hpp"

#include "formats.hpp"

#include <algorithm>

namespace kqbx::studies {

#include "drivers.inc"

std::vector<Study> all_studies() {
  auto studies = driver_studies();
  std::stable_sort(studies.begin(), studies.end(),
                   [](Study const& a, Study const& b) { return a.place < b.place; });
  return studies;
}

Comparison compare(std::string what, double published, std::optional<double> computed,
                   double slack) {
  if (!computed) return {std::move(what), rounded(published), "", Verdict::not_run, ""};
  double const ratio = *computed / published;
  return {std::move(what), rounded(published), rounded(*computed),
          ratio <= slack && ratio >= 1 / slack ? Verdict::reproduced : Verdict::differs,
          ratio == 1 ? "" : fmt::format("{:.3f} times the published value", ratio)};
}

Comparison claim(std::string what, std::string published, std::string computed, bool holds) {
  return {std::move(what), std::move(published), std::move(computed),
          holds ? Verdict::reproduced : Verdict::fails, ""};
}

double log_slope(std::vector<std::pair<double, double>> const& points) {
  double mean = 0;
  for (auto const& p : points) mean += std::log(p.first) / static_cast<double>(points.size());
  double covariance = 0;
  double variance = 0;
  for (auto const& [x, y] : points) {
    covariance += (std::log(x) - mean) * std::log(y);
    variance += math::square(std::log(x) - mean);
  }
  return covariance / variance;
}

} // namespace kqbx::studies
