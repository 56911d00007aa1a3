#include <kqbx/solve/detail/direct/cell_examiner.hpp>
#include <kqbx/solve/detail/direct/cell_influence.hpp>
#include <kqbx/solve/detail/direct/singular_data.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

/// At a few targets two errors may agree by chance. So the difference is taken to be at least this
/// share of what the cells' residuals would add up to.
constexpr double cell_chance_share = 0.1;

/// An output feels a residual most where a conductor's charge is largest: along edges. The unknown
/// of a Dirichlet problem shows where that matters. Beside a jump of the data it grows faster than
/// any such charge, so its basis bounds it.
Reals emphasis_of(CellMesh const& mesh, Array<CellPoint> const& points, PartNodes const& space,
                  Values const& flux) {
  Reals const means =
      to_array("kqbx::influence::means", space.by_element(mean_magnitudes(space, flux)));
  Index const n = space.nodes.per_element;
  return generate<double>(
      "kqbx::influence::emphasis", count(flux), KOKKOS_LAMBDA(Index i) {
        double const share = means(i / n) > 0 ? magnitude(flux(i)) / means(i / n) : 1.0;
        return math::min(math::sqrt(0.1 + share * share),
                         2 * CellSpace{Basis::flux, 0}.factor(mesh, points(i)));
      });
}

/// The coarser level's own equation holds at its nodes. What the finer one's residual has there
/// comes from afar, as from an error in the data, and cutting this cell would not mend it.
Values own_residual(CellSolution const& coarser, CellSolution const& finer) {
  if (count(finer.residual_of_start) == 0) return {};
  CutMesh const same{finer.level.mesh(), {}};
  auto const moved = [&](Values const& nodal, CellSpace const& from, CellSpace const& to) {
    return carry_over(same.mesh, interpolant(from, combine(1, nodal)), same, to);
  };
  CellSpace const& low = coarser.unknown.space;
  CellSpace const& high = finer.unknown.space;
  return combine(1, finer.residual_of_start, -1,
                 moved(moved(finer.residual_of_start, high, low), low, high));
}

class CellExaminer {
public:
  CellExaminer(CellProblem const& problem, CellSolution const& coarser, CellSolution const& finer)
      : problem_(problem), job_(problem.job), coarser_(coarser), finer_(finer),
        mesh_(finer.level.mesh()), space_(part_nodes(problem, mesh_, finer.unknown.space)),
        boxes_(to_vector(mesh_.boxes)), k_(job_.kernel->traits().wavenumber),
        residual_layers_(problem.formulation.data_layers), unknown_layers_(residual_layers_) {
    auto const points = node_points(mesh_, finer.unknown.space, {0, mesh_.size()});
    data_ = values_at(mesh_, finer.data, points);
    unknown_ = values_at(mesh_, finer.unknown, points);
    residual_ = job_.is_solve() ? own_residual(coarser, finer) : finer.residual_of_start;
    if (!job_.is_solve()) return;
    data_space_ = {Basis::plain, std::max(finer.data.space.degree, coarser.data.space.degree)};
    auto const data_points = node_points(mesh_, data_space_, {0, mesh_.size()});
    if (data_space_.degree > 0)
      data_change_ = combine(1, values_at(mesh_, finer.data, data_points), -1,
                             values_at(mesh_, coarser.data, data_points));
    if (problem.unknown == Unknown::flux) emphasis_ = emphasis_of(mesh_, points, space_, unknown_);
    // The residual of an equation is a potential, and acts as Dirichlet data do.
    std::vector<double> const areas = areas_of(space_);
    residual_layers_ = PartLayers::uniform(Operator::D(), space_.parts);
    for (Index part = 0; part < space_.parts; ++part)
      residual_layers_.single_layer[part] = 1 / radius_of_area(areas[part]);
    unknown_layers_ = PartLayers::uniform(
        problem.unknown == Unknown::flux ? Operator::S() : Operator::D(), space_.parts);
  }

