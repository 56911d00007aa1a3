// The right answer to a random problem, and the error of a computed one.
#pragma once

#include "random_problems.hpp"

namespace kqbx::studies {

struct Answer {
  /// [target]. With Output::normal_derivative, that derivative stands in the place of the value.
  std::vector<FieldSample> samples;
  std::vector<Complex> far_field; // [direction]
};

Answer exact_answer(RandomProblem const& problem);

/// The worst of the values, the gradients and the far field, as far as they were asked for. Each
/// counts with its largest error over its own largest exact magnitude.
double answer_error(RandomProblem const& problem, Answer const& found);

} // namespace kqbx::studies
