#include <kqbx/scene/detail/media.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

RegionMedia named_media(Scene const& scene, Topology const& topology,
                        std::vector<ScenePiece> const& pieces, std::vector<Index> const& around) {
  if (scene.side) throw InputError("the parts name their regions, so there is no side to give");
  std::size_t const bodies = topology.components.size();
  RegionMedia result{std::vector<std::optional<Medium>>(bodies + 1),
                     std::vector<double>(bodies, 1)};
  struct Claim {
    ScenePart const* part = nullptr;
    std::optional<Index> medium;
  };
  std::vector<Claim> claims(bodies + 1);
  auto const name_of = [&](std::optional<Index> medium) {
    return medium ? "the region '" + scene.media[*medium].name + "'" : "no region";
  };
  auto const claim = [&](Index region, ScenePart const& part, std::optional<Index> medium) {
    if (medium) require_between("a medium's number", *medium, 0, Index(scene.media.size()) - 1);
    Claim& known = claims[region];
    if (known.part != nullptr && known.medium != medium)
      throw InputError("{} has {} where {} has {}, but no surface lies between the two; 'inside' "
                       "is what a surface encloses",
                       label_of(part), name_of(medium), label_of(*known.part),
                       name_of(known.medium));
    known = {&part, medium};
    if (medium) result.media[region] = scene.media[*medium];
  };
  for (std::size_t p = 0; p < pieces.size(); ++p) {
    ScenePart const& part = scene.parts[pieces[p].part];
    claim(around[p], part, part.outside);
    if (!pieces[p].is_screen) claim(pieces[p].body + 1, part, part.inside);
  }
  return result;
}

RegionMedia media_of_side(Scene const& scene, Topology const& topology) {
  if (!scene.side || scene.side == Side::mean)
    throw InputError("a boundary value problem is interior or exterior (--side)");
  RegionMedia result;
  result.media.push_back(scene.side == Side::exterior ? std::optional(scene.media[0])
                                                      : std::nullopt);
  for (Component const& body : topology.components) {
    bool const is_filled = body.closed && body.is_cavity == (scene.side == Side::exterior);
    result.media.push_back(is_filled ? std::optional(scene.media[0]) : std::nullopt);
    result.outward.push_back(body.is_cavity ? -1 : 1);
  }
  return result;
}

/// From the outside in. A surface that the field passes through within another one's solid is the
/// wall of a cavity.
RegionMedia media_by_contrast(Scene const& scene, Topology const& topology,
                              std::vector<ScenePiece> const& pieces) {
  if (scene.side) throw InputError("with transmission both sides have a field, so give no --side");
  auto const& bodies = topology.components;
  std::vector<std::optional<Complex>> contrasts(bodies.size());
  for (ScenePiece const& piece : pieces) {
    ScenePart const& part = scene.parts[piece.part];
    if (part.law != Law::transmission || piece.is_screen) continue;
    if (contrasts[piece.body].value_or(part.factor) != part.factor)
      throw InputError("{} has another contrast than the rest of its body", label_of(part));
    contrasts[piece.body] = part.factor;
  }
  RegionMedia result{std::vector<std::optional<Medium>>(bodies.size() + 1),
                     std::vector<double>(bodies.size(), 1)};
  for (std::size_t b = 0; b < bodies.size(); ++b) {
    if (!contrasts[b]) continue;
    std::vector<Index> chain; // the walls around it that the field passes through
    for (auto c = static_cast<Index>(b); c >= 0 && contrasts[c]; c = bodies[c].container)
      chain.push_back(c);
    Medium medium = result.media[bodies[chain.back()].container + 1].emplace(scene.media[0]);
    bool is_solid = false;
    for (auto wall = chain.rbegin(); wall != chain.rend(); ++wall) {
      is_solid = !is_solid;
      Complex const contrast = contrasts[*wall].value();
      Complex const outside = medium.coefficient;
      medium = is_solid ? scene.media.back() : scene.media[0];
      medium.coefficient = is_solid ? outside * contrast : outside / contrast;
    }
    result.media[b + 1] = medium;
    result.outward[b] = is_solid ? 1 : -1;
  }
  return result;
}

} // namespace

RegionMedia media_of_regions(Scene const& scene, Topology const& topology,
                             std::vector<ScenePiece> const& pieces,
                             std::vector<Index> const& around) {
  if (scene.media.empty()) throw InputError("the scene has no medium");
  auto const any_part = [&](auto const& holds) {
    return std::any_of(scene.parts.begin(), scene.parts.end(), holds);
  };
  if (any_part([](ScenePart const& part) { return part.inside || part.outside; }))
    return named_media(scene, topology, pieces, around);
  if (any_part([](ScenePart const& part) { return part.law == Law::transmission; }))
    return media_by_contrast(scene, topology, pieces);
  return media_of_side(scene, topology);
}

} // namespace kqbx::detail
