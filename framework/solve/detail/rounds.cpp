#include <kqbx/solve/detail/rounds.hpp>

#include <algorithm>

namespace kqbx::detail {

double threshold_for(std::vector<double> indicators, double factor) {
  std::sort(indicators.begin(), indicators.end());
  double const worst = indicators.back();
  double total = 0;
  for (double const indicator : indicators) total += math::square(indicator / worst);
  double left = 0;
  for (double const indicator : indicators) {
    left += math::square(indicator / worst);
    if (left > total / (factor * factor)) return std::min(0.999 * indicator, worst / factor);
  }
  return worst / factor;
}

// A round that has cost much has to pay soon; cheap ones get more tries, since an error may stay
// large until a small feature is resolved at all.
bool Patience::is_over(double miss, double cost) {
  constexpr int most_rounds = 24;
  bool const was_poor = miss > best_miss_ / 1.25;
  poor_rounds_ = was_poor ? poor_rounds_ + (cost > 1.5 * previous_cost_ ? 2 : 1) : 0;
  best_miss_ = std::min(best_miss_, miss);
  previous_cost_ = cost;
  return poor_rounds_ >= 4 || ++rounds_ > most_rounds;
}

} // namespace kqbx::detail
