#include "exact_answers.hpp"

#include <algorithm>

namespace kqbx::studies {
namespace {

/// The largest error over the largest exact magnitude.
class ErrorRatio {
public:
  void add(Complex found, Complex exact) {
    error_ = std::max(error_, math::nan_to_infinity(std::abs(found - exact)));
    size_ = std::max(size_, std::abs(exact));
  }
  double value() const { return error_ == 0 ? 0 : error_ / size_; }

private:
  double error_ = 0;
  double size_ = 0;
};

/// Adds the field of one sphere.
void add_series(RandomProblem const& problem, int body, Answer& answer) {
  Ball const sphere = problem.arrangement.bodies[body].ball();
  SphereSeries const series =
      problem.is_solve()
          ? SphereSeries::scattered(sphere, problem.field, problem.trace)
          : SphereSeries::potential(sphere, problem.field, problem.trace, problem.layer);
  for (std::size_t t = 0; t < problem.targets.size(); ++t) {
    DrawnTarget const& target = problem.targets[t];
    FieldSample const sample = target.is_on_surface && target.body == body
                                   ? series.at(target.position, problem.side)
                                   : series.at(target.position);
    for (std::size_t i = 0; i < sample.size(); ++i) answer.samples[t][i] += sample[i];
  }
  for (std::size_t d = 0; d < problem.directions.size(); ++d)
    answer.far_field[d] += series.far_field(problem.directions[d]);
}

/// Shifts the exact values in each body by their mean difference from those found.
void fit_constants(RandomProblem const& problem, Answer const& found, Answer& exact) {
  std::vector<Complex> sums(problem.arrangement.bodies.size());
  std::vector<double> counts(sums.size());
  for (std::size_t t = 0; t < problem.targets.size(); ++t) {
    sums[problem.targets[t].body] += found.samples[t][0] - exact.samples[t][0];
    ++counts[problem.targets[t].body];
  }
  for (std::size_t t = 0; t < problem.targets.size(); ++t)
    exact.samples[t][0] += sums[problem.targets[t].body] / counts[problem.targets[t].body];
}

} // namespace

Answer exact_answer(RandomProblem const& problem) {
  Answer answer{std::vector<FieldSample>(problem.targets.size()),
                std::vector<Complex>(problem.directions.size())};
  if (problem.kind == ProblemKind::known_solution) {
    for (std::size_t t = 0; t < problem.targets.size(); ++t)
      answer.samples[t] = problem.field.at(problem.targets[t].position);
    for (std::size_t d = 0; d < problem.directions.size(); ++d)
      answer.far_field[d] = problem.field.far_field(problem.directions[d]);
    return answer;
  }
  std::vector<PlacedBody> const& bodies = problem.arrangement.bodies;
  for (int body = 0; body < static_cast<int>(bodies.size()); ++body)
    add_series(problem, body, answer);
  if (problem.output != Output::normal_derivative) return answer;
  for (std::size_t t = 0; t < problem.targets.size(); ++t) {
    DrawnTarget const& target = problem.targets[t];
    Vec3 const n = normalized(target.position - bodies[target.body].ball().centre);
    FieldSample& sample = answer.samples[t];
    sample[0] = n.x * sample[1] + n.y * sample[2] + n.z * sample[3];
  }
  return answer;
}

double answer_error(RandomProblem const& problem, Answer const& found) {
  Answer exact = exact_answer(problem);
  if (problem.has_free_constants()) fit_constants(problem, found, exact);
  ErrorRatio values, gradients, far_field;
  for (std::size_t t = 0; t < exact.samples.size(); ++t) {
    for (Index i = 0; i < columns_of(problem.output); ++i)
      (i == 0 ? values : gradients).add(found.samples[t][i], exact.samples[t][i]);
  }
  for (std::size_t d = 0; d < exact.far_field.size(); ++d)
    far_field.add(found.far_field[d], exact.far_field[d]);
  return std::max({values.value(), gradients.value(), far_field.value()});
}

} // namespace kqbx::studies
