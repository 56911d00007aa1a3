// Checks of a kernel's operators against each other, and the search for the one that is wrong.
#pragma once

#include <kqbx/plugin/kernel.hpp>

#include <functional>
#include <memory>
#include <set>

namespace kqbx::app {

enum class KernelPart {
  direct_to_targets,
  green_function,
  direct_to_centres,
  form_multipole,
  form_local,
  multipole_to_multipole,
  multipole_to_local,
  local_to_local,
  multipole_to_targets,
  local_to_targets,
  multipole_to_centres,
  local_to_centres,
  batches,
  direct_orders,
  evaluate_orders,
  entries,
  far_field,
  // These are of a kernel with several components.
  boundary_data,
  terms,
  carriers,
  rows
};
/// With the member of Kernel that does it.
std::string to_string(KernelPart part);

struct Measurement {
  double error = 0; // relative
  double limit = 0;
  std::string note;
};

/// What passing a check tells of the parts that it uses.
enum class Evidence { clears_them, too_weak };

struct Check {
  std::string name;
  std::vector<KernelPart> parts;
  Evidence evidence = Evidence::too_weak;
  std::function<Measurement()> measure;
};

/// Those that apply to this kernel.
std::vector<Check> conformance_checks(std::shared_ptr<Kernel const> const& kernel);
/// Those for a kernel with several components.
std::vector<Check> vector_checks(std::shared_ptr<Kernel const> const& kernel);

struct CheckResult {
  Check check;
  Measurement found;
  bool passed() const { return found.error <= found.limit; }
};

/// An exception makes the check fail.
CheckResult run_check(Check const& check);
/// Few parts that together explain all failures.
std::set<KernelPart> suspects(std::vector<CheckResult> const& results);

} // namespace kqbx::app
