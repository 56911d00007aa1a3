#include <kqbx/scene/detail/scene_problem.hpp>
#include <kqbx/solve/detail/direct/cell_outputs.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

std::vector<Island> islands_of(Layout const& layout) {
  DisjointSets sets(layout.spaces.size());
  for (ScenePiece const& piece : layout.pieces) {
    if (piece.law == Law::transmission) sets.join(piece.front, piece.back);
  }
  std::vector<Island> islands;
  std::vector<std::size_t> island_of(layout.spaces.size());
  for (Index s = 0; s < layout.space_count(); ++s) {
    island_of[s] = sets.find(s) == s ? islands.size() : island_of[sets.find(s)];
    if (sets.find(s) == s) islands.emplace_back();
    Island& island = islands[island_of[s]];
    Space const& space = layout.spaces[s];
    island.spaces.push_back(s);
    island.is_bounded = island.is_bounded && space.outer >= 0;
    island.is_free = island.is_free && space.outer >= 0 && space.is_static();
    for (Mirror const& mirror : space.mirrors)
      island.is_free = island.is_free && mirror.parity() > 0;
  }
  for (ScenePiece const& piece : layout.pieces) {
    if (piece.law == Law::dirichlet || piece.factor != 0.0)
      islands[island_of[piece.shown_space()]].is_free = false;
  }
  return islands;
}

/// A closed resonator may, and so may a Robin condition that feeds the field, or a negative
/// contrast.
bool may_resonate(SceneProblem const& problem, ScenePiece const& piece) {
  Layout const& layout = problem.layout;
  Index const s = piece.shown_space();
  if ((piece.factor * piece.normal * piece.sign_in(s)).real() > 0) return true;
  if (piece.law == Law::transmission)
    return (layout.spaces[piece.front].medium.coefficient /
            layout.spaces[piece.back].medium.coefficient)
               .real() < 0;
  for (Island const& island : problem.islands) {
    if (!island.is_bounded || std::count(island.spaces.begin(), island.spaces.end(), s) == 0)
      continue;
    return std::any_of(island.spaces.begin(), island.spaces.end(), [&](Index other) {
      Complex const k = layout.spaces[other].medium.kernel->traits().wavenumber;
      return k.real() != 0 && k.imag() * problem.radius_of(other) < 1;
    });
  }
  return false;
}

/// Only what the measurement needs of one.
Formulation formulation_of(SceneProblem const& problem) {
  Formulation f;
  f.prescribed = Output::value;
  for (Index p = 0; p < problem.parts(); ++p) {
    ScenePiece const& piece = problem.layout.pieces[p];
    double value = piece.law == Law::dirichlet ? 1 : 0; // of the trace, for data of 1
    if (problem.is_stiff(piece)) value = 1 / std::abs(piece.factor);
    f.data_layers.single_layer.emplace_back(value > 0 ? value / radius_of_area(problem.areas[p])
                                                      : 2);
    f.data_layers.double_layer.emplace_back(2 * value);
    f.may_resonate.push_back(may_resonate(problem, piece));
  }
  return f;
}

} // namespace

std::vector<Source> SpaceSources::driving() const {
  std::vector<Source> all = own;
  all.insert(all.end(), images.begin(), images.end());
  return all;
}

KnownField SceneProblem::field_in(Index space, std::vector<Source> sources) const {
  Medium const& medium = layout.spaces[space].medium;
  for (Source& source : sources) {
    if (source.is_point()) source.strength /= medium.coefficient;
  }
  return kqbx::field_of(medium.kernel, sources);
}

bool SceneProblem::is_stiff(ScenePiece const& piece) const {
  return piece.factor != 0.0 && std::abs(piece.factor) * radius_of(piece.shown_space()) > 12;
}

double SceneProblem::radius_of(Index space) const {
  double area = 0;
  for (Index p = 0; p < parts(); ++p) area += layout.pieces[p].borders(space) ? areas[p] : 0;
  return radius_of_area(area);
}

double SceneProblem::contrast_of(Index space) const {
  auto const size = [&](Index s) { return std::abs(layout.spaces[s].medium.coefficient); };
  double beyond = 0;
  for (ScenePiece const& piece : layout.pieces) {
    if (piece.law == Law::transmission && piece.borders(space))
      beyond = std::max(beyond, size(piece.front == space ? piece.back : piece.front));
  }
  return beyond > 0 ? std::max(1.0, size(space) / beyond) : 1;
}

Job job_on_layout(Job job, Layout const& layout) {
  if (job.output == Output::normal_derivative)
    throw InputError("a scene gives values and gradients at points, and du/dn on its surface");
  job.geometry = geometry_of_pieces(layout, layout.own());
  job.prescribed = Output::value;
  auto const rate = [](Space const& s) { return std::abs(s.medium.kernel->traits().wavenumber); };
  job.kernel = std::max_element(layout.spaces.begin(), layout.spaces.end(),
                                [&](Space const& a, Space const& b) { return rate(a) < rate(b); })
                   ->medium.kernel;
  return job;
}

SceneProblem make_scene_problem(Job const& job, Layout const& layout, CellMesh const& mesh,
                                double departure) {
  bool const has_flux =
      std::any_of(layout.pieces.begin(), layout.pieces.end(),
                  [](ScenePiece const& p) { return p.law != Law::neumann && p.law != Law::robin; });
  SceneProblem problem{{job,
                        {},
                        has_flux ? Unknown::flux : Unknown::trace,
                        1,
                        departure,
                        false,
                        SurfaceLocator(layout.whole, mesh.rounding + 2 * departure),
                        {},
                        {},
                        {}},
                       layout,
                       {},
                       islands_of(layout),
                       {},
                       {}};
  problem.areas = areas_of_parts(problem, mesh);
  problem.formulation = formulation_of(problem);
  return problem;
}

SceneTargets locate_in(SceneProblem const& problem, Points const& targets) {
  Layout const& layout = problem.layout;
  std::vector<Reflection> const reflections =
      reflections_in({layout.mirrors.begin(), layout.mirrors.end()});
  SceneTargets found{to_vector(targets), {}, {}, {}};
  for (Vec3& x : found.points) {
    int planes = 0;
    bool is_walled_off = false;
    for (std::size_t m = 0; m < layout.mirrors.size(); ++m) {
      double const height = layout.mirrors[m].height(x);
      planes += height < 0 ? 1 << m : 0;
      is_walled_off =
          is_walled_off || (layout.mirrors[m].is_wall() && height < -64 * epsilon * max_norm(x));
    }
    found.reflections.push_back(reflections[planes]);
    found.spaces.push_back(is_walled_off ? -1 : 0);
    x = reflections[planes].of_point(x);
  }
  found.services = to_vector(problem.locator.locate(to_points(found.points)));
  for (std::size_t t = 0; t < found.points.size(); ++t) {
    if (found.spaces[t] < 0) continue;
    Service const& service = found.services[t];
    ScenePiece const& piece = layout.pieces[layout.piece_of[service.element % layout.own()]];
    if (piece.is_screen || service.location == Location::on_surface) {
      found.spaces[t] = piece.shown_space();
    } else {
      found.spaces[t] = service.location == Location::exterior ? piece.front : piece.back;
    }
  }
  return found;
}

} // namespace kqbx::detail
