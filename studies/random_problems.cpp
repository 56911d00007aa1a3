#include "random_problems.hpp"

#include "random_targets.hpp"

#include <kqbx/core/error.hpp>

#include <tuple>

namespace kqbx::studies {
namespace {

using Extremes = std::map<Extreme, double>;

struct ExtremeRange {
  Extreme extreme;
  char const* name;
  double low, high;
};

constexpr std::array<ExtremeRange, 7> extreme_ranges{{
    {Extreme::many_bodies, "bodies", 3, 6}, // rounded down
    {Extreme::size_ratio, "size ratio", 10, 1e3},
    {Extreme::thin_gap, "gap", 1e-3, 1e-1},
    {Extreme::near_source, "source distance", 1e-4, 1e-1},
    {Extreme::low_wavenumber, "low k", 1e-4, 1e-1},
    {Extreme::high_wavenumber, "high k", 4, 15},
    {Extreme::tight_tolerance, "tolerance", 1e-8, 1e-5},
}};

std::optional<double> drawn_for(Extremes const& extremes, Extreme extreme) {
  auto const found = extremes.find(extreme);
  return found == extremes.end() ? std::nullopt : std::optional(found->second);
}

std::optional<double> extreme_wavenumber(Extremes const& extremes) {
  auto const low = drawn_for(extremes, Extreme::low_wavenumber);
  return low ? low : drawn_for(extremes, Extreme::high_wavenumber);
}

Extremes draw_extremes(Dice& dice) {
  auto const wanted = dice.one_of<std::size_t>({0, 1, 1, 2});
  Extremes extremes;
  while (extremes.size() < wanted) {
    ExtremeRange const& range = extreme_ranges[dice.below(extreme_ranges.size())];
    bool const sets_wavenumber =
        range.extreme == Extreme::low_wavenumber || range.extreme == Extreme::high_wavenumber;
    if (sets_wavenumber && extreme_wavenumber(extremes)) continue;
    double const value = dice.log_uniform(range.low, range.high);
    extremes.emplace(range.extreme,
                     range.extreme == Extreme::many_bodies ? std::floor(value) : value);
  }
  return extremes;
}

/// A point source on one side of the surface. Unless its distance is given, in radii of the body
/// beside it, it is well off all bodies.
void place_source(Dice& dice, RandomProblem& problem, Side side, std::optional<double> near) {
  std::vector<PlacedBody> const& bodies = problem.arrangement.bodies;
  double const sign = side == Side::interior ? -1 : 1;
  for (;;) {
    int const host = dice.below(bodies.size());
    PlacedBody const& body = bodies[host];
    double const ordinary = side == Side::interior ? dice.uniform(0.5, 0.95) * body.thickness()
                                                   : dice.log_uniform(0.5, 3) * body.ball().radius;
    double const distance = near ? *near * body.ball().radius : ordinary;
    Vec3 const foot = body.random_point(dice);
    Vec3 const pole = shortened(foot + sign * distance * body.normal(foot), distance / 100);
    bool fits = sign * body.height(pole) > 0.7 * distance;
    for (PlacedBody const& other : bodies) {
      if (&other == &body || side == Side::interior) continue;
      fits = fits && other.height(pole) > (near ? distance : 0.5 * other.ball().radius);
    }
    if (!fits) continue;
    problem.field.vector = pole;
    problem.source_foot = Landmark{host, foot, distance};
    return;
  }
}

void draw_field(Dice& dice, RandomProblem& problem) {
  auto const near = drawn_for(problem.extremes, Extreme::near_source);
  bool const can_be_wave =
      !near && problem.field.wavenumber > 0 && problem.kind != ProblemKind::known_solution;
  if (can_be_wave && dice.chance(0.6)) {
    problem.field.kind = IncidentField::Kind::plane_wave;
    problem.field.vector = shortened(dice.direction(), 0.002);
    return;
  }
  bool is_inside = problem.kind == ProblemKind::known_solution && problem.side == Side::exterior;
  if (!problem.is_solve()) is_inside = dice.chance(0.5);
  place_source(dice, problem, is_inside ? Side::interior : Side::exterior, near);
}

/// Draws all else for a problem that has its kind, domain, bodies, wavenumber and tolerance.
void complete_problem(Dice& dice, RandomProblem& problem) {
  problem.trace = dice.one_of<SurfaceTrace>({SurfaceTrace::value, SurfaceTrace::normal_derivative});
  if (problem.is_solve()) {
    problem.output = dice.chance(0.3) ? Output::value_and_gradient : Output::value;
  } else {
    problem.layer = dice.one_of<LayerKind>({LayerKind::single_layer, LayerKind::double_layer});
    problem.side = dice.one_of<Side>({Side::interior, Side::exterior, Side::mean});
    problem.output =
        dice.one_of<Output>({Output::value, Output::normal_derivative, Output::value_and_gradient});
  }
  draw_field(dice, problem);
  bool const radiates =
      problem.is_solve() && problem.side == Side::exterior && problem.field.wavenumber > 0;
  if (radiates && dice.chance(0.5)) {
    problem.directions.resize(static_cast<std::size_t>(dice.log_uniform(1, 100)));
    for (Vec3& direction : problem.directions) direction = dice.direction();
    if (dice.chance(0.4)) {
      problem.output = Output::value;
      return;
    }
  }
  problem.targets = draw_targets(dice, problem);
}

/// In a body of radius R, the constant part of an interior Neumann solution is the net flux over
/// about (kR)^2. If rounding the data already comes near the tolerance, no solver can be judged.
bool is_lost_to_rounding(RandomProblem const& problem) {
  if (!problem.is_interior_neumann() || problem.has_free_constants()) return false;
  double radius = infinity;
  for (PlacedBody const& body : problem.arrangement.bodies)
    radius = std::min(radius, body.ball().radius);
  return epsilon / math::square(problem.field.wavenumber * radius) > problem.tolerance / 100;
}

RandomProblem draw_with_extremes(Dice& dice, Extremes const& extremes) {
  RandomProblem problem;
  problem.extremes = extremes;
  problem.tolerance = shortened(
      drawn_for(extremes, Extreme::tight_tolerance).value_or(dice.log_uniform(1e-5, 1e-2)));
  auto const wavenumber = extreme_wavenumber(extremes);
  if (wavenumber || dice.chance(0.35))
    problem.field.wavenumber = shortened(wavenumber.value_or(dice.log_uniform(0.3, 3)));

  ArrangementWishes wishes;
  wishes.size_ratio = drawn_for(extremes, Extreme::size_ratio);
  wishes.gap = drawn_for(extremes, Extreme::thin_gap);
  wishes.bodies = static_cast<int>(
      drawn_for(extremes, Extreme::many_bodies).value_or(wishes.size_ratio || wishes.gap ? 2 : 1));
  if (dice.chance(0.33)) {
    problem.kind = ProblemKind::layer_potential;
  } else if (wishes.bodies == 1 && dice.chance(0.35)) {
    problem.kind = ProblemKind::scattering;
  } else {
    problem.kind = ProblemKind::known_solution;
    problem.side = dice.one_of<Side>({Side::interior, Side::exterior});
  }
  if (wishes.bodies == 1 && problem.kind != ProblemKind::scattering && dice.chance(0.3))
    wishes.bodies = 2;
  wishes.only_spheres = problem.kind != ProblemKind::known_solution;
  problem.arrangement = draw_arrangement(dice, wishes);
  complete_problem(dice, problem);
  return problem;
}

} // namespace

RandomProblem draw_problem(std::uint64_t seed, int number) {
  Dice dice(seed, number);
  Extremes const extremes = draw_extremes(dice);
  for (;;) {
    RandomProblem problem = draw_with_extremes(dice, extremes);
    if (!is_lost_to_rounding(problem)) return problem;
  }
}

RandomProblem draw_cheap_problem(std::uint64_t seed, int number) {
  constexpr std::array<std::pair<ProblemKind, Side>, cheap_problem_count / 2> kinds{{
      {ProblemKind::layer_potential, Side::exterior},
      {ProblemKind::known_solution, Side::interior},
      {ProblemKind::known_solution, Side::exterior},
      {ProblemKind::scattering, Side::exterior},
  }};
  Dice dice(seed, number);
  RandomProblem problem;
  std::tie(problem.kind, problem.side) = kinds[number / 2 % kinds.size()];
  problem.tolerance = shortened(dice.log_uniform(1e-3, 1e-2));
  if (number % 2 == 1) problem.field.wavenumber = shortened(dice.uniform(0.8, 1.8));
  problem.arrangement = draw_arrangement(dice, {1, true, std::nullopt, std::nullopt});
  complete_problem(dice, problem);
  return problem;
}

std::string RandomProblem::kernel() const {
  return field.wavenumber == 0 ? "laplace" : fmt::format("helmholtz:k={}", field.wavenumber);
}

std::string RandomProblem::command() const {
  bool const is_value = trace == SurfaceTrace::value;
  std::string const data =
      (field.kind == IncidentField::Kind::plane_wave ? "plane-wave:" : "point:") +
      coordinates_of(field.vector);
  std::string const task =
      is_solve() ? fmt::format("--bc {}{} --data {}", is_value ? "dirichlet" : "neumann",
                               kind == ProblemKind::scattering ? " --scatter" : "", data)
                 : fmt::format("--operator {}{} --density {}{}",
                               layer == LayerKind::single_layer ? "S" : "D",
                               output == Output::normal_derivative ? "p" : "",
                               is_value ? "" : "normal:", data);
  char const* const one_side = side == Side::interior ? "interior" : "exterior";
  return fmt::format("kqbx {} '{}' --kernel {} {} --side {} --tol {}{}{}",
                     is_solve() ? "solve" : "eval", arrangement.specification(), kernel(), task,
                     side == Side::mean ? "mean" : one_side, tolerance,
                     output == Output::value_and_gradient ? " --gradient" : "",
                     directions.empty() ? "" : " --far-field far.csv");
}

std::string RandomProblem::describe_extremes() const {
  std::string text;
  for (ExtremeRange const& range : extreme_ranges) {
    if (auto const value = drawn_for(extremes, range.extreme))
      text += fmt::format("{}{} {:.3g}", text.empty() ? "" : ", ", range.name, *value);
  }
  return text.empty() ? "none" : text;
}

} // namespace kqbx::studies
