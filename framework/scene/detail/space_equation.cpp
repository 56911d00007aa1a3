#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/potential/detail/products.hpp>
#include <kqbx/scene/detail/space_equation.hpp>
#include <kqbx/solve/detail/direct/absorbers.hpp>
#include <kqbx/solve/detail/direct/cell_outputs.hpp>

namespace kqbx::detail {
namespace {

CellSetting setting_within(SceneProblem const& problem, Index space, CellLevel const& level,
                           double room) {
  CellSetting setting = setting_for(problem.job, problem.layout.spaces[space].medium.kernel,
                                    level.degree, level.tolerance);
  setting.parameters.max_memory = room;
  return setting;
}

/// Takes from each row the potential at its point and at that point's images.
void fold_images(Values const& potentials, Reals const& parities, SpaceRows const& rows) {
  Index const nodes = count(rows.at_nodes);
  Index const n = nodes + count(rows.at_absorbers);
  for_each(
      "kqbx::scene::fold_images", n, KOKKOS_LAMBDA(Index i) {
        Value total(0, 0);
        for (Index r = 0; r < count(parities); ++r) total -= parities(r) * potentials(r * n + i);
        (i < nodes ? rows.at_nodes(i) : rows.at_absorbers(i - nodes)) += total;
      });
}

} // namespace

SpaceEquation::SpaceEquation(SceneProblem const& problem, Index s, CellLevel const& level,
                             Room const& room)
    : cells_(problem.layout, s, level.mesh()),
      setting_(setting_within(problem, s, level, room.bytes)),
      targets_(followed_by(nodes_of(cells_.mesh(), {Basis::trace, level.degree}).positions,
                           problem.absorbers_of[s])),
      potential_(setting_, cells_.mesh(), setting_.goal(level.degree, Quantity::value),
                 images_of(targets_, reflections_in(problem.layout.spaces[s].mirrors)),
                 problem.absorbers_of[s], room.block) {
  Space const& space = problem.layout.spaces[s];
  std::vector<double> parities;
  for (Reflection const& r : reflections_in(space.mirrors)) parities.push_back(r.parity);
  parities_ = to_array("kqbx::scene::parities", parities);
  if (count(problem.absorbers_of[s]) > 0)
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
  if (needs_single) unknowns_.push_back({Layer::single_layer, {Basis::flux, level.degree}});
  if (needs_double) unknowns_.push_back({Layer::double_layer, {Basis::trace, level.degree}});
}

bool SpaceEquation::store(double spare) { return potential_.store(unknowns_, spare); }

void SpaceEquation::subtract(std::vector<CellLayers> const& layers, Table const& charges,
                             DensityKind kind, NearPart near, std::vector<SpaceTerm> const& terms) {
  Table const result("kqbx::scene::result", potential_.own_targets().size(), terms.size());
  potential_.add_many(layers, charges, kind, near, result);
  for (std::size_t k = 0; k < terms.size(); ++k)
    fold_images(gather_all(setting_.ranks, column(result, static_cast<Index>(k))), parities_,
                terms[k].rows);
}

// An absorber's unknown is scaled so that its row has the diagonal 1.
void SpaceEquation::write_rows(std::vector<SpaceTerm> const& terms, DensityKind kind) {
  std::vector<CellLayers> layers;
  Table const charges("kqbx::scene::charges", count(terms[0].absorbers), terms.size());
  for (SpaceTerm const& term : terms) {
    scale_and_add(column(charges, static_cast<Index>(layers.size())), 0,
                  to_value(charge_of_absorber_), term.absorbers);
    layers.push_back(cells_.layers_of(term.cauchy, unknowns_));
    cells_.write_jumps(term.trace, term.rows.at_nodes);
    scale_and_add(term.rows.at_absorbers, 0, 1, term.absorbers);
  }
  subtract(layers, charges, kind, NearPart::stored, terms);
}

void SpaceEquation::write_given_rows(std::vector<SpaceTerm> const& terms) {
  std::vector<CellLayers> layers;
  for (SpaceTerm const& term : terms) {
    layers.push_back(cells_.layers_of(term.cauchy));
    cells_.write_jumps(term.trace, term.rows.at_nodes);
    Kokkos::deep_copy(term.rows.at_absorbers, Value(0, 0));
  }
  subtract(layers, {}, DensityKind::unknown, NearPart::summed, terms);
}

void SpaceEquation::add_sources(KnownField const& sources, SpaceRows const& rows) const {
  Values const field = kqbx::values_at(sources, targets_);
  Index const nodes = count(rows.at_nodes);
  scale_and_add(rows.at_nodes, 1, -1, slice(field, 0, nodes));
  scale_and_add(rows.at_absorbers, 1, -1, slice(field, nodes, count(field)));
}

} // namespace kqbx::detail
