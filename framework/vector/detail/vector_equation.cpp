#include <kqbx/cells/detail/node_blocks.hpp>
#include <kqbx/potential/detail/blocks.hpp>
#include <kqbx/potential/detail/products.hpp>
#include <kqbx/vector/continuum.hpp>
#include <kqbx/vector/detail/vector_equation.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

using ModeKind = BodyMode::Equation;

bool has_mode(VectorBody const& body, ModeKind equation) {
  return std::any_of(body.modes.begin(), body.modes.end(),
                     [&](BodyMode const& m) { return m.equation == equation; });
}

Rows matrices_at(MatrixOfNormal const& matrix, Points const& normals) {
  auto const all = to_vector(normals);
  LocalMatrix m = matrix({0, 0, 1});
  return tabulate<Rows>("kqbx::vector::matrices", count(normals), m.rows() * m.columns(),
                        [&](Index i, Index k) {
                          if (k == 0) m = matrix(all[i]);
                          return m(k / m.columns(), k % m.columns());
                        });
}

/// [row][node], each node's matrix times its field, and then its boundary data.
Values local_products(Rows const& matrices, Table const& field, Table const& data) {
  auto const first = static_cast<int>(field.extent(1));
  int const columns = first + static_cast<int>(data.extent(1));
  Index const n = count(matrices);
  return generate<Value>(
      "kqbx::vector::rows", n * static_cast<Offset>(matrices.extent(1) / columns),
      KOKKOS_LAMBDA(Index i) {
        Value total(0, 0);
        for (int k = 0; k < columns; ++k)
          total += matrices(i % n, i / n * columns + k) *
                   (k < first ? field(i % n, k) : data(i % n, k - first));
        return total;
      });
}

Table as_components(Values const& vector, int components) {
  return Table(vector.data(), count(vector) / components, components);
}

Values flattened(Table const& table) { return combine(1, Values(table.data(), table.size())); }

/// Each function on the cells that have this layer in the given role, and zero on the others.
void write_layer(std::vector<CellFunction> const& functions, std::vector<bool> const& has_it,
                 CellFunction CellLayers::*layer, VectorLayers& layers) {
  if (std::find(has_it.begin(), has_it.end(), true) == has_it.end()) return;
  for (std::size_t k = 0; k < functions.size(); ++k)
    layers[k].*layer = times_by_cell(functions[k], {has_it.begin(), has_it.end()});
}

/// Makes a layer whose components are all zero not exist.
void drop_zeros(VectorLayers& layers, double noise) {
  for (auto const layer : {&CellLayers::single_layer, &CellLayers::double_layer}) {
    if (std::any_of(layers.begin(), layers.end(),
                    [&](CellLayers const& l) { return largest((l.*layer).modes) > noise; }))
      continue;
    for (CellLayers& some : layers) some.*layer = {};
  }
}

} // namespace

VectorEquation::VectorEquation(PosedVector const& problem, CellLevel const& level)
    : problem_(problem), level_(level),
      nodes_(part_nodes(problem, level.mesh(), {Basis::trace, level.degree})),
      points_(node_points(level.mesh(), {Basis::trace, level.degree}, {0, level.mesh().size()})),
      matrices_(matrices_at(problem.equations.rows, nodes_.nodes.normals)), modes_(problem, nodes_),
      potential_(VectorPotential::at_nodes(
          vector_setting(problem.job, level.degree, level.tolerance), level.mesh(), level.degree)) {
  Job const& job = problem.job;
  std::set<Layer> layers;
  for (Index const piece : nodes_.part_of)
    layers.insert(conditions_.emplace_back(problem.pieces[piece].condition).unknown);
  double const n = nodes_.nodes.size();
  double const vector_bytes = 2.0 * sizeof(Value) * problem.components() * n / job.ranks().size();
  potential_.reserve(
      n * (1500 + 250.0 * static_cast<double>(problem.drives.size())) +
          NodeBlocks::bytes(nodes_.nodes.size(), level.degree, Scalar::real, Precision::mixed) /
              job.ranks().size(),
      "vectors");
  std::vector<LayerSpace> unknowns;
  unknowns.reserve(layers.size());
  for (Layer const layer : layers)
    unknowns.push_back(
        {layer, {layer == Layer::single_layer ? Basis::flux : Basis::trace, level.degree}});
  is_stored_ =
      job.options.near_field == NearField::stored && potential_.store(unknowns, 40 * vector_bytes);

  for (VectorBody const& body : problem.bodies) {
    if (has_mode(body, ModeKind::extinct)) inner_points_.push_back(body.inner_point);
  }
  if (inner_points_.empty()) return;
  CellSetting setting = vector_setting(job, level.degree, level.tolerance / 10);
  if (inner_points_.size() < 200) setting.parameters.acceleration = Acceleration::none;
  inner_potential_.emplace(setting, level.mesh(),
                           setting.goal(level.degree, Quantity::value_and_gradient),
                           to_points(inner_points_), Quantity::value_and_gradient);
}

