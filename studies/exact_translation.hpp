// The errors of translation_errors.hpp for Laplace, in quadruple precision and without the plugin.
//
// At high orders an error is only a thousand times the rounding of the values that it is the
// difference of, so double precision leaves the constant C uncertain in its third digit.
#pragma once

#include "translation_errors.hpp"

namespace kqbx::studies {

/// For the source, the centre and the direction of `sample`.
double precise_error(Setting const& setting, WorstSample const& sample);

} // namespace kqbx::studies
