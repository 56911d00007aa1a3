#include <kqbx/cells/detail/surface_limits.hpp>
#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/fmm/detail/parameters.hpp>
#include <kqbx/fmm/detail/schedule.hpp>
#include <kqbx/potential/detail/blocks.hpp>
#include <kqbx/potential/detail/products.hpp>
#include <kqbx/solve/detail/direct/cauchy_data.hpp>
#include <kqbx/vector/detail/vector_answer.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

bool has_any(VectorLayers const& layers) {
  return !layers.empty() && (layers[0].single_layer.exists() || layers[0].double_layer.exists());
}

/// The frames of points on the cells.
Nodes frames_at(CellMesh const& mesh, Array<CellPoint> const& points) {
  Nodes nodes{1,
              Points("kqbx::vector::positions", count(points)),
              Points("kqbx::vector::normals", count(points)),
              {}};
  for_each(
      "kqbx::vector::frames", count(points), KOKKOS_LAMBDA(Index i) {
        CellPoint const& p = points(i);
        set_point(nodes.positions, i, mesh.frame(p).position);
        auto const within = [&](int k) { // The tip of a triangle has no normal.
          return math::min(math::max(mesh.axis(p.cell, k).place(p.t[k]), 1e-8), 1 - 1e-8);
        };
        set_point(
            nodes.normals, i,
            normalized(mesh.area_vector(p.cell, mesh.tile_frame(p.cell, within(0), within(1)))));
      });
  return nodes;
}

void move_points(Points const& points, Vec3 const& shift) {
  for_each(
      "kqbx::vector::move", count(points),
      KOKKOS_LAMBDA(Index i) { set_point(points, i, point(points, i) + shift); });
}

/// The two halves of screws, in one unit: the angular ones are times `lever`.
void append_screw(std::vector<Complex>& numbers, Screw const& screw, double lever) {
  for (int k = 0; k < 3; ++k)
    numbers.insert(numbers.end(), {screw.linear[k], lever * screw.angular[k]});
}

} // namespace

VectorLayers densities_of(PosedVector const& problem, VectorLayers layers) {
  for (CellLayers& some : layers) {
    some.single_layer.modes =
        combine(problem.factor_of(Layer::single_layer), some.single_layer.modes);
    some.double_layer.modes =
        combine(problem.factor_of(Layer::double_layer), some.double_layer.modes);
  }
  return layers;
}

FieldFacts VectorAnswer::facts() const {
  FieldFacts facts = CellAnswer::facts();
  facts.unknowns *= problem_->components();
  return facts;
}

std::vector<Complex> VectorAnswer::fluxes() const {
  throw InputError("a kernel with several components has no fluxes");
}

Table VectorAnswer::boundary_data_at(Array<CellPoint> const& points) const {
  std::vector<Values> columns;
  for (auto const layer : {&CellLayers::single_layer, &CellLayers::double_layer}) {
    for (int k = 0; k < problem_->components(); ++k)
      columns.push_back(combine(1, values_at(mesh(), unknowns_.found[k].*layer, points), 1,
                                values_at(mesh(), unknowns_.given[k].*layer, points)));
  }
  auto const& motions = unknowns_.motions;
  if (std::none_of(motions.begin(), motions.end(),
                   [](auto const& motion) { return motion.has_value(); }))
    return side_by_side(columns);
  NodeVector values = by_node(side_by_side(columns));
  auto const where = to_vector(points);
  auto const positions = to_vector(frames_at(mesh(), points).positions);
  std::vector<Index> const piece_of = parts_of_cells(mesh());
  for (std::size_t i = 0; i < where.size(); ++i) {
    Index const b = problem_->pieces[piece_of[where[i].cell]].body;
    Screw const motion = motions[b].value_or(Screw{});
    Vec3 const u =
        motion.linear + cross(motion.angular, positions[i] - problem_->bodies[b].facts.centre);
    for (int k = 0; k < 3; ++k) values[6 * i + 3 + k] += u[k];
  }
  return by_component(values, 6);
}

Table VectorAnswer::on_surface() const {
  return boundary_data_at(points_of(feet_near(mesh(), triangles().nodes.positions)));
}