  CellAdvice examine(Difference const& d) const {
    Observer const all = d.observer(0);
    if (all.is_empty()) return {assess(job_, d, {}), {}, {}, {}};
    Findings f{{},
               error_of_input(job_, problem_.formulation, d, finer_.constants_rounding),
               0,
               0,
               finer_.iteration_error,
               finer_.response.gain,
               coarser_.response.gain};
    std::vector<double> const distances = distances_of_parts(all);
    f.suggested =
        size_from_parts(space_, data_, problem_.formulation.data_layers, k_, all, distances);
    f.noisy = std::max(f.suggested,
                       size_from_parts(space_, unknown_, unknown_layers_, k_, all, distances));
    if (count(finer_.trace) > 0)
      f.suggested = f.noisy = std::max(
          f.noisy, size_from_parts(space_, finer_.trace, residual_layers_, k_, all, distances));
    // A sum is in another unit than what its observer sees.
    double const unit = d.gross > 0 && f.noisy > 0 ? d.gross / f.noisy : 1;
    if (d.gross > 0) f.suggested = f.noisy = d.gross;

    std::vector<CellEffect> const effects = effects_on(d.observer(d.worst_change()));
    CellAdvice of_worst{{}, indicators(effects), {}, {}};
    blame_cells_beside(d, d.worst_change(), of_worst);
    Index const worst = place_of_largest(of_worst.indicators);
    std::vector<double> nets;
    nets.reserve(effects.size());
    for (CellEffect const& effect : effects) nets.push_back(unit * effect.net);
    // The three components of a gradient do not all agree by chance, nor do the fluxes at all
    // nodes.
    bool const may_agree = d.needs_density && d.change > 0 && d.asked != Asked::gradients &&
                           !(d.own_observer && all.place == Observer::Place::surface);
    double const change =
        std::max(d.change, may_agree ? cell_chance_share * root_sum_of_squares(nets) : 0);
    f.estimate = {share_of_change(d, effects, worst) * change, 0, ErrorSource::none,
                  boxes_[worst].centre};
    f.estimate.source = source_of(f.estimate.error, worst, f.noisy);

    std::vector<double> const unseen = unseen_errors(d);
    Index const roughest = place_of_largest(unseen);
    raise_estimate(f.estimate, unseen[roughest], ErrorSource::data, boxes_[roughest].centre);

    CellAdvice advice{assess(job_, d, f), {}, {}, {}};
    if (double const miss = advice.assessment.miss; miss > 1) {
      double const failing = d.worst_change() / (2 * miss);
      advice.indicators = advice.by_residual = indicators(effects_on(d.observer(failing)));
      blame_cells_beside(d, 2 * failing, advice);
      for (Index c = 0; c < mesh_.size(); ++c)
        advice.indicators[c] = std::max(advice.indicators[c], unseen[c]);
    }
    return advice;
  }

private:
  std::vector<CellEffect> effects_on(Observer const& observer) const {
    std::vector<CellEffect> effects =
        CellInfluence(mesh_, finer_.unknown.space, k_, observer, residual_layers_, emphasis_)
            .of(residual_);
    if (count(data_change_) == 0) return effects;
    auto const of_data =
        CellInfluence(mesh_, data_space_, k_, observer, problem_.formulation.data_layers, {})
            .of(data_change_);
    for (std::size_t c = 0; c < effects.size(); ++c) effects[c].net += of_data[c].net;
    return effects;
  }

  /// [cell], the error that singular Dirichlet data may make at a target that is nearer to the cell
  /// than its nodes are to its sides. Targets on the surface get the data themselves.
  std::vector<double> unseen_errors(Difference const& d) const {
    if (job_.prescribed != Output::value || d.asked != Asked::values || d.change == 0)
      return std::vector<double>(mesh_.size());
    std::vector<double> errors = singular_tails(finer_.data, mesh_.size());
    for (Index c = 0; c < mesh_.size(); ++c) {
      double const gap = boxes_[c].size() / math::square(finer_.data.space.degree + 2);
      auto const is_within_gap = [&](Sighting const& s) {
        return s.element >= 0 && s.change > 1e-6 * d.change && boxes_[c].distance(s.point) < gap;
      };
      if (errors[c] > 0 && std::none_of(d.sightings.begin(), d.sightings.end(), is_within_gap))
        errors[c] = 0;
    }
    return errors;
  }

  std::vector<double> distances_of_parts(Observer const& observer) const {
    std::vector<double> distances(space_.parts, infinity);
    auto const effects = CellInfluence(mesh_, {}, k_, observer, residual_layers_, {}).of({});
    for (Index c = 0; c < mesh_.size(); ++c)
      distances[space_.part_of[c]] = std::min(distances[space_.part_of[c]], effects[c].distance);
    return distances;
  }

