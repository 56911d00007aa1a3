#include "random_bodies.hpp"

#include <kqbx/core/error.hpp>
#include <kqbx/io/surface_file.hpp>

#include <algorithm>

namespace kqbx::studies {
namespace {

BodyForm draw_form(Dice& dice) {
  double const lot = dice.uniform();
  if (lot < 0.75) return BodyForm::sphere;
  if (lot < 0.93) return BodyForm::torus;
  return lot < 0.97 ? BodyForm::urchin1 : BodyForm::urchin2;
}

/// Sets `body` beside one of the others. Each of the two touches one face of a slab as wide as the
/// gap, at opposite points, so the gap is known whatever their forms are.
void add_neighbour(Dice& dice, Arrangement& arrangement, PlacedBody const& body,
                   std::optional<double> relative_gap) {
  std::vector<PlacedBody>& bodies = arrangement.bodies;
  double const radius = body.ball().radius;
  for (;;) {
    int const parent = dice.below(bodies.size());
    double const parent_radius = bodies[parent].ball().radius;
    double const gap = relative_gap ? *relative_gap * std::min(radius, parent_radius)
                                    : dice.log_uniform(0.3, 2) * std::max(radius, parent_radius);
    Vec3 const direction = dice.direction();
    Vec3 const here = bodies[parent].extreme_point(direction);
    Vec3 const tip = body.extreme_point(-1.0 * direction);
    Vec3 const centre = shortened(here + gap * direction - tip, gap / 100);
    auto const is_in_the_way = [&](PlacedBody const& other) {
      Ball const ball = other.ball();
      return &other != &bodies[parent] && norm(centre - ball.centre) - radius - ball.radius <
                                              0.3 * std::max(radius, ball.radius);
    };
    if (std::any_of(bodies.begin(), bodies.end(), is_in_the_way)) continue;
    arrangement.gaps.push_back({parent, here, gap});
    arrangement.gaps.push_back({static_cast<int>(bodies.size()), centre + tip, gap});
    bodies.push_back(body);
    bodies.back().move_to(centre);
    return;
  }
}

} // namespace

std::string coordinates_of(Vec3 const& point) {
  return fmt::format("{},{},{}", point.x, point.y, point.z);
}

PlacedBody::PlacedBody(BodyForm form, double radius) {
  if (form == BodyForm::sphere) {
    name_ = "sphere:0";
  } else if (form == BodyForm::torus) {
    name_ = "torus:0.68,0.32,6,3";
    thickness_ = 0.32;
  } else {
    name_ = form == BodyForm::urchin1 ? "urchin:1" : "urchin:2";
    reach_ = 1.21;
    thickness_ = 0.3;
  }
  scale_ = shortened(radius / reach_);
  Surface const surface = load_geometry(name_).surface;
  shape_ = surface.shape;
  charts_ = surface.size();
}

std::string PlacedBody::specification() const {
  return fmt::format("{}*{}{}", name_, scale_,
                     norm(centre_) > 0 ? '@' + coordinates_of(centre_) : std::string());
}

double PlacedBody::height(Vec3 const& point) const {
  return scale_ * shape_->height((1 / scale_) * (point - centre_));
}

Vec3 PlacedBody::height_gradient(Vec3 const& point) const {
  double const h = 1e-5 * scale_;
  auto const slope = [&](Vec3 const& step) {
    return (height(point + step) - height(point - step)) / (2 * h);
  };
  return {slope({h, 0, 0}), slope({0, h, 0}), slope({0, 0, h})};
}

Vec3 PlacedBody::normal(Vec3 const& point) const { return normalized(height_gradient(point)); }

Vec3 PlacedBody::project(Vec3 point) const {
  for (int newton_step = 0; newton_step < 8; ++newton_step) {
    Vec3 const gradient = height_gradient(point);
    point = point - (height(point) / dot(gradient, gradient)) * gradient;
  }
  return point;
}

Vec3 PlacedBody::random_point(Dice& dice) const {
  Index const chart = dice.below(charts_);
  Uv at{dice.uniform(), dice.uniform()};
  if (at.u + at.v > 1) at = {1 - at.u, 1 - at.v};
  return centre_ + scale_ * shape_->position(chart, at);
}

// A body that is not convex has several summits, so the climb starts from a point in each chart.
Vec3 PlacedBody::extreme_point(Vec3 const& direction) const {
  std::optional<Vec3> best;
  for (Index chart = 0; chart < charts_; ++chart) {
    Vec3 x = centre_ + scale_ * shape_->position(chart, {0.3, 0.3});
    for (int step = 0; step < 200; ++step) {
      Vec3 const n = normal(x);
      x = project(x + 0.5 * thickness() * (direction - dot(direction, n) * n));
    }
    if (!best || dot(x - *best, direction) > 0) best = x;
  }
  return best.value_or(centre_);
}

std::string Arrangement::specification() const {
  std::string text;
  for (PlacedBody const& body : bodies) text += (text.empty() ? "" : "+") + body.specification();
  return text;
}

Arrangement draw_arrangement(Dice& dice, ArrangementWishes const& wishes) {
  auto const draw_body = [&](double radius) {
    return PlacedBody(wishes.only_spheres ? BodyForm::sphere : draw_form(dice), radius);
  };
  double const largest_radius = dice.log_uniform(0.5, 1);
  Arrangement arrangement{{draw_body(largest_radius)}, {}};
  for (int i = 1; i < wishes.bodies; ++i) {
    double const ratio = i == 1 && wishes.size_ratio ? *wishes.size_ratio : dice.log_uniform(1, 3);
    add_neighbour(dice, arrangement, draw_body(largest_radius / ratio),
                  i == 1 ? wishes.gap : std::nullopt);
  }
  return arrangement;
}

} // namespace kqbx::studies
