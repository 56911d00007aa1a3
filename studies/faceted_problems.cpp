#include "faceted_problems.hpp"

#include "random_bodies.hpp"

#include <kqbx/refine/closest_point.hpp>

namespace kqbx::studies {
namespace {

/// x -> centre + scale (a rotation of x)
struct Similarity {
  Vec3 axes[3];
  double scale = 1;
  Vec3 centre;

  Vec3 turned(Vec3 const& x) const { return x.x * axes[0] + x.y * axes[1] + x.z * axes[2]; }
  Vec3 operator()(Vec3 const& x) const { return centre + scale * turned(x); }
  Vec3 inverse(Vec3 const& y) const {
    return (1 / scale) *
           Vec3{dot(y - centre, axes[0]), dot(y - centre, axes[1]), dot(y - centre, axes[2])};
  }
};

Similarity draw_similarity(Dice& dice, double scale, Vec3 const& centre) {
  Vec3 const first = dice.direction();
  Vec3 const second = normalized(cross(first, dice.direction()));
  return {{first, second, cross(first, second)}, scale, centre};
}

Polyhedron placed(Polyhedron body, Similarity const& similarity) {
  for (Vec3& x : body.vertices) x = similarity(x);
  return body;
}

/// A sector of this angle, with a jagged rim.
std::vector<Vec3> draw_sector(Dice& dice, double angle) {
  int const sides = static_cast<int>(angle / dice.uniform(0.8, 1.9)) + 1;
  std::vector<Vec3> outline{{0, 0, 0}};
  for (int i = 0; i <= sides; ++i)
    outline.push_back(dice.uniform(0.6, 1) *
                      Vec3{std::cos(angle * i / sides), std::sin(angle * i / sides), 0});
  return outline;
}

/// It lies within a distance of 1.3 from the origin.
Polyhedron draw_polyhedron(Dice& dice, std::string& name) {
  Polyhedron body;
  switch (dice.below(5)) {
  case 0:
    name += "box";
    return make_box({1.5, dice.log_uniform(0.3, 1.5), dice.log_uniform(0.05, 1.2)});
  case 1: {
    name += "prism";
    std::vector<Vec3> const outline = draw_sector(dice, dice.log_uniform(0.3, 5.7));
    return make_prism(outline, dice.log_uniform(0.2, 1.5));
  }
  case 2:
    name += "tetrahedron";
    body = make_tetrahedron();
    for (Vec3& x : body.vertices) x = dice.uniform(0.7, 2) * x;
    return body;
  case 3: {
    name += "faceted ellipsoid";
    Vec3 const axes{1, dice.uniform(0.5, 1), dice.uniform(0.3, 1)};
    body = make_faceted_sphere(1 + dice.below(4));
    for (Vec3& x : body.vertices) x = {axes.x * x.x, axes.y * x.y, axes.z * x.z};
    return body;
  }
  default: {
    name += "rough ball";
    Vec3 const wave = 9.0 * dice.direction();
    body = make_faceted_sphere(1 + dice.below(2));
    for (Vec3& x : body.vertices) x = (0.9 + 0.2 * std::sin(dot(wave, x))) * x;
    return body;
  }
  }
}

/// Cuts edges, if the facets share their vertices, so that slivers appear.
void add_slivers(Dice& dice, Polyhedron& body) {
  if (body.facets.size() != 2 * body.vertices.size() - 4 || dice.chance(0.5)) return;
  for (int cuts = dice.below(60); cuts > 0; --cuts) {
    std::size_t const facet = dice.below(std::min<std::size_t>(body.facets.size(), 40));
    int const corner = dice.below(3);
    auto const& f = body.facets[facet];
    Vec3 const& x = body.vertices[f[0]];
    if (norm(cross(body.vertices[f[1]] - x, body.vertices[f[2]] - x)) > 0.01)
      body.cut_edge(facet, corner, dice.uniform(0.2, 0.8));
  }
}

/// On a vertex, an edge or a facet, whose dimensions are 0, 1 and 2.
Vec3 draw_point_on(Dice& dice, Polyhedron const& body, int dimension) {
  auto const& facet = body.facets[dice.below(body.facets.size())];
  int const first = dice.below(3);
  Vec3 x = body.vertices[facet[first]];
  for (int k = 1; k <= dimension; ++k)
    x += dice.uniform() * (body.vertices[facet[(first + k) % 3]] - x);
  return x;
}

class PointDrawer {
public:
  PointDrawer(Dice& dice, Polyhedron const& body, double scale)
      : dice_(dice), body_(body), scale_(scale), surface_(body.geometry().surface.elements) {}

