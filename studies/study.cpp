#include "study.hpp"

#include <algorithm>

namespace kqbx::studies {

#include "drivers.inc"

std::vector<Study> all_studies() {
  auto studies = driver_studies();
  std::stable_sort(studies.begin(), studies.end(),
                   [](Study const& a, Study const& b) { return a.place < b.place; });
  return studies;
}

Sheet& Results::sheet(Sheet const& empty) {
  for (Sheet& known : sheets) {
    if (known.name == empty.name) return known;
  }
  return sheets.emplace_back(empty);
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
