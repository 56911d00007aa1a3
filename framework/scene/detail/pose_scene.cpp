// From a scene to its layout, its first cells and its drives.
#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/scene/detail/drives.hpp>
#include <kqbx/scene/detail/scene_results.hpp>
#include <kqbx/solve/detail/direct/absorbers.hpp>
#include <kqbx/solve/detail/method.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

/// They are cut with the images beside them, so that a body's edge on a mirror is seen as it is.
MergedPolygons polygons_of_scene(Job const& job, Layout const& layout,
                                 std::vector<PointwiseData> const& data, double departure) {
  Geometry const geometry = geometry_of_pieces(layout, layout.whole.surface.size());
  TilingWishes wishes = tiling_wishes(job, Side::mean, departure);
  for (std::size_t p = 0; p < geometry.topology.components.size(); ++p) {
    ScenePiece const& piece = layout.pieces[p % layout.pieces.size()];
    bool const passes = piece.law == Law::transmission;
    wishes.conditions.push_back(passes ? -1 : piece.part);
    wishes.sides.push_back(passes ? Side::mean : piece.back < 0 ? Side::exterior : Side::interior);
  }
  // Tables have to be constant where elements are merged. A sum with unrelated factors is constant
  // only where all of them are.
  PointwiseData tables{{}, {}, true};
  for (PointwiseData const& some : data) tables.is_field = tables.is_field && some.is_field;
  tables.at_points = [&](SurfacePoints const& points) {
    Values sum;
    for (PointwiseData const& some : data) sum = combine(0.7937, sum, 1, some.at_points(points));
    return sum;
  };
  bool const has_borders = layout.pieces.size() > layout.whole.topology.components.size();
  MergedPolygons result = is_scan(geometry) && tables.is_field && !has_borders
                              ? MergedPolygons{plain_polygons(geometry), 0}
                              : polygons_for(geometry, tables, wishes);
  auto const is_image = [&](Polygon const& p) { return p.part >= layout.piece_count(); };
  result.polygons.erase(std::remove_if(result.polygons.begin(), result.polygons.end(), is_image),
                        result.polygons.end());
  return result;
}

void require_unique_solution(Scene const& scene, SceneProblem const& problem) {
  for (Island const& island : problem.islands) {
    ScenePiece const* floating = nullptr;
    bool has_neumann_part = false;
    for (ScenePiece const& piece : problem.layout.pieces) {
      if (std::count(island.spaces.begin(), island.spaces.end(), piece.shown_space()) == 0)
        continue;
      if (piece.law == Law::floating) floating = &piece;
      has_neumann_part = has_neumann_part || piece.law == Law::neumann || piece.law == Law::robin;
    }
    if (island.is_free && !has_neumann_part && floating != nullptr)
      throw InputError("the problem has no unique solution: {} floats in a closed region, in which "
                       "no part has a given potential",
                       label_of(scene.parts[floating->part]));
  }
}

/// Within the bodies that the space surrounds, whatever else those hold.
Points absorbers_in(SceneProblem const& problem, Index s, PartNodes const& all) {
  Layout const& layout = problem.layout;
  Space const& space = layout.spaces[s];
  KernelTraits const traits = space.medium.kernel->traits();
  if (traits.wavenumber.real() == 0) return {};
  Geometry walls = layout.whole;
  walls.topology.component_of.clear();
  std::vector<Patch> elements;
  auto const is_wall = [&](ScenePiece const& p) {
    return p.borders(s) && !p.is_screen && p.body != space.outer;
  };
  for (Index e = 0; e < layout.whole.surface.size(); ++e) {
    if (!is_wall(layout.pieces[layout.piece_of[e % layout.own()]])) continue;
    elements.push_back({e, {}, 1});
    walls.topology.component_of.push_back(layout.whole.topology.component_of[e]);
  }
  if (elements.empty()) return {};
  walls.surface = restrict_surface(walls.surface, to_array("kqbx::scene::walls", elements), 1);

  PartNodes on_walls{{}, {}, static_cast<Index>(walls.topology.components.size())};
  std::vector<Index> kept;
  std::vector<double> weights;
  auto const own_weights = to_vector(all.nodes.weights);
  for (Index i = 0; i < all.nodes.size(); ++i) {
    ScenePiece const& piece = layout.pieces[all.part_of[i / all.nodes.per_element]];
    if (!is_wall(piece)) continue;
    if (i % all.nodes.per_element == 0) on_walls.part_of.push_back(piece.body);
    kept.push_back(i);
    weights.push_back(std::ldexp(own_weights[i], static_cast<int>(space.mirrors.size())));
  }
  Indices const which = to_array("kqbx::scene::walls", kept);
  on_walls.nodes = {all.nodes.per_element, gather(all.nodes.positions, which),
                    gather(all.nodes.normals, which), to_array("kqbx::scene::weights", weights)};
  std::vector<Vec3> points = to_vector(
      place_absorbers(traits, walls.topology, space.sign > 0 ? Side::exterior : Side::interior,
                      on_walls, SurfaceLocator(walls, 0)));
  auto const is_near_image = [&](Vec3 const& x) {
    return std::any_of(layout.mirrors.begin(), layout.mirrors.end(), [&](PlacedMirror const& m) {
      return m.height(x) * std::abs(traits.wavenumber) < 0.3;
    });
  };
  points.erase(std::remove_if(points.begin(), points.end(), is_near_image), points.end());
  return to_points(points);
}