  /// On one side, and between these distances from the surface, in units of the body's size.
  std::optional<Vec3> beside(Side side, double low, double high) {
    Vec3 const foot = draw_point_on(dice_, body_, dice_.below(3));
    double const distance = scale_ * dice_.log_uniform(low, high);
    Vec3 const x = foot + distance * dice_.direction();
    Foot const found = entry_of(surface_.anywhere(to_points({x})), 0);
    bool const is_outside = dot(x - found.position, found.normal) > 0;
    bool const fits = is_outside == (side == Side::exterior) && found.distance > 0.3 * distance;
    return fits ? std::optional(x) : std::nullopt;
  }

  Vec3 source(Side side) {
    double distance = dice_.chance(0.2) ? dice_.log_uniform(1e-3, 1e-1) : 0.7;
    for (;; distance *= 0.99) { // A thin body has no room for a deep one.
      if (auto const x = beside(side, distance, 1.5 * distance)) return *x;
    }
  }

  /// On an edge a solution has no gradient in general, and beside it one that is ill-conditioned.
  std::vector<Vec3> targets(Side side, Output output) {
    bool const are_far = side == Side::exterior && dice_.chance(0.2);
    auto const wanted = static_cast<std::size_t>(dice_.log_uniform(3, 100));
    double const nearest = output == Output::value ? 1e-6 : 1e-3;
    std::vector<Vec3> points;
    while (points.size() < wanted) {
      if (!are_far && dice_.chance(0.1))
        points.push_back(draw_point_on(dice_, body_, output == Output::value ? dice_.below(3) : 2));
      if (auto const x = are_far ? beside(side, 3, 1e3) : beside(side, nearest, 1))
        points.push_back(*x);
    }
    return points;
  }

private:
  Dice& dice_;
  Polyhedron const& body_;
  double scale_;
  ClosestPoints surface_;
};

/// A field that is computed on the host, as its value and its gradient.
KnownField host_field(std::function<std::pair<double, Vec3>(Vec3 const&)> const& at) {
  return [at](Points const& points) {
    std::vector<std::pair<double, Vec3>> samples;
    for (Vec3 const& x : to_vector(points)) samples.push_back(at(x));
    return tabulate<Table>("kqbx::study::field", count(points), 4, [&](Index i, int k) {
      return Value(k == 0 ? samples[i].first : samples[i].second[k - 1], 0);
    });
  };
}

/// It vanishes on the two faces of the notch, or its normal derivative does.
KnownField notch_field(double angle, Condition condition, Similarity const& place) {
  return host_field([=](Vec3 const& y) {
    Vec3 const x = place.inverse(y);
    double const a = pi / angle;
    double const r = std::max(std::hypot(x.x, x.y), 1e-300);
    double const theta = std::arg(Complex(x.x, x.y) * std::polar(1.0, -angle / 2)) + angle / 2;
    Complex const phase = condition == Condition::dirichlet ? Complex(0, -1) : 1;
    Complex const slope = phase * a * std::polar(std::pow(r, a - 1), (a - 1) * theta);
    return std::pair((phase * std::polar(std::pow(r, a), a * theta)).real(),
                     (1 / place.scale) * place.turned({slope.real(), -slope.imag(), 0}));
  });
}

void pose_notch(Dice& dice, Similarity const& place, FacetedProblem& p) {
  double const angle = dice.uniform(3.5, 5.9);
  std::vector<Vec3> const outline = draw_sector(dice, angle);
  p.body = make_prism(outline, dice.log_uniform(0.4, 1.5));
  p.body_name = fmt::format("notch of {:.0f} degrees", angle * 180 / pi);
  p.side = Side::interior;
  p.exact = notch_field(angle, p.condition, place);
}

void pose_conductor(Dice& dice, Similarity const& place, FacetedProblem& p) {
  bool const is_cube = dice.chance(0.5);
  p.body = is_cube ? make_box({1, 1, 1}) : make_tetrahedron();
  p.body_name = is_cube ? "cube" : "regular tetrahedron";
  p.condition = Condition::dirichlet;
  p.targets = {place(1e4 * dice.direction())};
  double const charge = place.scale * (is_cube ? cube_capacitance : tetrahedron_capacitance);
  p.exact =
      host_field([=](Vec3 const& x) { return std::pair(charge / norm(x - place.centre), Vec3{}); });
}

void pose_point_source(Dice& dice, Similarity const& place, FacetedProblem& p) {
  p.side = dice.one_of<Side>({Side::interior, Side::exterior});
  p.body = draw_polyhedron(dice, p.body_name);
  if (p.side == Side::exterior && dice.chance(0.25)) {
    double const scale = dice.log_uniform(0.01, 1);
    p.body_name += " and ";
    Polyhedron const second = draw_polyhedron(dice, p.body_name);
    p.body.append(
        placed(second, draw_similarity(dice, scale, 1.31 * (1 + scale) * dice.direction())));
  }
  if (dice.chance(0.45))
    p.wavenumber = shortened(
        (dice.chance(0.2) ? dice.log_uniform(1e-3, 0.3) : dice.log_uniform(0.3, 10)) / place.scale);
  if (p.tolerance > 1e-4 && dice.chance(0.3)) p.output = Output::value_and_gradient;
}

} // namespace

FacetedProblem draw_faceted_problem(std::uint64_t seed, int number, bool is_cheap) {
  Dice dice(seed, number);
  FacetedProblem p;
  p.tolerance = shortened(dice.log_uniform(is_cheap ? 3e-3 : 1e-5, 1e-2));
  p.kind = dice.one_of<FacetedKind>(
      {FacetedKind::point_source, FacetedKind::point_source, FacetedKind::point_source,
       FacetedKind::point_source, FacetedKind::notch, FacetedKind::notch, FacetedKind::conductor});
  p.condition = dice.one_of<Condition>({Condition::dirichlet, Condition::neumann});
  double const scale = dice.log_uniform(0.2, 100);
  Similarity const place = draw_similarity(dice, scale, 3 * scale * dice.direction());
  if (p.kind == FacetedKind::notch) pose_notch(dice, place, p);
  if (p.kind == FacetedKind::conductor) pose_conductor(dice, place, p);
  if (p.kind == FacetedKind::point_source) pose_point_source(dice, place, p);
  add_slivers(dice, p.body);
  p.body = placed(p.body, place);
  if (p.kind == FacetedKind::conductor) return p;
  PointDrawer drawer(dice, p.body, scale);
  if (p.kind == FacetedKind::point_source)
    p.source = drawer.source(p.side == Side::exterior ? Side::interior : Side::exterior);
  p.targets = drawer.targets(p.side, p.output);
  return p;
}

std::string FacetedProblem::kernel() const {
  return wavenumber == 0 ? "laplace" : fmt::format("helmholtz:k={}", wavenumber);
}

std::string FacetedProblem::command(std::string const& file) const {
  std::string data = "point:" + coordinates_of(source);
  if (kind != FacetedKind::point_source)
    data = kind == FacetedKind::notch ? "(the notch's field)" : "constant:1";
  return fmt::format("kqbx solve {} --kernel {} --bc {} --data {} --side {} --tol {}{}", file,
                     kernel(), condition == Condition::dirichlet ? "dirichlet" : "neumann", data,
                     side == Side::interior ? "interior" : "exterior", tolerance,
                     output == Output::value ? "" : " --gradient");
}

double faceted_error(FacetedProblem const& problem, Table const& found, Table const& exact) {
  Values expected = column(exact, 0);
  if (problem.side == Side::interior && problem.condition == Condition::neumann &&
      problem.wavenumber == 0) {
    // The constant is free. The tolerance is for the solution that was found, whose mean is 0.
    Complex shift = 0;
    for (Value const& difference : to_vector(combine(1, column(found, 0), -1, expected)))
      shift += to_complex(difference) / (1.0 * count(expected));
    expected = combine(1, expected, 1, to_values(std::vector(count(expected), shift)));
  }
  double slope_error = 0;
  double slope = 0;
  for (Index k = 1; k < columns_of(problem.output); ++k) {
    slope_error =
        std::max(slope_error, largest(combine(1, column(found, k), -1, column(exact, k))));
    slope = std::max(slope, largest(column(exact, k)));
  }
  return std::max(largest(combine(1, column(found, 0), -1, expected)) / largest(expected),
                  slope > 0 ? slope_error / slope : 0);
}

} // namespace kqbx::studies
