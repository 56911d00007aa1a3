#include <kqbx/cells/detail/surface_limits.hpp>
#include <kqbx/potential/detail/blocks.hpp>
#include <kqbx/scene/detail/scene_results.hpp>
#include <kqbx/solve/detail/direct/cauchy_data.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

/// to += factor * the rows of `from` that begin at `first`, with their gradients reflected.
void add_reflected(Table const& to, Value factor, Table const& from, Index first,
                   Vec3 const& signs = {1, 1, 1}) {
  for_each(
      "kqbx::scene::add_rows", count(to), KOKKOS_LAMBDA(Index t) {
        for (int k = 0; k < static_cast<int>(to.extent(1)); ++k)
          to(t, k) += (k == 0 ? 1 : signs[k - 1]) * factor * from(first + t, k);
      });
}

/// Writes the rows of some targets, and undoes the reflection that took each to the surface's side.
void write_unfolded(Table const& from, Indices const& targets, Array<Reflection> const& reflections,
                    Table const& to) {
  for_each(
      "kqbx::scene::unfold", count(targets), KOKKOS_LAMBDA(Index i) {
        Reflection const& r = reflections(targets(i));
        for (int k = 0; k < static_cast<int>(to.extent(1)); ++k)
          to(targets(i), k) = r.parity * (k == 0 ? 1 : r.signs[k - 1]) * from(i, k);
      });
}

CellFunction or_zero(CellFunction const& function, Index cells) {
  return function.exists() ? function : CellFunction{{}, Values("kqbx::scene::zeros", cells)};
}

} // namespace

SceneField::SceneField(std::shared_ptr<SceneProblem const> problem, std::size_t drive,
                       SceneUnknowns const& unknowns)
    : problem_(std::move(problem)), drive_(drive), unknowns_(unknowns) {
  Layout const& layout = problem_->layout;
  CellSolution& s = unknowns_.solution;
  PartNodes const pieces{{}, parts_of_cells(mesh()), problem_->parts()};
  // The measurement takes a flux for a normal derivative, so it gets the larger of the two.
  s.unknown =
      problem_->unknown == Unknown::trace
          ? found().trace
          : times_by_cell(found().flux, pieces.by_element(layout.by_piece([&](ScenePiece const& p) {
              auto const size = [&](Index space) {
                return space < 0 ? infinity : std::abs(layout.spaces[space].medium.coefficient);
              };
              return Complex(1 / std::min(size(p.front), size(p.back)));
            })));
  s.trace = values_at(mesh(), found().trace,
                      node_points(mesh(), found().trace.space, {0, mesh().size()}));
}

std::vector<Source> SceneField::shown_sources(Index space) const {
  SpaceSources const& sources = drive().sources[space];
  std::vector<Source> shown = sources.driving();
  if (sources.hidden.empty()) return shown;
  shown.assign(sources.hidden.begin() + static_cast<std::ptrdiff_t>(shown.size()),
               sources.hidden.end());
  for (Source& source : shown) source.strength = -source.strength;
  return shown;
}

Table SceneField::of_layers(Index s, Points const& targets, Array<Service> const& services,
                            Quantity quantity) const {
  return of_layers({this}, s, targets, services, quantity)[0];
}

std::vector<Table> SceneField::of_layers(Fields const& fields, Index s, Points const& targets,
                                         Array<Service> const& services, Quantity quantity) {
  SceneProblem const& problem = fields[0]->problem();
  CellLevel const& level = fields[0]->solution().level;
  Space const& space = problem.layout.spaces[s];
  std::vector<Reflection> const reflections = reflections_in(space.mirrors);
  Points const images = images_of(targets, reflections);
  std::vector<Service> of_images = to_vector(services);
  of_images.resize(count(images), {Location::far, -1, -1, -1, {}});
  Array<Service> const all_services = to_array("kqbx::scene::services", of_images);
  SpaceCells const cells(problem.layout, s, level.mesh());
  LayersOnCells on_cells{setting_at_targets(problem.job, space.medium.kernel, level),
                         cells.mesh(),
                         {},
                         space.jump,
                         level.degree};
  std::vector<Table> values(fields.size());
  for (Table& table : values)
    table = Table("kqbx::potential", count(targets), components_of(quantity));
  for (auto const cauchy : {&SceneUnknowns::found, &SceneUnknowns::given}) {
    std::vector<CellLayers> layers;
    for (SceneField const* const field : fields) {
      layers.push_back(cells.layers_of(field->unknowns_.*cauchy));
      if (Complex const constant = cells.constant(); constant != 0.0)
        add_reflected(values[layers.size() - 1], 1, constant_field(constant)(targets), 0);
    }
    auto const exists = [](CellLayers const& l) {
      return l.single_layer.exists() || l.double_layer.exists();
    };
    if (std::none_of(layers.begin(), layers.end(), exists)) continue;
    on_cells.layers = layers[0];
    Table const sums =
        fields.size() > 1
            ? sum_many_layers(on_cells, layers, images, all_services, Side::exterior)
            : sum_layers(on_cells, problem.locator, images, all_services, Side::exterior, quantity)
                  .values;
    for (Index k = 0; k < static_cast<Index>(fields.size()); ++k) {
      for (std::size_t r = 0; r < reflections.size(); ++r)
        add_reflected(values[k], reflections[r].parity,
                      columns_of(sums, {k, k + components_of(quantity)}),
                      static_cast<Index>(r) * count(targets), reflections[r].signs);
    }
  }
  return values;
}

