#include <kqbx/cells/detail/node_blocks.hpp>
#include <kqbx/potential/detail/products.hpp>
#include <kqbx/scene/detail/scene_system.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

bool is_closed_space(Layout const& layout, Index s) {
  Space const& space = layout.spaces[s];
  bool has_free_trace = false;
  for (ScenePiece const& piece : layout.pieces) {
    if (!piece.borders(s)) continue;
    if (piece.law == Law::dirichlet || piece.factor != 0.0) return false;
    if (piece.body == space.outer && !piece.takes_constant) return false;
    has_free_trace = has_free_trace || piece.law != Law::floating;
  }
  return space.outer >= 0 && space.is_static() && has_free_trace;
}

bool is_only_driven_from_outside(SceneProblem const& problem, Index s) {
  Layout const& layout = problem.layout;
  return layout.spaces[s].outer >= 0 &&
         std::all_of(problem.drives.begin(), problem.drives.end(),
                     [&](Drive const& drive) { return drive.sources[s].own.empty(); }) &&
         std::none_of(layout.pieces.begin(), layout.pieces.end(), [&](ScenePiece const& piece) {
           return piece.borders(s) && piece.law == Law::dirichlet;
         });
}

/// Gives each row its flux into the space, and each node its conductor's flux or else its trace.
void write_balance_terms(Array<SceneSystem::CellRule> const& rules, Values const& trace,
                         Values const& flux, Reals const& factors, Values const& by_row,
                         Values const& by_node) {
  Index const n = count(trace) / count(rules);
  for_each(
      "kqbx::scene::balance_terms", count(trace), KOKKOS_LAMBDA(Index i) {
        SceneSystem::CellRule const& rule = rules(i / n);
        Value const own = factors(i) * flux(i);
        if (rule.rows[0] >= 0) by_row(rule.rows[0] + i % n) = own;
        if (rule.rows[1] >= 0) by_row(rule.rows[1] + i % n) = -own;
        by_node(i) = rule.law == Law::floating ? rule.flux_sign * own : trace(i);
      });
}

/// `given` may be empty.
void write_balances(Values const& of_spaces, Values const& of_cells, Values const& given,
                    Array<SceneSystem::Balance> const& balances, Indices const& closed_of_rows,
                    RowPlan const& plan, Values const& rows) {
  Index const at_nodes = plan.absorbers.begin;
  Range const conductors = plan.conductors;
  Index const closed = plan.closed_spaces;
  for_each(
      "kqbx::scene::balances", count(rows), KOKKOS_LAMBDA(Index i) {
        Index b = -1;
        if (i < at_nodes) b = closed_of_rows(i / (at_nodes / count(closed_of_rows)));
        if (conductors.holds(i)) b = closed + i - conductors.begin;
        if (b < 0) return;
        Value flux = b < closed ? of_spaces(b) : of_cells(b - closed);
        if (count(given) > 0) flux += given(b);
        Value term = balances(b).factor * flux;
        if (balances(b).pin >= 0) term += balances(b).pin_factor * of_cells(balances(b).pin);
        rows(i) = b < closed ? rows(i) + term : term;
      });
}

} // namespace

SceneSystem::SceneSystem(SceneProblem const& problem, CellLevel const& level, int vectors)
    : problem_(problem), level_(level),
      nodes_(part_nodes(problem, level.mesh(), {Basis::trace, level.degree})),
      factors_(basis_factors(level.mesh(), {Basis::flux, level.degree})),
      to_modes_(chebyshev_table(level.degree)) {
  Job const& job = problem.job;
  Index const n = nodes_.nodes.size();
  Parameters const parameters =
      setting_for(job, job.kernel, level.degree, level.tolerance).parameters;
  double const vector_bytes = 2.0 * sizeof(Value) * n / job.ranks().size();
  constexpr double block_bytes = 600; // for each node and column
  double const affordable = 0.1 * parameters.max_memory / job.ranks().on_machine(block_bytes * n);
  block_ = static_cast<int>(-job.ranks().maximum(
      -std::clamp(affordable, 1.0, std::min(32.0, static_cast<double>(problem.drives.size())))));
  room_ = parameters.max_memory -
          job.ranks().on_machine((400.0 + block_bytes * (block_ - 1) +
                                  150.0 * static_cast<double>(problem.drives.size())) *
                                     n +
                                 NodeBlocks::bytes(n, level.degree, job.kernel->traits().scalar,
                                                   parameters.precision) /
                                     job.ranks().size());
  for (Index s = 0; s < problem.layout.space_count(); ++s) {
    require_memory(parameters.max_memory - room_ + job.ranks().on_machine(10 * vector_bytes),
                   parameters.max_memory, "the plan with ten Krylov vectors",
                   "raise --tol, or take a coarser mesh");
    SpaceEquation& space =
        spaces_.emplace_back(problem, s, level, SpaceEquation::Room{room_, (block_ + 1) / 2});
    double const later = problem.layout.space_count() > s + 1 ? 2000.0 * n : 0;
    is_stored_ = job.options.near_field == NearField::stored &&
                 space.store(vectors * vector_bytes + later) && is_stored_;
    room_ -= space.potential().size().bytes;
  }
  plan_rows();
  plan_balances();
  by_row_ = Values("kqbx::scene::by_row", plan_.absorbers.begin);
  by_node_ = Values("kqbx::scene::by_node", n);
}