Sampled VectorAnswer::sums_at(Points const& targets, Array<Service> const& services,
                              Output output) const {
  Job const& job = problem_->job;
  CellLevel const& level = solution().level;
  Quantity const quantity =
      output == Output::value ? Quantity::value : Quantity::value_and_gradient;
  KernelTraits const traits = job.kernel->traits();
  CellSetting const setting = vector_setting(job, level.degree, level.tolerance / 10);
  NormalSteps const steps({setting, mesh(), {}, 1, level.degree}, problem_->locator, targets,
                          services, job.side);
  Sampled sums{targets,
               output,
               {},
               services,
               {},
               {},
               solution().report.size,
               solution().report.parameters.fmm};
  sums.values = Table("kqbx::potential", count(steps.points()),
                      traits.field_width(quantity) / parts_of(traits.scalar));
  std::optional<VectorPotential> potential;
  for (VectorLayers const& layers : {unknowns_.found, unknowns_.radiating}) {
    if (!has_any(layers) || count(targets) == 0) continue;
    int const degree = has_any(unknowns_.radiating)
                           ? std::max(level.degree, unknowns_.radiating[0].degree())
                           : level.degree;
    // The values of some kernels are gradients of potentials already.
    QuadratureGoal const goal = steps.tightened(setting.goal(degree, Quantity::value_and_gradient));
    if (!potential) potential.emplace(setting, mesh(), goal, steps.points(), quantity);
    Table const own = potential->apply(densities_of(*problem_, layers), NearPart::summed);
    for (Index k = 0; k < static_cast<Index>(own.extent(1)); ++k)
      scale_and_add(column(sums.values, k), 1, 1, column(own, k));
    sums.size = potential->size();
    sums.fmm = potential->fmm_parameters();
  }
  sums.values = steps.limits(sums.values, 0);
  return sums;
}

NodeVector VectorAnswer::surface_gradients(Array<CellFoot> const& feet) const {
  CellFunction const no_flux{{}, Values("kqbx::vector::zeros", mesh().size())};
  std::vector<Values> columns(3 * static_cast<std::size_t>(problem_->components()));
  for (std::size_t k = 0; k < columns.size() / 3; ++k) {
    for (CellLayers const& some : {unknowns_.found[k], unknowns_.given[k]}) {
      Table const own("kqbx::vector::gradients", count(feet), 4);
      if (some.double_layer.exists())
        write_from_cauchy_data(mesh(), {some.double_layer, no_flux, {}}, feet, iota(count(feet)),
                               own);
      for (Index axis = 0; axis < 3; ++axis)
        columns[3 * k + axis] = combine(1, columns[3 * k + axis], 1, column(own, 1 + axis));
    }
  }
  return by_node(side_by_side(columns));
}

NodeVector VectorAnswer::known_at(Array<CellFoot> const& feet, Output output) const {
  VectorEquations const& equations = problem_->equations;
  Components const c = problem_->job.kernel->traits().components;
  bool const has_derivatives = output != Output::value && equations.derivatives_on_surface;
  Nodes const frames = frames_at(mesh(), points_of(feet));
  auto const normals = to_vector(frames.normals);
  NodeVector const data = by_node(boundary_data_at(points_of(feet)));
  NodeVector const gradients = has_derivatives ? surface_gradients(feet) : NodeVector{};
  auto const& incident = problem_->drives[drive_].incident;
  NodeVector const hidden = incident ? incident->at(to_vector(frames.positions))
                                     : NodeVector(normals.size() * c.with_derivatives);
  NodeVector known;
  for (std::size_t i = 0; i < normals.size(); ++i) {
    NodeVector given(&data[2 * i * c.strength], &data[2 * i * c.strength] + 2 * c.strength);
    auto const append = [&](LocalMatrix const& m, int first, double factor) {
      for (int k = 0; k < m.rows(); ++k) {
        Complex value = -hidden[i * c.with_derivatives + first + k];
        for (int j = 0; j < m.columns(); ++j) value += m(k, j) * given[j];
        known.push_back(factor * value);
      }
    };
    append(equations.values_on_surface(normals[i]), 0, 1);
    if (!has_derivatives) continue;
    given.resize(c.strength);
    std::copy_n(&gradients[3 * i * c.strength], 3 * c.strength, std::back_inserter(given));
    append(equations.derivatives_on_surface(normals[i]), c.value, equations.compliance);
  }
  return known;
}

