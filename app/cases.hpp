// The cases of a sweep, or the one case of any other problem with parts.
#pragma once

#include "summary.hpp"
#include "sweep.hpp"

#include <deque>

namespace kqbx::app {

struct CaseResult {
  Json summary;
  ExitStatus status = ExitStatus::done;
};

struct Case {
  Case(Invocation const& whole, std::size_t place)
      : number(place), arguments(case_of(whole.arguments, place)), call{arguments,
                                                                        whole.registry,
                                                                        whole.console,
                                                                        whole.ranks,
                                                                        {}} {}
  Case(Case const&) = delete;
  Case& operator=(Case const&) = delete;
  ~Case() = default;

  std::size_t number;
  Arguments arguments;
  Invocation call;
  std::string key;
};

using CaseDone = std::function<void(Case const&, CaseResult)>;

/// In words, on standard output unless that has the JSON or a table.
void say(Invocation const& call, std::string const& line);
SolveOptions options_of(Arguments const& arguments);

/// For cases that share their operator. It calls done(case, result) for each.
void solve_block(std::deque<Case> const& cases, LoadedGeometry const& geometry,
                 CaseDone const& done);

/// Whether the call's kernel has several components.
bool has_vector_kernel(Invocation const& call);
/// For cases with such a kernel that share their operator.
void solve_vector_block(std::deque<Case> const& cases, LoadedGeometry const& geometry,
                        CaseDone const& done);

} // namespace kqbx::app
