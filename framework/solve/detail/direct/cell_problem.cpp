#include <kqbx/fmm/point_sum.hpp>
#include <kqbx/potential/detail/choice.hpp>
#include <kqbx/solve/detail/direct/cell_problem.hpp>

#include <algorithm>

namespace kqbx::detail {

CellSpace unknown_space(CellProblem const& problem, int degree) {
  if (!problem.job.is_solve()) return {Basis::plain, degree};
  return {problem.unknown == Unknown::flux ? Basis::flux : Basis::trace, degree};
}

int data_degree(CellProblem const& problem, int degree) {
  return problem.job.is_solve() ? std::min(degree + (degree < 2 ? 1 : 2), max_cell_degree) : degree;
}

CellSetting setting_for(Job const& job, std::shared_ptr<Kernel const> const& kernel, int degree,
                        double tolerance) {
  // The models are for expansions, which magnify the errors of the quadrature.
  int const derivatives = job.output == Output::value ? 0 : 1;
  Parameters parameters = modelled_parameters(std::min(5 * tolerance, 0.03), std::max(degree, 1),
                                              kernel->traits(), derivatives);
  parameters.fmm = point_sum_parameters(std::clamp(parameters.panels->tolerance / 2, 1e-13, 0.1),
                                        {}, Quantity::value);
  // Orders 2 and 3 have much the same error, so a comparison of the two would not show it.
  if (tolerance < job.tolerance() / 2)
    parameters.fmm.fmm_order = std::max(parameters.fmm.fmm_order, 4);
  parameters = adjusted(parameters, job.options.accuracy, job.ranks());
  // The near field takes large terms of the FMM away again, and leaves their rounding.
  double const finest =
      std::min(parameters.panels->tolerance / 30, job.options.gmres_tolerance.value_or(1));
  parameters.fmm.shortcuts = Shortcuts{parameters.precision == Precision::mixed ? finest : 0};
  parameters.refinement.target_degree = degree;
  return {kernel, parameters, job.ranks(), job.monitor};
}

// A target has the same place in both discretizations, and so may get the same error in both. So
// its quadrature is tighter than that of the equation.
CellSetting setting_at_targets(Job const& job, std::shared_ptr<Kernel const> const& kernel,
                               CellLevel const& level) {
  CellSetting setting = setting_for(job, kernel, level.degree, level.tolerance / 10);
  setting.parameters.fmm.shortcuts = Shortcuts{}; // A far field may be much smaller than its terms.
  setting.purpose = SumsFor::results;
  return setting;
}

PartNodes part_nodes(CellProblem const& problem, CellMesh const& mesh, CellSpace const& space) {
  return {nodes_of(mesh, space), parts_of_cells(mesh), problem.parts()};
}

} // namespace kqbx::detail
