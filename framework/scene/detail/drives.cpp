#include <kqbx/potential/detail/data_by_element.hpp>
#include <kqbx/scene/detail/drives.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

Index number_of_part(Scene const& scene, std::string const& name,
                     std::initializer_list<Law> const& laws, std::string_view what) {
  for (std::size_t p = 0; p < scene.parts.size(); ++p) {
    if (scene.parts[p].name != name) continue;
    if (std::count(laws.begin(), laws.end(), scene.parts[p].law) == 0)
      throw InputError("{} takes no {}", label_of(scene.parts[p]), what);
    return static_cast<Index>(p);
  }
  throw InputError("the scene has no part '{}'", name);
}

/// [space]
std::vector<SpaceSources> sources_by_space(SceneProblem const& problem,
                                           Excitation const& excitation,
                                           std::vector<Source>& in_solids) {
  Layout const& layout = problem.layout;
  std::vector<Vec3> positions;
  for (Source const& source : excitation.sources) {
    if (source.is_point()) positions.push_back(source.position);
  }
  SceneTargets const found =
      positions.empty() ? SceneTargets{} : locate_in(problem, to_points(positions));
  std::vector<SpaceSources> sources(layout.spaces.size());
  std::size_t next = 0;
  for (Source const& source : excitation.sources) {
    std::size_t const t = source.is_point() ? next++ : 0;
    if (source.strength == 0.0) continue;
    if (!source.is_point()) {
      if (layout.outermost() < 0)
        throw InputError("a source comes from infinity, but no region reaches there");
      if (source.kind != Source::Kind::plane_wave && !layout.spaces[0].is_static())
        throw InputError("a constant or a uniform field does not solve the equation of '{}'",
                         layout.spaces[0].medium.name);
      sources[0].own.push_back(source);
      continue;
    }
    std::string const which = "the source at " + to_string(source.position);
    if (norm(found.points[t] - source.position) > 64 * epsilon * max_norm(source.position))
      throw InputError("{} lies beyond a mirror; its image is added by itself", which);
    if (found.services[t].location == Location::on_surface)
      throw InputError("{} lies on the surface, where its field is not finite", which);
    if (found.spaces[t] < 0 && (excitation.shown == Shown::total || layout.outermost() < 0))
      throw InputError("{} lies in no region that has a field", which);
    (found.spaces[t] < 0 ? in_solids : sources[found.spaces[t]].own).push_back(source);
  }
  return sources;
}

} // namespace

PointwiseData data_on_layout(Scene const& scene, MirroredSurface const& surface,
                             Layout const& layout, Excitation const& excitation, Job const& job) {
  std::vector<PointwiseData> all;
  std::vector<Index> of_part(scene.parts.size(), -1);
  for (auto const& [name, data] : excitation.data) {
    of_part[number_of_part(scene, name, {Law::dirichlet, Law::neumann, Law::robin}, "data")] =
        static_cast<Index>(all.size());
    SurfaceData const checked =
        made_pointwise(data, scene.geometry.surface, job.tolerance() / 100, job.monitor);
    all.push_back(on_patches(*pointwise_form(checked), surface.origins));
  }
  std::vector<ElementData> elements;
  for (Index e = 0; e < layout.own(); ++e) {
    ScenePiece const& piece = layout.pieces[layout.piece_of[e]];
    elements.push_back({of_part[piece.part], piece.normal, surface.turned[e]});
  }
  return data_by_element(layout.whole.surface.elements, elements, all);
}

Drive drive_of(Scene const& scene, SceneProblem const& problem, Excitation const& excitation,
               PointwiseData const& data, double thickness) {
  Layout const& layout = problem.layout;
  Drive drive{{}, data, std::vector<Complex>(scene.parts.size())};
  for (auto const& [name, charge] : excitation.charges)
    drive.charges[number_of_part(scene, name, {Law::floating}, "charge")] = charge;
  try {
    std::vector<Source> in_solids;
    drive.sources = sources_by_space(problem, excitation, in_solids);
    auto const images = [&](Index s, std::vector<Source> const& sources) {
      return images_of(sources, layout.spaces[s].mirrors,
                       layout.spaces[s].medium.kernel->traits().wavenumber, thickness);
    };
    for (Index s = 0; s < layout.space_count(); ++s) {
      problem.field_in(s, drive.sources[s].own); // It checks them.
      drive.sources[s].images = images(s, drive.sources[s].own);
    }
    if (excitation.shown == Shown::total) return drive;
    if (layout.outermost() < 0)
      throw InputError("only a region that reaches to infinity has a scattered field");
    std::vector<Source>& hidden = drive.sources[0].hidden;
    for (auto const& some : {drive.sources[0].driving(), in_solids, images(0, in_solids)})
      hidden.insert(hidden.end(), some.begin(), some.end());
    return drive;
  } catch (InputError const& error) {
    throw InputError("{}{}", excitation.origin.empty() ? "" : excitation.origin + ": ",
                     error.what());
  }
}

std::vector<PointwiseData> pictures_of(SceneProblem const& problem, Drive const& drive) {
  Layout const& layout = problem.layout;
  std::vector<PointwiseData> pictures{drive.data};
  for (Index s = 0; s < layout.space_count(); ++s) {
    std::vector<Source> poles = drive.sources[s].own;
    poles.erase(std::remove_if(poles.begin(), poles.end(),
                               [](Source const& source) { return !source.is_point(); }),
                poles.end());
    if (poles.empty()) continue;
    std::vector<ElementData> elements;
    for (Index const piece : layout.piece_of)
      elements.push_back({layout.pieces[piece].borders(s) ? 0 : -1, 1, false});
    pictures.push_back(data_by_element(layout.whole.surface.elements, elements,
                                       {*pointwise_form(trace_of(problem.field_in(s, poles)))}));
  }
  return pictures;
}

} // namespace kqbx::detail
