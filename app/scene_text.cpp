#include "scene_text.hpp"

#include "data_text.hpp"

#include <kqbx/cells/detail/tiling.hpp>
#include <kqbx/core/detail/text.hpp>
#include <kqbx/potential/detail/data_by_element.hpp>

#include <algorithm>

namespace kqbx::app {
namespace {

template <class Items> std::string names_of(Items const& items) {
  constexpr std::size_t most = 40;
  std::string names;
  for (std::size_t i = 0; i < std::min(items.size(), most); ++i)
    names += (i == 0 ? "" : ", ") + detail::excerpt(items[i].name);
  return items.size() > most ? fmt::format("{} and {} more", names, items.size() - most) : names;
}

std::vector<SurfacePart> bodies_of(Geometry const& geometry) {
  std::vector<SurfacePart> bodies;
  for (std::size_t b = 0; b < geometry.topology.components.size(); ++b)
    bodies.push_back({fmt::format("body:{}", b + 1), {}, {}});
  for (Index e = 0; e < geometry.surface.size(); ++e)
    bodies[geometry.topology.component_of[e]].elements.push_back(e);
  return bodies;
}

/// A name goes before a number.
std::vector<Index> elements_named(std::vector<SurfacePart> const& all, std::string const& name) {
  for (bool const by_number : {false, true}) {
    std::vector<Index> elements;
    for (SurfacePart const& part : all) {
      if (by_number ? part.number && std::to_string(*part.number) == name : part.name == name)
        elements.insert(elements.end(), part.elements.begin(), part.elements.end());
    }
    if (!elements.empty()) return elements;
  }
  throw InputError("the surface has no part '{}'; its parts are {}", detail::excerpt(name),
                   names_of(all));
}

Complex to_complex_number(std::string_view text, std::string_view what) {
  auto const value = detail::parse_complex(text);
  if (!value || !std::isfinite(std::abs(*value)))
    throw InputError("{} is '{}', which is not a finite number", what, detail::excerpt(text));
  return *value;
}

void take_condition(std::string_view text, ScenePart& part) {
  std::size_t const colon = text.find(':');
  std::map<std::string_view, Law> const laws =
      colon == std::string_view::npos
          ? std::map<std::string_view, Law>{{"dirichlet", Law::dirichlet},
                                            {"neumann", Law::neumann},
                                            {"floating", Law::floating}}
          : std::map<std::string_view, Law>{{"robin", Law::robin},
                                            {"transmission", Law::transmission}};
  auto const law = laws.find(text.substr(0, colon));
  if (law == laws.end())
    throw InputError("'{}' is no condition; they are dirichlet, neumann, robin:A, floating and "
                     "transmission:C",
                     detail::excerpt(text));
  part.law = law->second;
  if (colon != std::string_view::npos)
    part.factor = to_complex_number(text.substr(colon + 1), "the number of the condition");
}

ScenePart part_of(PartStatement const& stated, std::vector<Medium> const& media, bool has_regions) {
  ScenePart part{stated.name, {}, Law::transmission, 1, {}, {}, stated.origin};
  auto const region = [&](std::optional<std::string> const& name) -> std::optional<Index> {
    if (!name) return std::nullopt;
    for (std::size_t m = 0; m < media.size() && has_regions; ++m) {
      if (media[m].name == *name) return static_cast<Index>(m);
    }
    throw InputError("there is no region '{}'; {}", detail::excerpt(*name),
                     has_regions ? "the regions are " + names_of(media) : "none is stated");
  };
  part.inside = region(stated.inside);
  part.outside = region(stated.outside);
  if (has_regions && !part.inside && !part.outside)
    throw InputError("the part '{}' has to name the region inside or outside it; they are {}",
                     stated.name, names_of(media));
  if (part.inside && part.outside && stated.condition.empty()) return part;
  if (stated.condition.empty())
    throw InputError("the part '{}' has no condition, and no region on both sides", stated.name);
  take_condition(stated.condition, part);
  if (has_regions && part.law == Law::transmission)
    throw InputError("the regions' coefficients give the contrast, so leave the condition out");
  return part;
}

std::vector<Medium> media_of(Invocation const& call) {
  Statement const& statement = call.arguments.statement;
  std::vector<Medium> media;
  for (RegionStatement const& region : statement.regions) {
    media.push_back(stated_at(region.origin, [&] {
      return Medium{region.name, call.registry.make(region.kernel),
                    to_complex_number(region.coefficient, "the coefficient"), region.kernel};
    }));
  }
  if (!media.empty()) return media;
  std::string const& kernel = call.arguments.kernel;
  media.push_back({kernel, call.registry.make(kernel), 1, kernel});
  if (auto const& inner = statement.kernel_inside)
    media.push_back({*inner, call.registry.make(*inner), 1, *inner});
  return media;
}

Mirror mirror_of(std::string_view text) {
  std::map<std::string_view, Mirror::Kind> const kinds{{"ground", Mirror::Kind::ground},
                                                       {"rigid", Mirror::Kind::rigid},
                                                       {"odd", Mirror::Kind::odd},
                                                       {"even", Mirror::Kind::even}};
  std::size_t const colon = text.find(':');
  auto const kind = kinds.find(text.substr(0, colon));
  std::string_view const plane = text.substr(colon + 1);
  bool const has_axis = plane.size() > 2 && plane[0] >= 'x' && plane[0] <= 'z' && plane[1] == '=';
  auto const position = has_axis ? detail::parse_real(plane.substr(2)) : std::nullopt;
  if (kind == kinds.end() || !position)
    throw InputError(
        "'{}' is no mirror such as ground:z=0; the kinds are ground, rigid, odd and even",
        detail::excerpt(text));
  return {plane[0] - 'x', *position, kind->second};
}

/// Adds a part like `model` for what is not yet covered of each of the groups.
void cover_with(std::vector<SurfacePart> const& groups, ScenePart const& model, Scene& scene) {
  std::vector<bool> is_covered(scene.geometry.surface.size());
  for (ScenePart const& part : scene.parts) {
    for (Index const e : part.elements) is_covered[e] = true;
  }
  for (SurfacePart const& group : groups) {
    ScenePart part = model;
    part.name = group.name;
    std::copy_if(group.elements.begin(), group.elements.end(), std::back_inserter(part.elements),
                 [&](Index e) { return !is_covered[e]; });
    if (!part.elements.empty()) scene.parts.push_back(part);
  }
}

void require_all_covered(LoadedGeometry const& geometry, std::vector<SurfacePart> const& all,
                         Scene const& scene, std::string const& origin) {
  Scene rest = scene;
  cover_with(geometry.parts, {}, rest);
  cover_with(bodies_of(geometry), {}, rest);
  rest.parts.erase(rest.parts.begin(),
                   rest.parts.begin() + static_cast<std::ptrdiff_t>(scene.parts.size()));
  if (!rest.parts.empty())
    throw InputError(
        "{}there is no condition on {}, or on some of that; the surface's parts are {}", origin,
        names_of(rest.parts), names_of(all));
}

bool is_stated(Statement const& statement, std::string const& name) {
  return std::any_of(statement.parts.begin(), statement.parts.end(),
                     [&](PartStatement const& part) { return part.name == name; });
}

/// The file's groups, the bodies that those do not cover, and whatever else has a condition.
std::vector<SurfacePart> reported_of(LoadedGeometry const& geometry, Scene const& scene,
                                     Statement const& statement) {
  std::vector<SurfacePart> reported = geometry.parts;
  std::vector<bool> is_grouped(geometry.surface.size());
  for (SurfacePart const& part : reported) {
    for (Index const e : part.elements) is_grouped[e] = true;
  }
  for (SurfacePart const& body : bodies_of(scene.geometry)) {
    if (is_stated(statement, body.name) || std::any_of(body.elements.begin(), body.elements.end(),
                                                       [&](Index e) { return !is_grouped[e]; }))
      reported.push_back(body);
  }
  std::copy_if(geometry.faces.begin(), geometry.faces.end(), std::back_inserter(reported),
               [&](SurfacePart const& face) { return is_stated(statement, face.name); });
  return reported;
}

} // namespace

PartStatement const* statement_of(Statement const& statement, std::string const& part) {
  std::string_view const name = is_stated(statement, part) ? std::string_view(part) : other_parts;
  auto const found = std::find_if(statement.parts.begin(), statement.parts.end(),
                                  [&](PartStatement const& p) { return p.name == name; });
  return found == statement.parts.end() ? nullptr : &*found;
}

Scene scene_of(Invocation const& call, LoadedGeometry const& geometry) {
  Arguments const& a = call.arguments;
  Statement const& statement = a.statement;
  Scene scene{geometry, media_of(call), {}, a.domain};
  for (Stated const& mirror : statement.mirrors)
    scene.mirrors.push_back(stated_at(mirror.origin, [&] { return mirror_of(mirror.text); }));
  std::vector<SurfacePart> const bodies = bodies_of(geometry);
  std::vector<SurfacePart> all = geometry.parts;
  for (auto const* const more : {&bodies, &geometry.faces})
    all.insert(all.end(), more->begin(), more->end());

  std::optional<ScenePart> others;
  for (PartStatement const& stated : statement.parts) {
    stated_at(stated.origin, [&] {
      ScenePart part = part_of(stated, scene.media, !statement.regions.empty());
      if (stated.name != other_parts) part.elements = elements_named(all, stated.name);
      (stated.name == other_parts ? others.emplace() : scene.parts.emplace_back()) = part;
    });
  }
  bool const is_capacitance = a.command == Command::capacitance;
  if (is_capacitance && !others && statement.regions.empty()) others.emplace();
  if (is_capacitance && others && statement.conductors == Conductors::groups)
    cover_with(geometry.parts, *others, scene);
  if (others) cover_with(bodies, *others, scene);
  require_all_covered(geometry, all, scene, a.problem_file ? *a.problem_file + ": " : "");
  scene.reported = reported_of(geometry, scene, statement);

  bool const passes = std::any_of(scene.parts.begin(), scene.parts.end(),
                                  [](ScenePart const& p) { return p.law == Law::transmission; });
  if (statement.kernel_inside && !passes)
    throw InputError(
        "--kernel-inside is for bodies with a transmission condition, but none has one");
  if (!passes && statement.regions.empty() && (is_capacitance || a.scatter))
    scene.side = scene.side.value_or(Side::exterior);
  return scene;
}

Excitation excitation_of(Invocation const& call, LoadedGeometry const& geometry,
                         Scene const& scene) {
  Statement const& statement = call.arguments.statement;
  Excitation excitation;
  excitation.shown = call.arguments.scatter ? Shown::scattered : Shown::total;
  for (Stated const& stated : statement.sources) {
    excitation.origin = stated.origin;
    auto const own =
        stated_at(stated.origin, [&] { return DataText(call, stated.text).sources(); });
    excitation.sources.insert(excitation.sources.end(), own.begin(), own.end());
  }
  for (PartStatement const& stated : statement.parts) {
    if (stated.data.empty()) continue;
    stated_at(stated.origin, [&] {
      DataText const text(call, stated.data);
      std::optional<SurfaceData> data; // The parts that one statement makes have the same.
      for (ScenePart const& part : scene.parts) {
        if (stated.name == other_parts ? is_stated(statement, part.name) : part.name != stated.name)
          continue;
        if (part.law == Law::transmission)
          throw InputError("the field passes through the part '{}', so it takes no data",
                           part.name);
        if (part.law == Law::floating) {
          excitation.charges[part.name] = text.number();
          continue;
        }
        Trace const trace = part.law == Law::dirichlet
                                ? Trace{}
                                : Trace{part.law == Law::robin ? part.factor : 0, 1};
        auto const& kernel = scene.media[part.outside.value_or(part.inside.value_or(0))].kernel;
        if (!data) data = text.on_surface(kernel, geometry, trace);
        excitation.data[part.name] = *data;
      }
    });
  }
  return excitation;
}

std::optional<SurfaceData> jumping_dirichlet_data(Scene const& scene,
                                                  Excitation const& excitation) {
  std::vector<detail::ElementData> elements(scene.geometry.surface.size());
  std::vector<detail::PointwiseData> all;
  std::vector<bool> is_covered(elements.size());
  for (ScenePart const& part : scene.parts) {
    if (part.law != Law::dirichlet || part.inside || part.outside) return std::nullopt;
    auto const data = excitation.data.find(part.name);
    for (Index const e : part.elements) {
      if (is_covered[e]) return std::nullopt;
      is_covered[e] = true;
      elements[e].choice = data == excitation.data.end() ? -1 : static_cast<Index>(all.size());
    }
    if (data != excitation.data.end()) all.push_back(*detail::pointwise_form(data->second));
  }
  detail::PointwiseData data = data_by_element(scene.geometry.surface.elements, elements, all);
  data.is_field = false;
  if (!data_jump_between_elements(scene.geometry, data)) return std::nullopt;
  return SurfaceData{data, {}};
}

} // namespace kqbx::app
