#include "verdicts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace kqbx::studies {

std::string rounded(double value) {
  return value == std::floor(value) && std::abs(value) < 1e7 ? fmt::format("{:.0f}", value)
                                                             : fmt::format("{:.3g}", value);
}

std::string to_string(Verdict verdict) {
  switch (verdict) {
  case Verdict::reproduced: return "reproduced";
  case Verdict::differs: return "differs";
  case Verdict::fails: return "differs: the claim fails";
  case Verdict::holds: return "holds";
  case Verdict::none: return "no verdict";
  case Verdict::not_run: break;
  }
  return "not run";
}

Comparison compare(std::string what, double published, std::optional<double> computed,
                   double slack) {
  if (!computed) return {std::move(what), rounded(published), "", Verdict::not_run, ""};
  double const ratio = *computed / published;
  std::string note;
  if (ratio != 1) {
    note = std::abs(ratio - 1) < 1e-3 ? fmt::format("differs by {:.1g} of it", ratio - 1)
                                      : fmt::format("{:.3f} times the published value", ratio);
  }
  return {std::move(what), rounded(published), rounded(*computed),
          ratio <= slack && ratio >= 1 / slack ? Verdict::reproduced : Verdict::differs, note};
}

Comparison match(std::string what, double published, std::optional<double> computed, double slack) {
  Comparison comparison = compare(std::move(what), published, computed, slack);
  if (comparison.verdict == Verdict::differs) comparison.verdict = Verdict::fails;
  return comparison;
}

Comparison claim(std::string what, std::string published, std::string computed, bool holds) {
  return {std::move(what), std::move(published), std::move(computed),
          holds ? Verdict::reproduced : Verdict::fails, ""};
}

Comparison check(std::string what, std::string expected, std::string computed, bool holds) {
  return {std::move(what), std::move(expected), std::move(computed),
          holds ? Verdict::holds : Verdict::fails, ""};
}

Comparison only_if(bool is_alike, std::string const& otherwise, Comparison comparison) {
  if (is_alike || comparison.verdict == Verdict::not_run) return comparison;
  comparison.verdict = Verdict::none;
  comparison.note = otherwise;
  return comparison;
}

Comparison of_differing_runs(Setup setup, std::vector<double> const& traces,
                             Comparison comparison) {
  auto const is_unique = [&](double x) { return std::count(traces.begin(), traces.end(), x) <= 1; };
  if (std::all_of(traces.begin(), traces.end(), is_unique)) return comparison;
  comparison.verdict = setup == Setup::study ? Verdict::fails : Verdict::none;
  comparison.note = "some of the runs were the same, so they show nothing";
  return comparison;
}

} // namespace kqbx::studies
