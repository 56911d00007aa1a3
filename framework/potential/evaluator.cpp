#include <kqbx/potential/detail/error_model.hpp>
#include <kqbx/potential/evaluator.hpp>

namespace kqbx {

Evaluator::Evaluator(std::shared_ptr<Kernel const> kernel, Geometry const& geometry,
                     Operator const& op, Side side, SurfaceData density, Accuracy accuracy,
                     Monitor* monitor)
    : kernel_(std::move(kernel)), geometry_(geometry), op_(op), side_(side),
      density_(std::move(density)), accuracy_(std::move(accuracy)), monitor_(monitor),
      start_(discretize(*kernel_, geometry, op_, density_, accuracy_, monitor)) {}

Evaluation Evaluator::at_nodes() const {
  Evaluation result = evaluate(std::nullopt, 0);
  if (density_.home) result.stage1 = *density_.home;
  return result;
}

Evaluation Evaluator::at(Points const& targets, double scale) const {
  return evaluate(targets, scale);
}

// The errors of the FMM, the quadrature and the shape go with the density. Their margins cover
// values that are a few times smaller; beyond that, the work starts again with more care.
Evaluation Evaluator::evaluate(std::optional<Points> const& targets, double scale) const {
  double const tolerable = accuracy_.adaptivity == Adaptivity::refine ? 5 : 1e300;
  double cancellation = 1;
  Evaluation result = refine(start_, targets, scale, tolerable, cancellation);
  if (cancellation <= tolerable) return result;
  Accuracy tighter = accuracy_;
  tighter.tolerance = std::max(accuracy_.tolerance / cancellation, least_tolerance);
  return refine(discretize(*kernel_, geometry_, op_, density_, tighter, monitor_), targets, scale,
                infinity, cancellation);
}

Evaluation Evaluator::refine(Discretization const& start, std::optional<Points> const& targets,
                             double scale, double tolerable, double& cancellation) const {
  Parameters const& parameters = start.parameters;
  Evaluation result;
  detail::ElementErrors errors;
  auto const round = [&](Stage1 const& stage1) {
    bool const own_nodes =
        !targets && (!density_.home || stage1.surface.size() == density_.home->surface.size());
    Association const served =
        own_nodes ? associate_nodes(stage1, side_)
                  : associate_targets(stage1, targets ? *targets : density_.home->nodes.positions,
                                      side_, monitor_);
    LayerPotential potential(kernel_, stage1, served, parameters, monitor_);
    Values const density = density_.sample(stage1);
    std::vector<int> orders{parameters.qbx_order};
    if (accuracy_.adaptivity != Adaptivity::none)
      orders.push_back(detail::comparison_order(parameters.qbx_order));
    std::vector<Table> const outputs =
        potential.apply(densities_of(op_, density), op_.output, orders);
    result = {outputs[0], {}, stage1, parameters, potential.size()};
    result.parameters.fmm = potential.fmm().parameters();
    if (accuracy_.adaptivity == Adaptivity::none || count(result.values) == 0) return false;

    // Splitting cannot tell more of a density that was given at nodes.
    errors = {density_.home ? Reals{} : detail::density_errors(stage1, op_, density),
              detail::truncation_errors(stage1, served, outputs[0], outputs[1])};
    // Values that are zero to the tolerance are judged against the density, and so are those that
    // are small only because their targets are far.
    double const typical = largest(density) * detail::typical_gain(stage1, kernel_->traits(), op_);
    double size = std::max(scale, detail::output_scale(result.values));
    if (size < 10 * accuracy_.tolerance * typical ||
        potential.size().panel_sources + potential.size().centres == 0)
      size = std::max(size, typical);
    cancellation = size > 0 ? typical / size : 1;
    int const derivatives = op_.output == Output::value ? 0 : 1;
    result.estimate = errors.estimate(
        stage1, size, std::max(size, typical) * detail::parameter_error(parameters, derivatives));
    result.estimate = result.estimate.merged(detail::gap_error(geometry_.topology, size));
    if (density_.home) {
      Reals const given =
          detail::density_errors(*density_.home, op_, density_.sample(*density_.home));
      result.estimate = result.estimate.merged(
          detail::ElementErrors{given, {}}.estimate(*density_.home, size, 0));
    }
    return cancellation <= tolerable;
  };

  if (!round(start.stage1)) return result;
  detail::Refiner refiner(geometry_.topology, accuracy_, monitor_);
  refiner.run(result.stage1, errors, result.estimate, round);
  return result;
}

} // namespace kqbx
