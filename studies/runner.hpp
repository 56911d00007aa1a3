// Runs studies, and writes their files and the report.
#pragma once

#include "context.hpp"

namespace kqbx::studies {

struct Outcome {
  std::filesystem::path report;
  std::string text; // the verdicts
  Json summary;
  bool failed = false; // whether a claim does not hold
};

/// `name` may be "all". The report has the studies that were run into the same directory before,
/// too.
Outcome run_studies(std::string const& name, StudyOptions const& options, Registry const& registry,
                    Monitor& monitor);

} // namespace kqbx::studies
