#include "random_targets.hpp"

#include <algorithm>

namespace kqbx::studies {
namespace {

enum class TargetPlace { on_surface, off_surface, in_gap, beside_source, around_small_body, far };

/// A target before it is checked: `height` above a point of a body's surface.
struct TargetProposal {
  int body = 0;
  Vec3 foot;
  double height = 0;
};

std::vector<TargetPlace> draw_places(Dice& dice, RandomProblem const& problem) {
  std::vector<TargetPlace> places{TargetPlace::on_surface, TargetPlace::off_surface};
  if (problem.arrangement.bodies.size() > 1)
    places.insert(places.end(), {TargetPlace::in_gap, TargetPlace::around_small_body});
  if (problem.source_foot) places.push_back(TargetPlace::beside_source);
  if (!problem.is_solve() || problem.side == Side::exterior) {
    if (dice.chance(0.15)) return {TargetPlace::far};
    places.push_back(TargetPlace::far);
  }
  if (dice.chance(0.2)) return {dice.one_of(places)};
  return places;
}

/// The height is not yet given its side.
TargetProposal propose_target(Dice& dice, RandomProblem const& problem, TargetPlace place) {
  std::vector<PlacedBody> const& bodies = problem.arrangement.bodies;
  auto const above = [&](int body, double low, double high) {
    return TargetProposal{body, bodies[body].random_point(dice),
                          dice.log_uniform(low, high) * bodies[body].ball().radius};
  };
  auto const beside = [&](Landmark const& mark, double spread) {
    PlacedBody const& body = bodies[mark.body];
    double const aside = std::min(spread * dice.log_uniform(0.1, 10), 0.5 * body.thickness());
    return TargetProposal{mark.body, body.project(mark.point + aside * dice.direction()),
                          dice.chance(0.3) ? 0 : dice.uniform(0.01, 1) * mark.distance};
  };
  if (place == TargetPlace::beside_source && problem.source_foot)
    return beside(*problem.source_foot, problem.source_foot->distance);
  if (place == TargetPlace::in_gap) {
    // A gap between round bodies stays narrow over the geometric mean of its width and the radius.
    Landmark const gap = dice.one_of(problem.arrangement.gaps);
    return beside(gap, std::sqrt(gap.distance * bodies[gap.body].ball().radius) / 3);
  }
  if (place == TargetPlace::around_small_body) {
    auto const smallest =
        std::min_element(bodies.begin(), bodies.end(), [](auto const& a, auto const& b) {
          return a.ball().radius < b.ball().radius;
        });
    return above(static_cast<int>(smallest - bodies.begin()), 1e-2, 3);
  }
  if (place == TargetPlace::far) return above(0, 3, 1e3);
  int const body = dice.below(bodies.size());
  if (place == TargetPlace::off_surface) return above(body, 1e-8, 1);
  return {body, bodies[body].random_point(dice), 0};
}

/// Nothing if the target has left the side that it was meant for, or lies in another body.
std::optional<DrawnTarget> check_target(RandomProblem const& problem, TargetProposal const& p) {
  std::vector<PlacedBody> const& bodies = problem.arrangement.bodies;
  PlacedBody const& own = bodies[p.body];
  DrawnTarget target{p.foot + p.height * own.normal(p.foot), p.body, p.height == 0};
  if (p.height != 0 && !(own.height(target.position) / p.height > 0.3)) return std::nullopt;
  std::vector<double> distances;
  for (PlacedBody const& body : bodies) {
    double const height = body.height(target.position);
    if (&body != &own && height < 1e-8 * body.ball().radius) return std::nullopt;
    distances.push_back(std::abs(height));
  }
  // An urchin's height is no true distance, so a target within a body is not given to another.
  if (p.height > 0)
    target.body =
        static_cast<int>(std::min_element(distances.begin(), distances.end()) - distances.begin());

  // S' and D' take the normal at the closest point of the surface, which is not well defined near
  // the centre of a sphere, or half way between two.
  if (problem.output == Output::normal_derivative) {
    double const radius = bodies[target.body].ball().radius;
    std::sort(distances.begin(), distances.end());
    if (p.height < -0.7 * radius) return std::nullopt;
    if (bodies.size() > 1 && distances[1] - distances[0] < 0.05 * std::min(distances[0], radius))
      return std::nullopt;
  }
  return target;
}

} // namespace

std::vector<DrawnTarget> draw_targets(Dice& dice, RandomProblem const& problem) {
  // A constant that is fitted to a body's only target would hide all its error.
  bool const is_few = !problem.has_free_constants() && dice.chance(0.25);
  auto const wanted =
      static_cast<std::size_t>(is_few ? dice.log_uniform(1, 6) : dice.log_uniform(20, 201));
  std::vector<TargetPlace> const places = draw_places(dice, problem);
  std::vector<DrawnTarget> targets;
  while (targets.size() < wanted) {
    TargetPlace const place = dice.one_of(places);
    TargetProposal proposal = propose_target(dice, problem, place);
    bool const is_inside = problem.is_solve() ? problem.side == Side::interior
                                              : place != TargetPlace::far && dice.chance(0.5);
    if (is_inside) proposal.height = -proposal.height;
    if (auto const target = check_target(problem, proposal)) targets.push_back(*target);
  }
  return targets;
}

} // namespace kqbx::studies