// On the surface a solve knows its values without a sum, and mostly their derivatives too.
Sampled VectorAnswer::served_by(Points const& targets, Array<Service> const& services,
                                Output output) const {
  VectorEquations const& equations = problem_->equations;
  Components const c = problem_->job.kernel->traits().components;
  Array<CellFoot> const feet = feet_near(mesh(), targets);
  Points const points = onto_cells(mesh(), targets, services, feet);
  auto const places = to_vector(services);
  auto const cells = to_vector(cells_of(feet));
  bool const knows_all = output == Output::value || equations.derivatives_on_surface;
  std::vector<Index> known;
  std::vector<Index> summed;
  for (Index t = 0; t < count(targets); ++t) {
    bool const is_known =
        problem_->job.is_solve() && places[t].location == Location::on_surface && cells[t] >= 0;
    if (is_known) known.push_back(t);
    if (!is_known || !knows_all) summed.push_back(t);
  }
  Index const named = value_columns();
  Index const width = named + (output == Output::value ? 0 : c.with_derivatives - c.value);
  NodeVector values(Offset{width} * count(targets));
  Indices const which = to_array("kqbx::vector::targets", summed);
  Sampled const sums = sums_at(gather(points, which), gather(services, which), output);
  auto const rows = on_host(sums.values);
  for (std::size_t i = 0; i < summed.size(); ++i) {
    for (Index k = 0; k < width; ++k)
      values[Offset{summed[i]} * width + k] =
          k < named ? to_complex(rows(i, k))
                    : equations.compliance * to_complex(rows(i, c.value + k - named));
  }
  NodeVector const on_surface =
      known_at(gather(feet, to_array("kqbx::vector::targets", known)), output);
  std::size_t const length = knows_all ? width : named;
  for (std::size_t i = 0; i < known.size(); ++i)
    std::copy_n(&on_surface[i * length], length, &values[Offset{known[i]} * width]);
  return {targets,   output,  by_component(values, width), services, cells_of(feet), {},
          sums.size, sums.fmm};
}

Sampled VectorAnswer::at(Points const& targets, Output output) const {
  Job const& job = problem_->job;
  if (output == Output::normal_derivative ||
      (output != Output::value && problem_->equations.derivative_names.empty()))
    throw InputError("this kernel gives no such derivatives at points");
  Array<Service> const all = [&] {
    StageTimer const timer(job.monitor, "association");
    return job.is_solve() ? problem_->locator.locate(targets)
                          : problem_->locator.locate_on_surface(targets);
  }();
  if (!job.is_solve()) return served_by(targets, all, output);
  return sample_within_domain(targets, all, job.side,
                              [&](Points const& points, Array<Service> const& services) {
                                return served_by(points, services, output);
                              });
}

Values VectorAnswer::far_field(Points const& directions) const {
  Job const& job = problem_->job;
  StageTimer const timer(job.monitor, "far_field");
  CellSetting const setting =
      vector_setting(job, solution().level.degree, solution().level.tolerance / 10);
  Vec3 const middle = bounding_cube(nodes_of(mesh(), {}).positions, {}).centre;
  Field const pattern = make_field(*job.kernel, Quantity::value, count(directions));
  for (VectorLayers const& layers : {unknowns_.found, unknowns_.radiating}) {
    if (!has_any(layers)) continue;
    Sources const sources = far_vector_sources(setting, mesh(), densities_of(*problem_, layers));
    move_points(sources.positions, -1.0 * middle);
    job.kernel->far_field(Exec{}, sources, all_pairs(count(directions), count(sources.positions)),
                          directions, pattern);
  }
  add_up<Word::real>(job.ranks(), pattern.values);
  auto const rows = on_host(pattern.values);
  auto const units = to_vector(directions);
  std::vector<Complex> values;
  for (int k = 0; k < 3; ++k) {
    for (std::size_t i = 0; i < units.size(); ++i)
      values.push_back(
          Complex(rows(i, 2 * k), rows(i, 2 * k + 1)) *
          std::exp(Complex(0, -dot(units[i], middle)) * job.kernel->traits().wavenumber));
  }
  return to_values(values);
}