void SceneSystem::plan_rows() {
  Layout const& layout = problem_.layout;
  Index const n = nodes_.nodes.per_element;
  plan_.rows_of_cells.assign(nodes_.elements(), {-1, -1});
  Index next = 0;
  for (Index s = 0; s < layout.space_count(); ++s) {
    RowPlan::OfSpace& rows = plan_.spaces.emplace_back();
    rows.nodes.begin = next;
    for (Index const c : to_vector(spaces_[s].cells().cells())) {
      plan_.rows_of_cells[c][layout.pieces[nodes_.part_of[c]].front == s ? 0 : 1] = next;
      next += n;
    }
    rows.nodes.end = next;
    if (is_closed_space(layout, s)) rows.closed = plan_.closed_spaces++;
    if (is_only_driven_from_outside(problem_, s)) rows.weight = problem_.contrast_of(s);
  }
  plan_.absorbers.begin = next;
  for (Index s = 0; s < layout.space_count(); ++s) {
    plan_.spaces[s].absorbers = {next, next + count(problem_.absorbers_of[s])};
    next = plan_.spaces[s].absorbers.end;
  }
  plan_.absorbers.end = next;
  std::map<Index, Index> conductors; // by part
  plan_.conductor_of = layout.by_piece([&](ScenePiece const& piece) {
    if (piece.law != Law::floating) return -1;
    return conductors.try_emplace(piece.part, static_cast<Index>(conductors.size())).first->second;
  });
  plan_.conductors = {next, next + static_cast<Index>(conductors.size())};

  std::vector<CellRule> rules;
  for (Index c = 0; c < nodes_.elements(); ++c) {
    ScenePiece const& piece = layout.pieces[nodes_.part_of[c]];
    Index const s = piece.shown_space();
    auto const [front, back] = plan_.rows_of_cells[c];
    rules.push_back({piece.law,
                     to_value(-piece.normal * piece.factor * layout.spaces[s].medium.coefficient),
                     {front, back},
                     piece.sign_in(s)});
  }
  rules_ = to_array("kqbx::scene::rules", rules);
}

// Each balance is scaled to be a potential: that of its net flux on a sphere of the same area.
void SceneSystem::plan_balances() {
  Layout const& layout = problem_.layout;
  Index const n = nodes_.nodes.per_element;
  std::vector<Balance> balances;
  std::vector<Index> closed_of_rows;
  std::vector<Index> nodes_of_rows;
  for (Index s = 0; s < layout.space_count(); ++s) {
    RowPlan::OfSpace const& rows = plan_.spaces[s];
    closed_of_rows.resize(rows.nodes.end / n, rows.closed);
    for (Index const c : to_vector(spaces_[s].cells().cells())) {
      for (Index k = 0; k < n; ++k) nodes_of_rows.push_back(c * n + k);
    }
    if (rows.closed < 0) continue;
    Complex const coefficient = layout.spaces[s].medium.coefficient / problem_.contrast_of(s);
    balances.push_back({to_value(1.0 / (4 * pi * problem_.radius_of(s) * coefficient))});
  }
  closed_of_rows_ = to_array("kqbx::scene::closed", closed_of_rows);
  if (plan_.closed_spaces > 0)
    over_spaces_.emplace(
        Communicator{}, gather(nodes_.nodes.weights, to_array("kqbx::scene::nodes", nodes_of_rows)),
        closed_of_rows_, plan_.closed_spaces);

  std::vector<Index> group_of = plan_.conductor_of; // [piece]
  Index groups = plan_.conductors.size();
  for (Index k = 0; k < groups; ++k) {
    double area = 0;
    Complex coefficient = 1;
    for (Index p = 0; p < layout.piece_count(); ++p) {
      if (group_of[p] != k) continue;
      area += problem_.areas[p];
      coefficient = layout.spaces[layout.pieces[p].shown_space()].medium.coefficient;
    }
    balances.push_back({to_value(-1.0 / (4 * pi * radius_of_area(area) * coefficient))});
  }
  for (Island const& island : problem_.islands) {
    if (!island.is_free) continue;
    double area = 0;
    Index pinned = -1;
    for (Index p = 0; p < layout.piece_count(); ++p) {
      ScenePiece const& piece = layout.pieces[p];
      if ((piece.law != Law::neumann && piece.law != Law::robin) ||
          std::count(island.spaces.begin(), island.spaces.end(), piece.shown_space()) == 0)
        continue;
      group_of[p] = groups;
      area += problem_.areas[p];
      pinned = plan_.spaces[piece.shown_space()].closed;
    }
    balances.at(pinned).pin = groups++;
    balances[pinned].pin_factor = 1 / area;
  }
  balances_ = to_array("kqbx::scene::balances", balances);
  if (groups > 0)
    over_cells_.emplace(Communicator{}, nodes_.nodes.weights,
                        to_array("kqbx::scene::groups", nodes_.by_element(group_of)), groups);
}

