// Generated bodies of random sizes, at known distances from each other.
#pragma once

#include "dice.hpp"

#include <kqbx/geometry/surface.hpp>

#include <optional>

namespace kqbx::studies {

enum class BodyForm { sphere, torus, urchin1, urchin2 };

class PlacedBody {
public:
  /// At the origin, with about this radius.
  PlacedBody(BodyForm form, double radius);

  void move_to(Vec3 const& centre) { centre_ = centre; }
  /// As load_geometry reads it.
  std::string specification() const;
  /// The ball that holds the body.
  Ball ball() const { return {centre_, scale_ * reach_}; }
  /// About the greatest depth that there is below each point of the surface.
  double thickness() const { return scale_ * thickness_; }

  /// Near the surface, about the distance from it: positive outside and negative inside.
  double height(Vec3 const& point) const;
  Vec3 normal(Vec3 const& point) const;
  /// A point of the surface that is close to this one.
  Vec3 project(Vec3 point) const;
  Vec3 random_point(Dice& dice) const;
  /// The point of the surface that lies farthest in a unit direction.
  Vec3 extreme_point(Vec3 const& direction) const;

private:
  Vec3 height_gradient(Vec3 const& point) const;

  std::string name_;
  double reach_ = 1;     // before scaling
  double thickness_ = 1; // before scaling
  double scale_ = 1;
  Vec3 centre_;
  std::shared_ptr<Shape const> shape_; // before scaling and moving
  Index charts_ = 0;
};

/// A point of a body's surface that has something at `distance` from it: a source or another body.
struct Landmark {
  int body = 0;
  Vec3 point;
  double distance = 0;
};

struct Arrangement {
  std::vector<PlacedBody> bodies; // the first is the largest
  std::vector<Landmark> gaps;     // both sides of each

  std::string specification() const;
};

struct ArrangementWishes {
  int bodies = 1;
  bool only_spheres = false;
  std::optional<double> size_ratio; // of the first body to the second; otherwise up to 3
  std::optional<double> gap;        // between those two, over the smaller radius
};

/// The largest radius is from 0.5 to 1. Other gaps are at least 0.3 of the larger of the two radii.
Arrangement draw_arrangement(Dice& dice, ArrangementWishes const& wishes);

/// "X,Y,Z", with all digits.
std::string coordinates_of(Vec3 const& point);

} // namespace kqbx::studies
