// Boundary value problems, for any kernel. docs/solving.md has the formulations.
#pragma once

#include <kqbx/potential/evaluator.hpp>
#include <kqbx/solve/gmres.hpp>
#include <kqbx/solve/goals.hpp>

namespace kqbx {

enum class Condition { dirichlet, neumann };

/// The interior is the solid, and the exterior is all else, cavities included. Neumann data are
/// derivatives along the normal that points out of the solid.
struct Problem {
  Condition condition = Condition::dirichlet;
  Side side = Side::exterior;
  SurfaceData data;
};

/// The problem whose solution has this field's values, or normal derivatives, on the surface.
Problem problem_for(Kernel const& kernel, Condition condition, Side side, KnownField const& field);
/// The exterior problem for the field that a sound-soft (Dirichlet) or sound-hard body scatters.
Problem scattering_problem(Kernel const& kernel, Condition condition, KnownField const& incident);

enum class NearField { stored, matrix_free };

struct SolveOptions {
  Accuracy accuracy;
  std::optional<double> gmres_tolerance; // chosen from the tolerance unless given
  int max_iterations = 500;
  int restart = 200;
  NearField near_field = NearField::stored; // if the memory limit allows
  /// Stands between GMRES and the operator, for example to save its work and replay it. Its
  /// vectors are whole on every rank.
  std::function<Values(LinearOperator const&, Values const&)> intercept;
};

struct SolveReport {
  GmresOutcome outcome = GmresOutcome::converged;
  int iterations = 0; // on all discretizations
  double residual = 0;
  Estimate estimate;
  Parameters parameters;
  PlanSize size;
  bool stored_near_field = false;
};

struct SolutionValues {
  Table values;
  Indices outside; // the targets that are not in the problem's domain; their values are 0
};

class Solution;

namespace detail {
struct SolvedProblem;
struct UniformForm;
SolvedProblem const& inside_of(Solution const& solution);
} // namespace detail

class Solution {
public:
  explicit Solution(std::shared_ptr<detail::SolvedProblem const> solved);

  SolveReport const& report() const;

  // A surface with edges or facets is solved without a density on triangles. For it, the first call
  // of one of these three, or of at_nodes(), solves again by QBX, which is slower and gains little
  // beside an edge. For screens alone they give the single layer's density.

  Stage1 const& stage1() const;
  /// The solution is representation() of density(), apart from the constants of Neumann problems.
  /// Bodies of very unequal size are solved with a representation for each, and for them the first
  /// call of density() solves again.
  Values const& density() const;
  Operator const& representation() const;

  /// Targets on the surface get the limit from the problem's side. Where a Neumann problem leaves
  /// a constant open, the solution's mean over the boundary of that region is 0.
  SolutionValues at(Points const& targets, Output output = Output::value) const;
  Table at_nodes(Output output = Output::value) const;
  /// The limit of r exp(-ikr) u(r direction), for an exterior problem.
  Values far_field(Points const& directions) const;
  /// For each connected part of the surface, the integral of the normal derivative.
  std::vector<Complex> fluxes() const;

private:
  friend detail::SolvedProblem const& detail::inside_of(Solution const& solution);

  std::shared_ptr<detail::SolvedProblem const> solved_;
  std::shared_ptr<detail::UniformForm> uniform_;
};

/// The tolerance is for any point of the domain, against the largest value there. The monitor has
/// to outlive the solution. `output` is the most that will be asked of it, since
/// derivatives need a finer discretization.
Solution solve(std::shared_ptr<Kernel const> const& kernel, Geometry const& geometry,
               Problem const& problem, SolveOptions const& options = {}, Monitor* monitor = nullptr,
               Output output = Output::value);

/// The same with a tolerance for each of the goals. `output` is what is wanted at their points.
Solution solve_for(Goals const& goals, std::shared_ptr<Kernel const> const& kernel,
                   Geometry const& geometry, Problem const& problem,
                   SolveOptions const& options = {}, Monitor* monitor = nullptr,
                   Output output = Output::value);

} // namespace kqbx