SceneState SceneSystem::make_state() const {
  return {Values("kqbx::scene::trace", count(factors_)),
          Values("kqbx::scene::flux", count(factors_)),
          Values("kqbx::scene::absorbers", plan_.absorbers.size())};
}

void SceneSystem::constrain(SceneState const& state) const {
  Array<CellRule> const rules = rules_;
  Reals const factors = factors_;
  Index const n = nodes_.nodes.per_element;
  for_each(
      "kqbx::scene::constrain", count(factors), KOKKOS_LAMBDA(Index i) {
        CellRule const& rule = rules(i / n);
        if (rule.law == Law::dirichlet) state.trace(i) = Value(0, 0);
        if (rule.law == Law::neumann || rule.law == Law::robin)
          state.flux(i) = rule.robin * state.trace(i) / factors(i);
      });
}

SpaceRows SceneSystem::rows_of(Index space, Values const& rows) const {
  RowPlan::OfSpace const& own = plan_.spaces[space];
  return {slice(rows, own.nodes.begin, own.nodes.end),
          slice(rows, own.absorbers.begin, own.absorbers.end)};
}

void SceneSystem::write_means(Values const& rows, Values const& means) const {
  if (over_spaces_) over_spaces_->write(slice(rows, 0, count(means)), means);
}

void SceneSystem::balance(Values const& trace, Values const& flux, Values const& given,
                          Values const& rows) {
  if (over_spaces_) {
    write_means(rows, by_row_);
    scale_and_add(slice(rows, 0, count(by_row_)), 1, -1, by_row_);
  }
  for (Index s = 0; s < problem_.layout.space_count(); ++s) {
    if (plan_.spaces[s].weight == 1) continue;
    SpaceRows const own = rows_of(s, rows);
    for (Values const& some : {own.at_nodes, own.at_absorbers})
      scale_and_add(some, 0, plan_.spaces[s].weight, some);
  }
  if (count(balances_) == 0) return;
  write_balance_terms(rules_, trace, flux, factors_, by_row_, by_node_);
  write_balances(over_spaces_ ? over_spaces_->integrate(by_row_) : Values{},
                 over_cells_ ? over_cells_->integrate(by_node_) : Values{}, given, balances_,
                 closed_of_rows_, plan_, rows);
}

Table SceneSystem::apply(std::vector<SceneState> const& states, DensityKind kind) {
  auto const n = static_cast<Index>(states.size());
  Table rows("kqbx::scene::rows", plan_.size(), n);
  auto const modes_of = [&](Basis basis, Values const& nodal) {
    CellFunction function{{basis, level_.degree}, combine(1, nodal)};
    nodal_to_modes(to_modes_, function.modes);
    return function;
  };
  std::vector<SpaceTerm> terms;
  terms.reserve(n);
  for (SceneState const& state : states)
    terms.push_back({{modes_of(Basis::trace, state.trace), modes_of(Basis::flux, state.flux)},
                     state.trace,
                     {},
                     {}});
  for (Index s = 0; s < problem_.layout.space_count(); ++s) {
    Range const own = plan_.spaces[s].absorbers.within(plan_.absorbers);
    for (Index k = 0; k < n; ++k) {
      terms[k].absorbers = slice(states[k].absorbers, own.begin, own.end);
      terms[k].rows = rows_of(s, column(rows, k));
    }
    spaces_[s].write_rows(terms, kind);
  }
  for (Index k = 0; k < n; ++k) balance(states[k].trace, states[k].flux, {}, column(rows, k));
  return rows;
}