double VectorEquation::room() const {
  return potential_.setting().parameters.max_memory - potential_.size().bytes;
}

VectorLayers VectorEquation::layers_of(Values const& unknowns) const {
  int const c = problem_.components();
  VectorLayers layers(c);
  for (Layer const layer : {Layer::single_layer, Layer::double_layer}) {
    bool const is_single = layer == Layer::single_layer;
    std::vector<bool> has_it;
    for (VectorCondition const& condition : conditions_)
      has_it.push_back(condition.unknown == layer);
    if (std::find(has_it.begin(), has_it.end(), true) == has_it.end()) continue;
    std::vector<CellFunction> functions(c);
    for (int k = 0; k < c; ++k)
      functions[k] = interpolant({is_single ? Basis::flux : Basis::trace, level_.degree},
                                 combine(1, column(as_components(unknowns, c), k)));
    write_layer(functions, has_it,
                is_single ? &CellLayers::single_layer : &CellLayers::double_layer, layers);
  }
  return layers;
}

Values VectorEquation::carried_over(CellMesh const& coarser, VectorLayers const& layers) const {
  std::vector<Values> components;
  for (CellLayers const& some : layers) {
    Values sum;
    for (CellFunction const& f : {some.single_layer, some.double_layer}) {
      if (f.exists())
        sum =
            combine(1, sum, 1, carry_over(coarser, f, level_.cut, {f.space.basis, level_.degree}));
    }
    components.push_back(sum);
  }
  return concatenate("kqbx::vector::unknowns", components);
}

Table VectorEquation::at_nodes(VectorLayers const& layers) const {
  std::vector<Values> columns;
  for (auto const layer : {&CellLayers::single_layer, &CellLayers::double_layer}) {
    for (CellLayers const& some : layers)
      columns.push_back(values_at(level_.mesh(), some.*layer, points_));
  }
  return side_by_side(columns);
}

void VectorEquation::require_solvable(std::vector<CellFunction> const& data) const {
  auto const& bodies = problem_.bodies;
  if (std::none_of(bodies.begin(), bodies.end(),
                   [](VectorBody const& b) { return has_mode(b, ModeKind::solvable); }))
    return;
  std::map<Index, std::vector<BodyMode>> of_region;
  for (VectorBody const& body : bodies) {
    std::copy_if(body.modes.begin(), body.modes.end(), std::back_inserter(of_region[body.region]),
                 [](BodyMode const& m) { return m.equation == ModeKind::solvable; });
  }
  // Two rules tell how well the integrals are known.
  std::map<std::pair<Index, std::size_t>, std::array<Complex, 3>> sums; // by both rules, and gross
  for (int rule = 0; rule < 2; ++rule) {
    CellSpace const space{Basis::plain, std::min(data[0].space.degree + 3, max_cell_degree)};
    auto const points = node_points(level_.mesh(), space, {0, level_.mesh().size()});
    std::vector<Values> columns;
    for (CellFunction const& f : data) {
      CellSpace const lower{Basis::plain, std::max(f.space.degree - 2, 0)};
      CutMesh const same{level_.mesh(), {}};
      columns.push_back(values_at(
          level_.mesh(), rule == 0 ? f : interpolant(lower, carry_over(same.mesh, f, same, lower)),
          points));
    }
    NodeVector const values = by_node(side_by_side(columns));
    ModeSpace const modes(problem_, part_nodes(problem_, level_.mesh(), space),
                          [&](VectorBody const& b) { return of_region[b.region]; });
    ModeNumbers const net = modes.integrals(values);
    ModeNumbers const gross = modes.gross_integrals(values);
    for (std::size_t b = 0; b < bodies.size(); ++b) {
      for (std::size_t m = 0; m < net[b].size(); ++m) {
        sums[{bodies[b].region, m}][rule] += net[b][m];
        sums[{bodies[b].region, m}][2] += gross[b][m] / 2.0;
      }
    }
  }
  for (auto const& [key, sum] : sums) {
    if (std::abs(sum[0]) > problem_.job.tolerance() * sum[2].real() + 3 * std::abs(sum[0] - sum[1]))
      throw InputError("the problem has no solution: {} of {:.3g}",
                       of_region[key.first][key.second].failure, std::abs(sum[0]));
  }
}

