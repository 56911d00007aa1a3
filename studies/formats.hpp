// A study's sheets and plots as text.
#pragma once

#include "study.hpp"

namespace kqbx::studies {

/// With all digits.
std::string to_csv(Sheet const& sheet);
std::string to_latex(Sheet const& sheet);
std::string to_html(Sheet const& sheet);
std::string to_svg(Plot const& plot);

} // namespace kqbx::studies