Table SceneField::of_cauchy_data(Index s, Array<CellFoot> const& feet, Quantity quantity) const {
  Medium const& medium = problem_->layout.spaces[s].medium;
  Index const cells = mesh().size();
  Table values("kqbx::potential", count(feet), components_of(quantity));
  Table const part("kqbx::potential", count(feet), components_of(quantity));
  for (Cauchy const& cauchy : {unknowns_.found, unknowns_.given}) {
    CellFunction const flux = or_zero(cauchy.flux, cells);
    write_from_cauchy_data(mesh(),
                           {or_zero(cauchy.trace, cells),
                            {flux.space, combine(1.0 / medium.coefficient, flux.modes)},
                            medium.kernel->traits().conormal},
                           feet, iota(count(feet)), part);
    add_reflected(values, 1, part, 0);
  }
  return values;
}

// Blocks are for values. Targets that come in several batches would be too many to keep.
void SceneField::sample_together(std::vector<std::shared_ptr<SceneField>> const& fields,
                                 int block) {
  Job const& job = fields[0]->problem().job;
  if (block < static_cast<int>(fewest_in_block) || job.output != Output::value ||
      job.goals.targets().size() != 1)
    return;
  Points const targets = job.goals.targets()[0]();
  for (std::size_t first = 0; first < fields.size(); first += block) {
    Fields some;
    for (std::size_t k = first; k < std::min(first + block, fields.size()); ++k)
      some.push_back(fields[k].get());
    std::vector<Sampled> const found = at(some, targets, job.output);
    for (std::size_t k = 0; k < some.size(); ++k) fields[first + k]->at_targets_ = found[k];
  }
}

Sampled SceneField::at(Points const& targets, Output output) const {
  if (at_targets_ && at_targets_->output == output &&
      problem_->job.ranks().all(are_same_points(at_targets_->targets, targets)))
    return copy_of(*at_targets_);
  return at({this}, targets, output)[0];
}

std::vector<Sampled> SceneField::at(Fields const& fields, Points const& targets, Output output) {
  SceneProblem const& problem = fields[0]->problem();
  CellMesh const& mesh = fields[0]->mesh();
  Layout const& layout = problem.layout;
  if (output == Output::normal_derivative)
    throw InputError("a scene gives values and gradients at points, and du/dn on its surface");
  Quantity const quantity =
      output == Output::value ? Quantity::value : Quantity::value_and_gradient;
  SceneTargets const located = [&] {
    StageTimer const timer(problem.job.monitor, "association");
    return locate_in(problem, targets);
  }();
  Array<Service> const services = to_array("kqbx::scene::services", located.services);
  Array<CellFoot> const feet = feet_near(mesh, to_points(located.points));
  Points const points = onto_cells(mesh, to_points(located.points), services, feet);

  // On the surface the solution is known without a sum, but for a gradient on a screen.
  std::map<std::pair<Index, bool>, std::vector<Index>> kinds; // by space, and whether it is known
  Indices const beside = cells_of(feet);
  auto const cells = to_vector(beside);
  for (Index t = 0; t < count(targets); ++t) {
    Service const& service = located.services[t];
    bool const is_known =
        service.location == Location::on_surface && cells[t] >= 0 &&
        (output == Output::value ||
         !layout.pieces[layout.piece_of[service.element % layout.own()]].is_screen);
    kinds[{located.spaces[t], is_known && located.spaces[t] >= 0}].push_back(t);
  }
  SolveReport const& report = fields[0]->solution().report;
  std::vector<Sampled> sampled(fields.size(), {gather(targets, iota(count(targets))),
                                               output,
                                               {},
                                               services,
                                               beside,
                                               to_array("kqbx::scene::outside", kinds[{-1, false}]),
                                               report.size,
                                               report.parameters.fmm});
  for (Sampled& one : sampled)
    one.values = Table("kqbx::potential", count(targets), components_of(quantity));
  Array<Reflection> const reflections = to_array("kqbx::scene::reflections", located.reflections);
  for (auto const& [kind, numbers] : kinds) {
    auto const [s, is_known] = kind;
    if (s < 0) continue;
    Indices const which = to_array("kqbx::scene::targets", numbers);
    Points const own = gather(points, which);
    std::vector<Table> const sums =
        is_known ? std::vector<Table>{}
                 : of_layers(fields, s, own, gather(services, which), quantity);
    for (std::size_t k = 0; k < fields.size(); ++k) {
      SceneField const& field = *fields[k];
      Table const found =
          is_known ? field.of_cauchy_data(s, gather(feet, which), quantity) : sums[k];
      add_reflected(found, is_known ? -1 : 1,
                    problem.field_in(s, is_known ? field.drive().sources[s].hidden
                                                 : field.shown_sources(s))(own),
                    0);
      write_unfolded(found, which, reflections, sampled[k].values);
    }
  }
  return sampled;
}