void VectorEquation::take_data(std::vector<CellFunction> const& data,
                               VectorUnknowns& unknowns) const {
  require_solvable(data);
  std::vector<bool> is_single;
  std::vector<bool> is_double;
  for (VectorCondition const& condition : conditions_) {
    is_double.push_back(condition.unknown == Layer::single_layer);
    is_single.push_back(!is_double.back());
  }
  unknowns.given.assign(data.size(), {});
  write_layer(data, is_single, &CellLayers::single_layer, unknowns.given);
  write_layer(data, is_double, &CellLayers::double_layer, unknowns.given);
  drop_zeros(unknowns.given, 0);
  unknowns.radiating = unknowns.given;
  if (!problem_.equations.rigid_motions_solve || !unknowns.given[0].double_layer.exists()) return;

  // The double layers go if every body that has one is enclosed, and moves rigidly.
  CellSpace const space = data[0].space;
  std::vector<Values> columns;
  for (CellLayers const& some : unknowns.given)
    columns.push_back(values_at(level_.mesh(), some.double_layer,
                                node_points(level_.mesh(), space, {0, level_.mesh().size()})));
  NodeVector rest = by_node(side_by_side(columns));
  ModeSpace const rigid(
      problem_, part_nodes(problem_, level_.mesh(), space), [](VectorBody const& b) {
        return b.facts.is_enclosed ? rigid_modes(b.facts.centre) : std::vector<BodyMode>{};
      });
  double const size = largest(to_values(rest));
  ModeNumbers motion = rigid.coefficients(rigid.integrals(rest));
  for (auto& numbers : motion)
    std::transform(numbers.begin(), numbers.end(), numbers.begin(), std::negate<>());
  rigid.add(motion, rest);
  if (largest(to_values(rest)) > 1e-3 * level_.tolerance * size) return;
  for (CellLayers& some : unknowns.radiating) some.double_layer = {};
}

VectorEquation::Terms VectorEquation::terms_of(VectorLayers const& boundary_data,
                                               VectorLayers const& radiating, NearPart near) {
  VectorLayers const densities = densities_of(problem_, radiating);
  Table const field = potential_.apply(densities, near);
  Table const data = at_nodes(boundary_data);
  Terms terms{{},
              inner_potential_ ? by_node(inner_potential_->apply(densities, NearPart::summed))
                               : NodeVector{}};
  // The principal value of a rigid motion's layer is minus half of that motion.
  if (boundary_data[0].double_layer.exists() && !radiating[0].double_layer.exists()) {
    for (int k = 0; k < 3; ++k) scale_and_add(column(field, k), 1, -0.5, column(data, 3 + k));
  }
  terms.rows = local_products(matrices_, field, data);
  return terms;
}

VectorEquation::Terms VectorEquation::given_terms(VectorDrive const& drive,
                                                  VectorUnknowns const& unknowns) {
  Terms terms = terms_of(unknowns.given, unknowns.radiating, NearPart::summed);
  if (!drive.incident) return terms;
  Components const c = problem_.job.kernel->traits().components;
  Table const incident =
      by_component(drive.incident->at(to_vector(nodes_.nodes.positions)), c.with_derivatives);
  Table const none("kqbx::vector::zeros", count(incident), 2 * c.strength);
  terms.rows = combine(1, terms.rows, 1,
                       local_products(matrices_, columns_of(incident, {0, c.value}), none));
  NodeVector const inner = drive.incident->at(inner_points_);
  for (std::size_t i = 0; i < inner.size(); ++i) terms.inner[i] += inner[i];
  return terms;
}