std::vector<Complex> SceneSystem::given_fluxes(Drive const& drive, Cauchy const& given) const {
  Layout const& layout = problem_.layout;
  std::vector<Complex> fluxes(count(balances_));
  std::vector<Complex> const of_pieces =
      sums_by_part(nodes_, given.flux.exists() ? integrate_cells(level_.mesh(), given.flux)
                                               : Values("kqbx::scene::fluxes", nodes_.elements()));
  for (Index p = 0; p < layout.piece_count(); ++p) {
    ScenePiece const& piece = layout.pieces[p];
    Index const s = piece.shown_space();
    if (Index const closed = plan_.spaces[s].closed; closed >= 0)
      fluxes[closed] += piece.sign_in(s) * of_pieces[p];
    if (Index const k = plan_.conductor_of[p]; k >= 0)
      fluxes[plan_.closed_spaces + k] = layout.spaces[s].jump * drive.charges[piece.part];
  }
  for (Index s = 0; s < layout.space_count(); ++s) {
    if (plan_.spaces[s].closed < 0) continue;
    // The mirrors divide the flux of the sources and their images equally.
    double const share =
        std::ldexp(layout.spaces[s].jump, -static_cast<int>(layout.spaces[s].mirrors.size()));
    for (Source const& source : drive.sources[s].driving()) {
      if (source.kind == Source::Kind::charge)
        fluxes[plan_.spaces[s].closed] -= share * source.strength;
    }
  }
  return fluxes;
}

// What the tolerance allows is taken from one space, so that the constant stays what it should be.
void SceneSystem::make_compatible(Drive const& drive, Cauchy const& given,
                                  std::vector<Complex>& fluxes) const {
  Layout const& layout = problem_.layout;
  std::vector<double> allowed(layout.piece_count());
  double const share = 10 * problem_.job.tolerance();
  if (given.flux.exists()) {
    auto const areas = to_vector(integrate_cells(
        level_.mesh(), {{}, to_values(std::vector<Complex>(nodes_.elements(), 1))}));
    auto const tails = tails_above(given.flux, data_degree(problem_, level_.degree) - 1);
    for (Index c = 0; c < nodes_.elements(); ++c)
      allowed[nodes_.part_of[c]] +=
          areas[c].real() * (share * tails[c].whole + tails[c].along[0] + tails[c].along[1]);
  }
  for (Island const& island : problem_.islands) {
    if (!island.is_free) continue;
    Complex net = 0;
    double limit = 0;
    Index last = -1;
    std::set<Index> conductors;
    for (Index const s : island.spaces) {
      if (Index const closed = plan_.spaces[s].closed; closed >= 0) net += fluxes[last = closed];
      for (Source const& source : drive.sources[s].own)
        limit += source.kind == Source::Kind::charge ? share * std::abs(source.strength) : 0;
      for (Index p = 0; p < layout.piece_count(); ++p) {
        if (layout.pieces[p].shown_space() != s) continue;
        limit += allowed[p];
        if (plan_.conductor_of[p] >= 0) conductors.insert(plan_.conductor_of[p]);
      }
    }
    for (Index const k : conductors) {
      net -= fluxes[plan_.closed_spaces + k];
      limit += share * std::abs(fluxes[plan_.closed_spaces + k]);
    }
    if (std::abs(net) > limit)
      throw InputError("the problem has no solution: no net flux may leave the closed region '{}', "
                       "but its sources, charges and Neumann data add up to {:.3g}",
                       layout.spaces[island.spaces[0]].medium.name, std::abs(net));
    fluxes.at(last) -= net;
  }
}

Table SceneSystem::right_hand_sides(Range drives, std::vector<Cauchy> const& given) {
  CellMesh const& mesh = level_.mesh();
  auto const points = node_points(mesh, {Basis::trace, level_.degree}, {0, mesh.size()});
  Table rows("kqbx::scene::rhs", plan_.size(), drives.size());
  std::vector<SpaceTerm> terms;
  terms.reserve(given.size());
  for (Cauchy const& cauchy : given)
    terms.push_back({cauchy, values_at(mesh, cauchy.trace, points), {}, {}});
  for (Index s = 0; s < problem_.layout.space_count(); ++s) {
    for (Index k = 0; k < drives.size(); ++k) terms[k].rows = rows_of(s, column(rows, k));
    spaces_[s].write_given_rows(terms);
    for (Index k = 0; k < drives.size(); ++k)
      spaces_[s].add_sources(
          problem_.field_in(s, problem_.drives[drives.begin + k].sources[s].driving()),
          terms[k].rows);
  }
  Values const zeros("kqbx::scene::zeros", count(points));
  for (Index k = 0; k < drives.size(); ++k) {
    Drive const& drive = problem_.drives[drives.begin + k];
    std::vector<Complex> fluxes = given_fluxes(drive, given[k]);
    make_compatible(drive, given[k], fluxes);
    balance(zeros, zeros, to_values(fluxes), column(rows, k));
    scale_and_add(column(rows, k), 0, -1, column(rows, k));
  }
  return rows;
}

} // namespace kqbx::detail