Values SceneField::far_field(Points const& directions) const {
  StageTimer const timer(problem_->job.monitor, "far_field");
  Space const& space = problem_->layout.spaces[0];
  Kernel const& kernel = *space.medium.kernel;
  far_field_directions(kernel, space.outer < 0 ? Side::exterior : Side::interior, directions);
  CellSetting const setting =
      setting_at_targets(problem_->job, space.medium.kernel, solution().level);
  SpaceCells const cells(problem_->layout, 0, mesh());
  std::vector<Reflection> const reflections = reflections_in(space.mirrors);
  std::vector<Vec3> const own = to_vector(directions);
  std::vector<Vec3> turned;
  for (Reflection const& r : reflections) {
    for (Vec3 const& d : own) turned.push_back(r.of_vector(d));
  }
  Values of_images("kqbx::scene::far_field", turned.size());
  for (Cauchy const& cauchy : {unknowns_.found, unknowns_.given}) {
    CellLayers const layers = cells.layers_of(cauchy);
    if (!layers.single_layer.exists() && !layers.double_layer.exists()) continue;
    of_images = combine(1, of_images, 1,
                        far_field_of_sources(kernel, setting.ranks,
                                             far_sources(setting, cells.mesh(), layers),
                                             to_points(turned)));
  }
  auto const terms = to_vector(of_images);
  std::vector<Complex> pattern(own.size());
  for (std::size_t i = 0; i < terms.size(); ++i) {
    Reflection const& r = reflections[i / own.size()];
    pattern[i % own.size()] +=
        r.parity * to_complex(terms[i]) *
        std::exp(Complex(0, -1) * kernel.traits().wavenumber * dot(own[i % own.size()], r.shift));
  }
  Sources const poles = poles_of(shown_sources(0), Scalar::complex, 0);
  if (count(poles.positions) == 0) return to_values(pattern);
  return combine(1, to_values(pattern), 1.0 / space.medium.coefficient,
                 far_field_of_sources(kernel, {}, poles, directions));
}

std::array<CauchyValues, 2> SceneField::cauchy_at(Array<CellPoint> const& points,
                                                  Nodes const& nodes) const {
  auto const sum = [&](CellFunction const& a, CellFunction const& b) {
    return to_vector(combine(1, values_at(mesh(), a, points), 1, values_at(mesh(), b, points)));
  };
  CauchyValues const total{sum(found().trace, unknowns_.given.trace),
                           sum(found().flux, unknowns_.given.flux)};
  CauchyValues shown = total;
  if (drive().sources[0].hidden.empty()) return {total, shown};
  Medium const& medium = problem_->layout.spaces[0].medium;
  KnownField const hidden = problem_->field_in(0, drive().sources[0].hidden);
  auto const traces = to_vector(kqbx::values_at(hidden, nodes.positions));
  auto const slopes =
      to_vector(normal_derivatives_at(hidden, nodes, medium.kernel->traits().conormal));
  std::vector<Index> const piece_of = parts_of_cells(mesh());
  auto const where = to_vector(points);
  for (std::size_t i = 0; i < where.size(); ++i) {
    ScenePiece const& piece = problem_->layout.pieces[piece_of[where[i].cell]];
    if (piece.shown_space() != 0) continue;
    shown.trace[i] -= traces[i];
    if (!piece.is_screen) shown.flux[i] -= to_value(medium.coefficient) * slopes[i];
  }
  return {total, shown};
}

Table SceneField::on_surface() const {
  Nodes const& nodes = triangles().nodes;
  Array<CellPoint> const points = points_of(feet_near(mesh(), nodes.positions));
  CauchyValues const shown = cauchy_at(points, nodes)[1];
  std::vector<Index> const piece_of = parts_of_cells(mesh());
  auto const where = to_vector(points);
  return tabulate<Table>("kqbx::scene::on_surface", nodes.size(), 2, [&](Index i, Index k) {
    ScenePiece const& piece = problem_->layout.pieces[piece_of[where[i].cell]];
    Complex const coefficient = problem_->layout.spaces[piece.shown_space()].medium.coefficient;
    return k == 0 ? shown.trace[i] : to_value(piece.normal / coefficient) * shown.flux[i];
  });
}

std::vector<Complex> SceneField::fluxes() const {
  std::vector<Complex> fluxes;
  for (PartResult const& part : sums_of_parts(*this).net) fluxes.push_back(part.flux);
  return fluxes;
}

std::vector<double> SceneField::areas() const {
  std::vector<double> areas;
  for (PartResult const& part : sums_of_parts(*this).net) areas.push_back(part.area);
  return areas;
}

Points SceneField::probes() const {
  return followed_by(probes_beside(*problem_, mesh(), 1), probes_beside(*problem_, mesh(), -1));
}

std::vector<Totals> SceneField::totals() const { return totals_of(*this); }

} // namespace kqbx::detail