Values VectorEquation::with_modes(Terms const& terms, ModeNumbers const& integrals) const {
  if (modes_.is_empty()) return terms.rows;
  int const c = problem_.components();
  NodeVector rows = by_node(as_components(terms.rows, c));
  ModeNumbers const shares = modes_.coefficients(modes_.integrals(rows));
  ModeNumbers terms_of_modes = modes_.coefficients(integrals);
  Complex const* inner = terms.inner.data();
  for (std::size_t b = 0; b < shares.size(); ++b) {
    VectorBody const& body = problem_.bodies[b];
    bool const is_first_kind =
        condition_named(problem_.equations, body.facts.conditions[0]).is_first_kind;
    double const scale =
        is_first_kind ? problem_.sign() * problem_.equations.compliance * body.facts.radius / 2
                      : 0.5;
    for (std::size_t m = 0; m < shares[b].size(); ++m) {
      BodyMode const& mode = body.modes[m];
      Complex& term = terms_of_modes[b][m];
      term = (mode.equation == ModeKind::extinct ? mode.weight * inner[mode.component]
                                                 : scale * term) -
             shares[b][m];
    }
    if (has_mode(body, ModeKind::extinct))
      inner += problem_.job.kernel->traits().components.with_derivatives;
  }
  modes_.add(terms_of_modes, rows);
  return flattened(by_component(rows, c));
}

Values VectorEquation::apply(Values const& unknowns) {
  VectorLayers const layers = layers_of(unknowns);
  Terms const terms = terms_of(layers, layers, NearPart::stored);
  if (modes_.is_empty()) return terms.rows;
  int const c = problem_.components();
  Table const data = at_nodes(layers);
  for (int k = 0; k < c; ++k) scale_and_add(column(data, k), 1, 1, column(data, c + k));
  return with_modes(terms, modes_.integrals(by_node(copy_of(columns_of(data, {0, c})))));
}

// The medium's force on a free body, sign times the integral of the traction, cancels the load.
Values VectorEquation::right_hand_side(VectorDrive const& drive, VectorUnknowns const& unknowns) {
  ModeNumbers loads;
  for (std::size_t b = 0; b < problem_.bodies.size(); ++b) {
    std::vector<Complex>& own = loads.emplace_back();
    int k = 0;
    for (BodyMode const& mode : problem_.bodies[b].modes) {
      if (mode.equation != ModeKind::loaded) {
        own.emplace_back(0);
        continue;
      }
      own.emplace_back(problem_.sign() *
                       (k < 3 ? drive.loads[b].linear : drive.loads[b].angular)[k % 3]);
      ++k;
    }
  }
  return combine(-1, with_modes(given_terms(drive, unknowns), loads));
}

std::vector<std::optional<Screw>> VectorEquation::motions(VectorDrive const& drive,
                                                          VectorUnknowns const& unknowns) {
  auto const& bodies = problem_.bodies;
  std::vector<std::optional<Screw>> found(bodies.size());
  if (std::none_of(bodies.begin(), bodies.end(),
                   [](VectorBody const& b) { return has_mode(b, ModeKind::loaded); }))
    return found;
  Values const rest = combine(-1, given_terms(drive, unknowns).rows, -1,
                              terms_of(unknowns.found, unknowns.found, NearPart::stored).rows);
  ModeNumbers const shares =
      modes_.coefficients(modes_.integrals(by_node(as_components(rest, problem_.components()))));
  for (std::size_t b = 0; b < bodies.size(); ++b) {
    std::vector<double> x;
    for (std::size_t m = 0; m < shares[b].size(); ++m) {
      if (bodies[b].modes[m].equation == ModeKind::loaded) x.push_back(shares[b][m].real());
    }
    if (x.size() == 6) found[b] = Screw{{x[0], x[1], x[2]}, {x[3], x[4], x[5]}};
  }
  return found;
}

} // namespace kqbx::detail