VectorField::Wave VectorAnswer::wave() const {
  return incident_wave_of(*problem_, problem_->drives[drive_]);
}
Values VectorAnswer::backscattered() const {
  return far_field(to_points({-1.0 * wave().direction}));
}

VectorAnswer::Parts VectorAnswer::parts() const {
  CellSpace const rule{
      Basis::trace,
      std::min(solution().level.degree + (mesh().size() < 2000 ? 6 : 1), max_cell_degree)};
  Nodes const nodes = nodes_of(mesh(), rule);
  NodeVector const data =
      problem_->equations.has_forces
          ? by_node(boundary_data_at(node_points(mesh(), rule, {0, mesh().size()})))
          : NodeVector{};
  auto const positions = to_vector(nodes.positions);
  auto const weights = to_vector(nodes.weights);
  std::vector<Index> const piece_of = parts_of_cells(mesh());
  auto const for_each_node = [&](auto const& visit) {
    for (std::size_t i = 0; i < weights.size(); ++i) {
      for (Index const g : problem_->pieces[piece_of[i / nodes.per_element]].groups) visit(i, g);
    }
  };
  Parts parts;
  for (std::string const& name : problem_->groups) parts.results.emplace_back().name = name;
  for_each_node([&](std::size_t i, Index g) {
    VectorPartResult& part = parts.results[g];
    part.area += weights[i];
    part.centre += (weights[i] / (part.area + 1e-300)) * (positions[i] - part.centre);
  });
  if (data.empty()) return parts;
  std::vector<double> gross(parts.results.size());
  std::vector<std::set<Index>> bodies(parts.results.size());
  for_each_node([&](std::size_t i, Index g) {
    Vec3 const force = problem_->sign() * weights[i] *
                       Vec3{data[6 * i].real(), data[6 * i + 1].real(), data[6 * i + 2].real()};
    parts.results[g].load.linear += force;
    parts.results[g].load.angular += cross(positions[i] - parts.results[g].centre, force);
    parts.gross_force = std::max(parts.gross_force, gross[g] += norm(force));
    bodies[g].insert(problem_->pieces[piece_of[i / nodes.per_element]].body);
  });
  for (std::size_t g = 0; g < bodies.size(); ++g) {
    if (bodies[g].size() != 1) continue;
    Index const b = *bodies[g].begin();
    auto& motion = parts.results[g].motion = unknowns_.motions[b];
    if (motion)
      motion->linear +=
          cross(motion->angular, parts.results[g].centre - problem_->bodies[b].facts.centre);
  }
  return parts;
}

std::vector<Totals> VectorAnswer::totals() const {
  std::set<Result> const& wanted = problem_->job.goals.results();
  std::vector<Totals> all;
  auto const add = [&](Asked asked, Values const& values, double gross) {
    Totals& totals = all.emplace_back();
    totals.asked = asked;
    totals.values = values;
    totals.observer.place =
        asked == Asked::boundary_data ? Observer::Place::surface : Observer::Place::infinity;
    totals.gross = gross;
  };
  if (wanted.count(Result::forces) > 0 && problem_->equations.has_forces) {
    Parts const found = parts();
    std::vector<Complex> forces;
    std::vector<Complex> motions;
    for (VectorPartResult const& part : found.results) {
      append_screw(forces, part.load, 1 / radius_of_area(part.area));
      if (part.motion) append_screw(motions, *part.motion, radius_of_area(part.area));
    }
    // Where all bodies are free, their forces are given, and may be zero.
    bool const are_given = motions.size() == forces.size();
    if (!are_given) add(Asked::forces, to_values(forces), found.gross_force);
    if (!motions.empty()) add(Asked::motions, to_values(motions), largest(solution().trace));
  }
  if (wanted.count(Result::cross_sections) > 0) add(Asked::far_field, backscattered(), 0);
  if (wanted.count(Result::surface_fluxes) > 0) {
    Values const single =
        to_values(by_node(copy_of(columns_of(on_surface(), {0, problem_->components()}))));
    add(Asked::boundary_data, single, largest(single));
  }
  return all;
}

} // namespace kqbx::detail
