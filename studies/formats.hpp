// A study's results as text.
#pragma once

#include "study.hpp"

namespace kqbx::studies {

/// Whole numbers in full, and others to three digits.
std::string rounded(double value);
std::string to_string(Verdict verdict);

/// With all digits.
std::string to_csv(Sheet const& sheet);
std::string to_latex(Sheet const& sheet);
std::string to_svg(Plot const& plot);

/// One study's part of the report. `origin` says how it was run.
std::string to_html(Study const& study, Results const& results, std::string const& origin);
std::string not_run_html(Study const& study);
/// The whole report, which refers to no other file.
std::string report_html(std::vector<Study> const& studies, std::string const& sections);

} // namespace kqbx::studies
