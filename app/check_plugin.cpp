// The command check-plugin, and its verdict.
#include "conformance.hpp"
#include "summary.hpp"

#include <algorithm>

namespace kqbx::app {
namespace {

/// The kernel of --kernel, or else each of the plugin's, with 1 for the parameters that need a
/// value.
std::vector<std::string> kernels_to_check(Arguments const& a, Registry const& plugin) {
  if (a.kernel_is_given) return {a.kernel};
  std::vector<std::string> specifications;
  for (auto const& [name, entry] : plugin.entries()) {
    std::string text = name;
    for (KernelParameter const& p : entry.parameters) {
      if (!p.default_value) text += (text == name ? ":" : ",") + p.name + "=1";
    }
    specifications.push_back(text);
  }
  if (specifications.empty())
    throw InputError("the plugin {} registers no kernel", a.checked_plugin);
  return specifications;
}

} // namespace

std::string to_string(KernelPart part) {
  switch (part) {
  case KernelPart::direct_to_targets: return "direct (to targets)";
  case KernelPart::green_function:
    return "the Green's function (its sign, its scale or its traits)";
  case KernelPart::direct_to_centres: return "direct (to centres)";
  case KernelPart::form_multipole: return "form (a multipole)";
  case KernelPart::form_local: return "form (a local)";
  case KernelPart::multipole_to_multipole: return "translate (multipole to multipole)";
  case KernelPart::multipole_to_local: return "translate (multipole to local)";
  case KernelPart::local_to_local: return "translate (local to local)";
  case KernelPart::multipole_to_targets: return "evaluate (a multipole at targets)";
  case KernelPart::local_to_targets: return "evaluate (a local at targets)";
  case KernelPart::multipole_to_centres: return "evaluate (a multipole at centres)";
  case KernelPart::local_to_centres: return "evaluate (a local at centres)";
  case KernelPart::direct_orders: return "direct_orders";
  case KernelPart::evaluate_orders: return "evaluate_orders";
  case KernelPart::entries: return "entries";
  case KernelPart::far_field: return "far_field";
  case KernelPart::boundary_data: return "the equations' boundary_data, factors or fields";
  case KernelPart::terms: return "terms or write_terms";
  case KernelPart::carriers: return "carried_sums, to_carrier or from_carrier";
  case KernelPart::rows: return "the equations' rows, modes or values_on_surface";
  case KernelPart::batches: break;
  }
  return "the handling of batches with many tasks, or expansion_order";
}

CheckResult run_check(Check const& check) {
  try {
    return {check, check.measure()};
  } catch (std::exception const& error) {
    return {check, {infinity, 0, error.what()}};
  }
}

// Of equally good explanations, the one that comes first in KernelPart is taken.
std::set<KernelPart> suspects(std::vector<CheckResult> const& results) {
  std::set<KernelPart> cleared;
  std::vector<std::vector<KernelPart>> failures;
  for (CheckResult const& r : results) {
    if (!r.passed()) failures.push_back(r.check.parts);
    if (r.passed() && r.check.evidence == Evidence::clears_them)
      cleared.insert(r.check.parts.begin(), r.check.parts.end());
  }
  std::set<KernelPart> found;
  while (!failures.empty()) {
    std::map<KernelPart, std::pair<bool, int>> scores;
    for (auto const& parts : failures) {
      for (KernelPart const part : parts)
        scores[part] = {cleared.count(part) == 0, scores[part].second + 1};
    }
    KernelPart const best =
        std::max_element(scores.begin(), scores.end(), [](auto const& a, auto const& b) {
          return a.second < b.second;
        })->first;
    found.insert(best);
    auto const is_explained = [&](auto const& parts) {
      return std::count(parts.begin(), parts.end(), best) > 0;
    };
    failures.erase(std::remove_if(failures.begin(), failures.end(), is_explained), failures.end());
  }
  return found;
}

ExitStatus run_check_plugin(Invocation const& call) {
  Arguments const& a = call.arguments;
  Registry plugin;
  plugin.load(a.checked_plugin);
  Json summary{{"format", json_format}, {"plugin", a.checked_plugin}};
  ExitStatus status = ExitStatus::done;
  auto const say = [&](std::string const& line) {
    if (!a.json) fmt::print("{}\n", line);
    std::fflush(stdout);
  };
  for (std::string const& specification : kernels_to_check(a, plugin)) {
    auto const kernel = plugin.make(specification);
    auto const checks =
        kernel->traits().is_vector() ? vector_checks(kernel) : conformance_checks(kernel);
    say(specification);
    Json& report =
        summary["kernels"][specification] = {{"checks", Json::array()}, {"wrong", Json::array()}};
    std::vector<CheckResult> results;
    for (Check const& check : checks) {
      CheckResult const& r = results.emplace_back(run_check(check));
      say(fmt::format("  {:6} {:46} {:7.1e}  {}", r.passed() ? "ok" : "FAILED", check.name,
                      r.found.error, r.found.note));
      report["checks"].push_back({{"name", check.name},
                                  {"passed", r.passed()},
                                  {"error", r.found.error},
                                  {"limit", r.found.limit},
                                  {"note", r.found.note}});
    }
    for (KernelPart const part : suspects(results)) {
      say("  wrong: " + to_string(part));
      report["wrong"].push_back(to_string(part));
      status = ExitStatus::missed;
    }
  }
  print(call, summary);
  return status;
}

} // namespace kqbx::app
