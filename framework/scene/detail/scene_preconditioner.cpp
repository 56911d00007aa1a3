#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/potential/detail/products.hpp>
#include <kqbx/scene/detail/scene_preconditioner.hpp>

namespace kqbx::detail {
namespace {

using RowSplit = ScenePreconditioner::Split;

/// The mean of a closed space's rows stands for a constant in it, and a conductor's row for its
/// potential. The space around that feels them as Dirichlet data.
void split_rows(Array<RowSplit> const& splits, Values const& rows, Values const& means,
                SceneState const& state) {
  Index const n = count(state.trace) / count(splits);
  for_each(
      "kqbx::scene::split", count(state.trace), KOKKOS_LAMBDA(Index i) {
        RowSplit const& split = splits(i / n);
        Value own[2] = {Value(0, 0), Value(0, 0)};
        for (int side = 0; side < 2; ++side) {
          if (split.rows[side] < 0) continue;
          Index const row = split.rows[side] + i % n;
          own[side] += (rows(row) - means(row)) / split.weights[side];
          if (side == split.inside) own[1 - side] -= means(row);
          if (side != split.inside && split.conductor >= 0) own[side] -= rows(split.conductor);
        }
        state.trace(i) = split.trace[0] * own[0] + split.trace[1] * own[1];
        state.flux(i) = split.potential[0] * own[0] + split.potential[1] * own[1];
      });
}

void add_constants(Array<RowSplit> const& splits, Values const& rows, Values const& means,
                   Reals const& factors, SceneState const& state) {
  Index const n = count(state.trace) / count(splits);
  for_each(
      "kqbx::scene::constants", count(state.trace), KOKKOS_LAMBDA(Index i) {
        RowSplit const& split = splits(i / n);
        if (split.conductor >= 0) state.trace(i) = rows(split.conductor);
        if (split.stiff != Value(0, 0)) state.trace(i) = split.stiff * factors(i) * state.flux(i);
        for (int side = 0; side < 2 && split.has_free_trace; ++side) {
          if (split.rows[side] >= 0) state.trace(i) += means(split.rows[side]);
        }
      });
}

struct PieceSplit {
  RowSplit split;
  Index space = -1; // whose blocks it is in
  Layer layer = Layer::single_layer;
};

// Where the field passes through, the flux is found on the side with the smaller coefficient, for
// which the other side is more like a conductor.
PieceSplit split_of(SceneProblem const& problem, RowPlan const& plan, Index p) {
  Layout const& layout = problem.layout;
  ScenePiece const& piece = layout.pieces[p];
  PieceSplit result{{}, piece.shown_space(), Layer::single_layer};
  RowSplit& split = result.split;
  Index const spaces[2] = {piece.front, piece.back};
  Complex coefficients[2];
  for (int side = 0; side < 2; ++side) {
    if (spaces[side] < 0) continue;
    coefficients[side] = layout.spaces[spaces[side]].medium.coefficient;
    split.weights[side] = plan.spaces[spaces[side]].weight;
    if (layout.spaces[spaces[side]].outer == piece.body) split.inside = side;
  }
  if (piece.back >= 0 && layout.spaces[piece.back].outer != piece.body) split.inside = 0;
  if (Index const k = plan.conductor_of[p]; k >= 0) split.conductor = plan.conductors.begin + k;
  split.has_free_trace = piece.law != Law::dirichlet && piece.law != Law::floating;

  if (piece.law == Law::transmission) {
    result.space = spaces[std::abs(coefficients[0]) <= std::abs(coefficients[1]) ? 0 : 1];
    Complex const sum = coefficients[0] + coefficients[1];
    for (int side = 0; side < 2; ++side) {
      split.trace[side] = to_value(2.0 * coefficients[side] / sum);
      split.potential[side] = to_value((side == 0 ? 1 : -1) * layout.spaces[result.space].jump *
                                       coefficients[0] * coefficients[1] / sum);
    }
    return result;
  }
  int const side = piece.front >= 0 ? 0 : 1;
  double const factor = piece.sign_in(result.space) * layout.spaces[result.space].jump;
  bool const is_stiff = problem.is_stiff(piece);
  if (split.has_free_trace && !is_stiff) {
    result.layer = Layer::double_layer;
    split.trace[side] = -factor;
    return result;
  }
  split.potential[side] = to_value(factor * coefficients[side]);
  if (is_stiff) split.stiff = to_value(-piece.normal / (piece.factor * coefficients[side]));
  return result;
}

} // namespace

ScenePreconditioner::ScenePreconditioner(SceneProblem const& problem, CellLevel const& level,
                                         SceneSystem const& system)
    : problem_(problem), system_(system) {
  std::vector<PieceSplit> of_pieces;
  of_pieces.reserve(problem.parts());
  for (Index p = 0; p < problem.parts(); ++p)
    of_pieces.push_back(split_of(problem, system.plan(), p));
  std::vector<Split> splits;
  std::map<std::pair<Index, Layer>, std::vector<Index>> cells;
  for (Index c = 0; c < level.mesh().size(); ++c) {
    PieceSplit const& own = of_pieces[system.nodes().part_of[c]];
    Split& split = splits.emplace_back(own.split);
    for (int side = 0; side < 2; ++side) split.rows[side] = system.plan().rows_of_cells[c][side];
    cells[{own.space, own.layer}].push_back(c);
  }
  splits_ = to_array("kqbx::scene::splits", splits);
  for (auto const& [key, some] : cells) add_blocks(key.first, key.second, some, level);
}

void ScenePreconditioner::add_blocks(Index s, Layer layer, std::vector<Index> const& cells,
                                     CellLevel const& level) {
  Space const& space = problem_.layout.spaces[s];
  LayerSpace const unknown{
      layer, {layer == Layer::single_layer ? Basis::flux : Basis::trace, level.degree}};
  blocks_.push_back({layer,
                     {system_.space(s).setting(), level.mesh(), cells, unknown, space.jump,
                      -space.sign * space.jump / 2}});
}

std::vector<SceneState> ScenePreconditioner::apply(Table const& rows) const {
  StageTimer const timer(problem_.job.monitor, "preconditioner");
  RowPlan const& plan = system_.plan();
  auto const n = static_cast<Index>(rows.extent(1));
  Table const means("kqbx::scene::means", plan.absorbers.begin, n);
  std::vector<SceneState> states;
  for (Index k = 0; k < n; ++k) {
    system_.write_means(column(rows, k), column(means, k));
    split_rows(splits_, column(rows, k), column(means, k),
               states.emplace_back(system_.make_state()));
  }
  for (Blocks const& blocks : blocks_) {
    std::vector<Values> vectors(n);
    for (Index k = 0; k < n; ++k)
      vectors[k] = blocks.layer == Layer::single_layer ? states[k].flux : states[k].trace;
    blocks.inverse.apply(vectors);
  }
  for (Index k = 0; k < n; ++k) {
    add_constants(splits_, column(rows, k), column(means, k), system_.factors(), states[k]);
    system_.constrain(states[k]);
    for (RowPlan::OfSpace const& space : plan.spaces) {
      Range const own = space.absorbers.within(plan.absorbers);
      scale_and_add(slice(states[k].absorbers, own.begin, own.end), 0, 1 / space.weight,
                    slice(column(rows, k), space.absorbers.begin, space.absorbers.end));
    }
  }
  return states;
}

} // namespace kqbx::detail
