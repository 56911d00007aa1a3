#include "conditions.hpp"

#include "problem_file.hpp"

#include <kqbx/core/detail/text.hpp>

#include <algorithm>

namespace kqbx::app {
namespace {

bool passes_field(std::string const& condition) {
  return detail::begins_with(condition, "transmission");
}

/// With --scatter the first DATA are the incident field, and a part that repeats them has zeros.
/// The DATA of a part that the field passes through are a source too.
void separate_sources(Arguments& a) {
  Statement& s = a.statement;
  for (PartStatement& part : s.parts) {
    bool const is_known =
        std::any_of(s.sources.begin(), s.sources.end(),
                    [&](Stated const& source) { return source.text == part.data; });
    bool const is_source = passes_field(part.condition) || (a.scatter && s.sources.empty());
    if (is_source && !is_known && !part.data.empty()) s.sources.push_back({part.data, part.origin});
    if (is_source || (is_known && a.scatter)) part.data.clear();
  }
}

bool needs_statement(Arguments const& a) {
  Statement const& s = a.statement;
  return a.command == Command::capacitance || s.parts.size() > 1 || !s.mirrors.empty() ||
         s.kernel_inside || s.sweep || !s.results.empty() || s.surface_output || s.saved_solution;
}

} // namespace

void state_conditions(ConditionFlags const& flags, Arguments& a) {
  Statement& s = a.statement;
  for (std::string const& mirror : flags.mirrors) s.mirrors.push_back({mirror, "--mirror"});
  if (detail::lower_case(std::filesystem::path(a.geometry).extension().string()) == ".toml") {
    if (flags.condition || flags.data || !flags.parts.empty() || a.domain || a.kernel_is_given ||
        s.kernel_inside)
      throw InputError("{} states the conditions and the kernels, so give no --bc, --data, --on, "
                       "--side or --kernel",
                       a.geometry);
    a.problem_file = a.geometry;
    return read_problem_file(a);
  }
  if (a.scatter && a.domain == Side::interior) throw InputError("--scatter needs --side exterior");
  if (a.command == Command::solve && !flags.condition && flags.parts.empty())
    throw InputError("--bc is required, unless every part has --on");
  // With --scatter, --data alone names the incident field.
  if (flags.condition ? !flags.data : flags.data && !a.scatter)
    throw InputError("{} is required", flags.data ? "--bc" : "--data");
  a.data = flags.data.value_or("");
  if (flags.condition)
    s.parts.push_back({std::string(other_parts), *flags.condition, a.data, "--bc and --data"});
  if (!flags.condition && flags.data) s.sources.push_back({a.data, "--data"});
  for (std::vector<std::string> const& words : flags.parts) {
    if (words.size() < 2 || words.size() > 3)
      throw InputError("--on takes PART CONDITION DATA, but has {} words", words.size());
    s.parts.push_back({words[0], words[1], words.size() > 2 ? words[2] : "", "--on " + words[0]});
  }
  if ((flags.condition != "dirichlet" && flags.condition != "neumann") || needs_statement(a))
    return separate_sources(a);
  if (!a.domain && !a.scatter) throw InputError("--side is required");
  a.domain = a.domain.value_or(Side::exterior);
  a.condition = flags.condition == "dirichlet" ? Condition::dirichlet : Condition::neumann;
}

} // namespace kqbx::app
