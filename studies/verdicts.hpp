// How a computed result is judged against a published one.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace kqbx::studies {

// Stored parts of reports have these numbers, so new verdicts go at the end.
enum class Verdict {
  reproduced,
  differs, // from a published figure that depends on something that was not published
  fails,   // a claim, a check or an exact number does not hold, which gives exit status 3
  not_run,
  holds, // a check of kqbx's own, on which the paper says nothing
  none   // the result is of another geometry, size or setting than the published one
};
inline constexpr Verdict all_verdicts[] = {Verdict::reproduced, Verdict::differs, Verdict::fails,
                                           Verdict::not_run,    Verdict::holds,   Verdict::none};
std::string to_string(Verdict verdict);

struct Comparison {
  std::string what;
  std::string published;
  std::string computed;
  Verdict verdict = Verdict::not_run;
  std::string note;
};

/// Reproduced if `computed` is within the factor `slack` of `published`, and otherwise it differs.
/// It was not run if there is none.
Comparison compare(std::string what, double published, std::optional<double> computed,
                   double slack);
/// The same for a number that leaves nothing to choose, so that it fails if it differs.
Comparison match(std::string what, double published, std::optional<double> computed,
                 double slack = 1);
/// A statement of the paper.
Comparison claim(std::string what, std::string published, std::string computed, bool holds);
/// A statement of kqbx's own.
Comparison check(std::string what, std::string expected, std::string computed, bool holds);

/// Keeps the verdict only if the result is like the published one. `otherwise` says why it is not.
Comparison only_if(bool is_alike, std::string const& otherwise, Comparison comparison);

/// Whose choice the geometry and the parameters of some runs were.
enum class Setup { study, user };

/// For a statement about runs that vary one parameter. `traces` has a number of each run that this
/// parameter has to change. If two are equal the runs show nothing: that is a failure of a study's
/// own setup, and leaves a user's without a verdict.
Comparison of_differing_runs(Setup setup, std::vector<double> const& traces, Comparison comparison);

/// Whole numbers in full, and others to three digits.
std::string rounded(double value);

} // namespace kqbx::studies
