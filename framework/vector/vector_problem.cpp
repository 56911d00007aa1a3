#include <kqbx/potential/detail/blocks.hpp>
#include <kqbx/potential/detail/products.hpp>
#include <kqbx/solve/detail/loop.hpp>
#include <kqbx/vector/detail/vector_solver.hpp>

#include <algorithm>

namespace kqbx {
namespace {

detail::VectorAnswer const& answer_of(detail::SolvedProblem const& solved) {
  return dynamic_cast<detail::VectorAnswer const&>(*solved.field);
}

using Poser = std::function<detail::PosedLevel(detail::Job const&)>;

std::vector<VectorSolution> run_vector(detail::Job const& job, Surface const& surface,
                                       Poser const& pose) {
  require_between("the tolerance (--tol)", job.tolerance(), least_tolerance, 0.5);
  auto const run = [&](detail::Job const& own) {
    detail::PosedLevel const posed = pose(own);
    auto const solver = [&](detail::CellLevel const& level, detail::CellAnswers const& start) {
      return solve_vector_on(posed.problem, level, start);
    };
    return run_method(posed.problem->job,
                      detail::make_direct_method({posed.problem, posed.level}, solver));
  };
  std::vector<VectorSolution> solutions;
  for (detail::SolvedProblem& solved : run_on_shape(job, surface, run)) {
    for (detail::MeasuredOutput& out : solved.measurement.outputs) {
      if (out.asked != detail::Asked::gradients) continue;
      double const unit = 1 / answer_of(solved).problem().equations.compliance;
      out.estimate.error *= unit;
      out.estimate.scale *= unit;
      if (out.zero_bound) *out.zero_bound *= unit;
    }
    solutions.emplace_back(std::make_shared<detail::SolvedProblem const>(std::move(solved)));
  }
  return solutions;
}

detail::Job job_for(Goals const& goals, SolveOptions const& options, Monitor* monitor,
                    Output output) {
  detail::Job job;
  job.goals = goals;
  job.output = output;
  job.options = options;
  job.monitor = monitor;
  return job;
}

/// That of the part's surface.
Vec3 centroid_of(Surface const& surface, std::vector<Index> const& elements, double tolerance) {
  std::vector<Patch> patches;
  patches.reserve(elements.size());
  for (Index const e : elements) patches.push_back({e, {}, 1});
  Surface own = restrict_surface(surface, to_array("kqbx::vector::part", patches),
                                 surface.shape && tolerance < 1e-3 ? max_node_degree
                                                                   : surface.elements.degree);
  Nodes const nodes = sample_nodes(
      own.elements, xiao_gimbutas(std::min(3 * own.elements.degree + 4, max_quadrature_degree)));
  auto const positions = to_vector(nodes.positions);
  auto const weights = to_vector(nodes.weights);
  Vec3 moment;
  double area = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    moment += weights[i] * (positions[i] - positions[0]);
    area += weights[i];
  }
  return positions.at(0) + (1 / area) * moment;
}

VectorData rigid_motion(Screw const& motion, Vec3 const& centre) {
  VectorData data;
  for (int k = 0; k < 3; ++k) {
    data.push_back(data_of_field([=](Nodes const& nodes) {
      std::vector<Complex> values;
      for (Vec3 const& x : to_vector(nodes.positions))
        values.emplace_back((motion.linear + cross(motion.angular, x - centre))[k]);
      return to_values(values);
    }));
  }
  return data;
}

} // namespace

SolveReport const& VectorSolution::report() const { return solved_->report; }

SolutionValues VectorSolution::at(Points const& targets, Output output) const {
  detail::Sampled const sampled = solved_->sample(targets, output);
  VectorEquations const& equations = answer_of(*solved_).problem().equations;
  for (auto k = static_cast<Index>(equations.value_names.size());
       k < static_cast<Index>(sampled.values.extent(1)); ++k)
    detail::scale_and_add(column(sampled.values, k), 0, 1 / equations.compliance,
                          column(sampled.values, k));
  return {sampled.values, sampled.outside};
}

Table VectorSolution::far_field(Points const& directions) const {
  Values const all = solved_->far_field(directions);
  Offset const n = count(directions);
  return detail::side_by_side({slice(all, 0, n), slice(all, n, 2 * n), slice(all, 2 * n, 3 * n)});
}

double VectorSolution::backscattering() const {
  double square = 0;
  for (Value const& amplitude : to_vector(answer_of(*solved_).backscattered()))
    square += squared_magnitude(amplitude);
  return 4 * pi * square / math::square(answer_of(*solved_).wave().amplitude);
}

Stage1 const& VectorSolution::triangles() const { return solved_->field->triangles(); }
Table VectorSolution::on_surface() const { return answer_of(*solved_).on_surface(); }
std::vector<VectorPartResult> VectorSolution::parts() const {
  return answer_of(*solved_).parts().results;
}

std::vector<VectorSolution> solve_vector(Goals const& goals, VectorProblem const& problem,
                                         std::vector<VectorExcitation> const& excitations,
                                         SolveOptions const& options, Monitor* monitor,
                                         Output output) {
  if (excitations.empty()) return {};
  return run_vector(job_for(goals, options, monitor, output), problem.geometry.surface,
                    [&](detail::Job const& job) { return pose_vector(job, problem, excitations); });
}

VectorSolution evaluate_vector(Goals const& goals, VectorPotentialRequest const& request,
                               Accuracy const& accuracy, Monitor* monitor, Output output) {
  SolveOptions options;
  options.accuracy = accuracy;
  return run_vector(job_for(goals, options, monitor, output), request.geometry.surface,
                    [&](detail::Job const& job) { return pose_potential(job, request); })
      .at(0);
}

Resistance resistance_of(VectorProblem const& problem, SolveOptions const& options,
                         Monitor* monitor) {
  if (!detail::checked_equations(*problem.kernel).has_forces)
    throw InputError("a resistance matrix needs a kernel with forces");
  Resistance result;
  VectorProblem posed = problem;
  posed.reported.clear();
  std::vector<VectorExcitation> excitations;
  for (VectorPart const& part : problem.parts) {
    if (part.condition != "dirichlet") continue;
    result.bodies.push_back(part.name);
    result.centres.push_back(
        centroid_of(problem.geometry.surface, part.elements, options.accuracy.tolerance));
    posed.reported.push_back({part.name, {}, part.elements});
    for (int k = 0; k < 6; ++k) {
      Vec3 const axis{k % 3 == 0 ? 1.0 : 0, k % 3 == 1 ? 1.0 : 0, k % 3 == 2 ? 1.0 : 0};
      excitations.emplace_back().data[part.name] =
          rigid_motion(k < 3 ? Screw{axis, {}} : Screw{{}, axis}, result.centres.back());
    }
  }
  if (excitations.empty()) throw InputError("no part has a given motion");
  result.solutions =
      solve_vector(Goals().add(Result::forces), posed, excitations, options, monitor);
  result.matrix.resize(excitations.size());
  for (VectorSolution const& solution : result.solutions) {
    std::vector<VectorPartResult> const parts = solution.parts();
    for (std::size_t i = 0; i < result.matrix.size(); ++i) {
      Screw const& load = parts[i / 6].load;
      Vec3 const torque =
          load.angular + cross(parts[i / 6].centre - result.centres[i / 6], load.linear);
      result.matrix[i].push_back(-(i % 6 < 3 ? load.linear : torque)[static_cast<int>(i % 3)]);
    }
  }
  return result;
}

} // namespace kqbx
