#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/potential/detail/products.hpp>
#include <kqbx/scene/detail/space_equation.hpp>
#include <kqbx/solve/detail/direct/absorbers.hpp>

namespace kqbx::detail {
namespace {

CellSetting setting_within(SceneProblem const& problem, Index space, CellLevel const& level,
                           double room) {
  CellSetting setting = setting_for(problem.job, problem.layout.spaces[space].medium.kernel,
                                    level.degree, level.tolerance);
  setting.parameters.max_memory = room;
  return setting;
}

Points nodes_and_absorbers(CellMesh const& mesh, int degree, Points const& absorbers) {
  std::vector<Vec3> points = to_vector(nodes_of(mesh, {Basis::trace, degree}).positions);
  for (Vec3 const& x : to_vector(absorbers)) points.push_back(x);
  return to_points(points);
}

/// Sets each row to minus the potential at its point and at that point's images.
void fold_images(Values const& potentials, Reals const& parities, SpaceRows const& rows) {
  Index const nodes = count(rows.at_nodes);
  Index const n = nodes + count(rows.at_absorbers);
  for_each(
      "kqbx::scene::fold_images", n, KOKKOS_LAMBDA(Index i) {
        Value total(0, 0);
        for (Index r = 0; r < count(parities); ++r) total -= parities(r) * potentials(r * n + i);
        (i < nodes ? rows.at_nodes(i) : rows.at_absorbers(i - nodes)) = total;
      });
}

} // namespace

SpaceEquation::SpaceEquation(SceneProblem const& problem, Index s, CellLevel const& level,
                             double room)
    : cells_(problem.layout, s, level.mesh()), setting_(setting_within(problem, s, level, room)),
      targets_(nodes_and_absorbers(cells_.mesh(), level.degree, problem.absorbers_of[s])),
      potential_(setting_, cells_.mesh(), setting_.goal(level.degree, Quantity::value),
                 images_of(targets_, reflections_in(problem.layout.spaces[s].mirrors)),
                 problem.absorbers_of[s]),
      charges_("kqbx::scene::charges", count(problem.absorbers_of[s])),
      result_("kqbx::scene::result", potential_.own_targets().size(), 1) {
  Space const& space = problem.layout.spaces[s];
  std::vector<double> parities;
  for (Reflection const& r : reflections_in(space.mirrors)) parities.push_back(r.parity);
  parities_ = to_array("kqbx::scene::parities", parities);
  if (count(charges_) > 0)
    charge_of_absorber_ =
        -1.0 / (space.jump * absorber_impedance(space.medium.kernel->traits().wavenumber));

  bool needs_single = false;
  bool needs_double = false;
  std::map<Index, Index> part_on_body;
  for (ScenePiece const& piece : problem.layout.pieces) {
    if (!piece.borders(s)) continue;
    needs_single = needs_single || piece.law != Law::neumann;
    if (piece.is_screen) continue;
    // The constant of a whole floating body needs no double layer.
    bool const is_alone =
        part_on_body.try_emplace(piece.body, piece.part).first->second == piece.part;
    bool const is_constant =
        piece.law == Law::floating && piece.takes_constant && space.is_static();
    needs_double = needs_double || !is_alone || (piece.law != Law::dirichlet && !is_constant);
  }
  auto const room_for = [&](Basis basis) {
    CellSpace const functions{basis, level.degree};
    return CellFunction{functions,
                        Values("kqbx::scene::layer", cells_.mesh().size() * functions.per_cell())};
  };
  if (needs_single) layers_.single_layer = room_for(Basis::flux);
  if (needs_double) layers_.double_layer = room_for(Basis::trace);
}

bool SpaceEquation::store(double spare) {
  std::vector<LayerSpace> layers;
  if (layers_.single_layer.exists())
    layers.push_back({Layer::single_layer, layers_.single_layer.space});
  if (layers_.double_layer.exists())
    layers.push_back({Layer::double_layer, layers_.double_layer.space});
  return potential_.store(layers, spare);
}

void SpaceEquation::finish(Values const& trace, SpaceRows const& rows) const {
  fold_images(gather_all(setting_.ranks, column(result_, 0)), parities_, rows);
  cells_.add_jumps(trace, rows.at_nodes);
}

// An absorber's unknown is scaled so that its row has the diagonal 1.
void SpaceEquation::write_rows(Cauchy const& unknowns, Values const& trace, Values const& absorbers,
                               DensityKind kind, SpaceRows const& rows) {
  cells_.write_layers(unknowns, layers_);
  scale_and_add(charges_, 0, to_value(charge_of_absorber_), absorbers);
  Kokkos::deep_copy(result_, Value(0, 0));
  potential_.add_stored(layers_, charges_, kind, result_);
  finish(trace, rows);
  scale_and_add(rows.at_absorbers, 1, 1, absorbers);
}

void SpaceEquation::write_given_rows(Cauchy const& given, Values const& trace,
                                     KnownField const& sources, SpaceRows const& rows) {
  Kokkos::deep_copy(result_, Value(0, 0));
  potential_.add(cells_.layers_of(given), {}, result_);
  finish(trace, rows);
  Values const field = kqbx::values_at(sources, targets_);
  Index const nodes = count(rows.at_nodes);
  scale_and_add(rows.at_nodes, 1, -1, slice(field, 0, nodes));
  scale_and_add(rows.at_absorbers, 1, -1, slice(field, nodes, count(field)));
}

} // namespace kqbx::detail