/// A region that conducts much better than its neighbours magnifies the errors of its layers: by
/// all of the contrast if it is small beside its wavelength, and somewhat if it is static.
double magnification(SceneProblem const& problem) {
  double most = 1;
  for (Index s = 0; s < problem.layout.space_count(); ++s) {
    Space const& space = problem.layout.spaces[s];
    if (space.outer < 0) continue;
    double const size = std::abs(space.medium.kernel->traits().wavenumber) * problem.radius_of(s);
    most = std::max(most,
                    std::min(problem.contrast_of(s), space.is_static() ? 10 : 1 / (size * size)));
  }
  return most;
}

} // namespace

PosedScene pose_scene(Job job, Scene const& scene, std::vector<Excitation> const& excitations) {
  StageTimer const timer(job.monitor, "stage1");
  timer.progress(0);
  Surface const& given = scene.geometry.surface;
  double radians = 0;
  for (Medium const& medium : scene.media) {
    if (!medium.kernel) continue;
    require_scalar(*medium.kernel, "a scene");
    radians = std::max(radians, radians_across(*medium.kernel, given));
  }
  if (static_cast<Index>(scene.geometry.topology.component_of.size()) != given.size())
    throw InputError("the geometry's topology has {} elements, but its surface has {}",
                     scene.geometry.topology.component_of.size(), given.size());
  require_same(given.ranks, "surface", given.elements.coefficients);
  MirroredSurface const surface = with_images(
      as_polynomials(scene.geometry, shape_tolerance(job, radians)), scene.mirrors, job.monitor);
  Layout const layout = lay_out(scene, surface);
  job = job_on_layout(job, layout);
  if (sets_qbx_parameters(job))
    throw InputError("parts, regions and mirrors are solved by direct integration, which takes no "
                     "parameter of QBX (--preset, an order, a degree, or one of refinement)");

  std::vector<PointwiseData> data;
  data.reserve(excitations.size());
  for (Excitation const& excitation : excitations)
    data.push_back(data_on_layout(scene, surface, layout, excitation, job));
  MergedPolygons const polygons = polygons_of_scene(job, layout, data, surface.departure);
  timer.progress(0.5);
  CellLevel level = level_on_polygons(job, polygons.polygons, CurvedStart::higher);
  // The flux at a node magnifies the errors of the quadrature, as a gradient does.
  if (job.goals.results().count(Result::surface_fluxes) > 0) level.tolerance /= 100;
  auto const problem = std::make_shared<SceneProblem>(
      make_scene_problem(job, layout, level.mesh(), surface.departure + polygons.departure));
  require_unique_solution(scene, *problem);

  std::vector<PointwiseData> pictures;
  for (std::size_t k = 0; k < excitations.size(); ++k) {
    Drive const& drive = problem->drives.emplace_back(
        drive_of(scene, *problem, excitations[k], data[k], level.mesh().rounding));
    require_results_exist(*problem, drive);
    for (PointwiseData const& picture : pictures_of(*problem, drive)) pictures.push_back(picture);
  }
  settle_first_cells(*problem, pictures, level);
  level.tolerance = std::max(level.tolerance / magnification(*problem), least_tolerance);
  PartNodes const nodes =
      part_nodes(*problem, level.mesh(), {Basis::plain, std::min(level.degree + 1, 5)});
  for (Index s = 0; s < layout.space_count(); ++s)
    problem->absorbers_of.push_back(absorbers_in(*problem, s, nodes));
  return {problem, level};
}

} // namespace kqbx::detail