  /// From afar, the signs of a cell's residual mostly cancel.
  std::vector<double> indicators(std::vector<CellEffect> const& effects) const {
    std::vector<double> result(effects.size());
    for (std::size_t c = 0; c < effects.size(); ++c) {
      double const size = boxes_[c].size();
      double const uncancelled =
          (0.1 + std::min(std::abs(k_) * size, 3.0) / 3) / (coarser_.level.degree + 1) +
          0.5 * size / (size + 3 * (coarser_.level.degree + 1) * effects[c].distance);
      result[c] = effects[c].net + uncancelled * effects[c].gross;
    }
    return result;
  }

  /// The cell that a target lies on is blamed for its change, whatever the residual says.
  void blame_cells_beside(Difference const& d, double least_change, CellAdvice& advice) const {
    for (Sighting const& s : d.sightings) {
      if (s.change < least_change || s.element < 0) continue;
      CellBox const& box = boxes_[s.element];
      double& indicator = advice.indicators[s.element];
      bool const is_close =
          box.distance(s.point) < box.size() / math::square(finer_.level.degree + 2);
      if (is_close && indicator < s.change) advice.unexplained.push_back(s.point);
      indicator = std::max(indicator, s.change / (is_close ? 1 : 10));
    }
  }

  /// The finer level's error over the difference. Beside an edge that is not graded, the error
  /// falls only like a power of the degree: the second from afar, and less nearby.
  double share_of_change(Difference const& d, std::vector<CellEffect> const& effects,
                         Index worst) const {
    auto const share_for = [&](Index c) {
      double const nearby = d.asked == Asked::values || d.asked == Asked::energy ? 1 : 0.7;
      double const left = std::pow((coarser_.level.degree + 1.0) / (finer_.level.degree + 1.0),
                                   effects[c].distance < boxes_[c].size() / 2 ? nearby : 2);
      return std::max(1.0, left / (1 - left));
    };
    if (d.asked != Asked::energy) return share_for(worst);
    // An energy sums the values at many points, so each cell counts by its effect.
    double shares = 0;
    double total = 0;
    for (Index c = 0; c < mesh_.size(); ++c) {
      shares += effects[c].gross * share_for(c);
      total += effects[c].gross;
    }
    return total > 0 ? shares / total : share_for(worst);
  }

  ErrorSource source_of(double error, Index cell, double noisy) const {
    if (error == 0) return ErrorSource::none;
    if (error < 1e-13 * (job_.output == Output::value ? 10 : 1000) * noisy)
      return ErrorSource::rounding;
    Tails const data = tails_above(finer_.data, finer_.data.space.degree - 1)[cell];
    if (finer_.data.space.degree > 2 && data.along[0] + data.along[1] > 0.03 * data.whole)
      return ErrorSource::data;
    if (problem_.data_jump) return ErrorSource::data;
    Topology const& topology = job_.geometry.topology;
    if (topology.largest_kink * pi / 180 > job_.tolerance() || topology.boundary_edges.count > 0)
      return ErrorSource::edge;
    return ErrorSource::density;
  }

  CellProblem const& problem_;
  Job const& job_;
  CellSolution const& coarser_;
  CellSolution const& finer_;
  CellMesh const& mesh_;
  PartNodes space_;
  std::vector<CellBox> boxes_;
  Complex k_;
  PartLayers residual_layers_;
  PartLayers unknown_layers_;
  Values data_;
  Values residual_;
  CellSpace data_space_;
  Values data_change_; // at its nodes, from the coarser level to the finer; empty if constant
  Values unknown_;
  Reals emphasis_;
};

} // namespace

std::vector<CellAdvice> examine_cells(CellProblem const& problem, CellSolution const& coarser,
                                      CellSolution const& finer, Comparison const& comparison) {
  CellExaminer const examiner(problem, coarser, finer);
  std::vector<CellAdvice> advice;
  advice.reserve(comparison.differences.size());
  for (Difference const& d : comparison.differences) advice.push_back(examiner.examine(d));
  return advice;
}

} // namespace kqbx::detail
