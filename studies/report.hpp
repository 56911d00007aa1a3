// The report: one HTML page with all verdicts and results, which refers to no other file.
#pragma once

#include "study.hpp"

namespace kqbx::studies {

/// One study's plots, pictures and sheets, under its heading. `origin` says how it was run.
std::string section_html(Study const& study, Results const& results, std::string const& origin);

struct ReportedStudy {
  Study study;
  std::vector<Comparison> comparisons;
  std::optional<std::string> section; // none if the study has not been run
};

std::string report_html(std::vector<ReportedStudy> const& studies);

} // namespace kqbx::studies
