// The grammar of generated bodies, as in "sphere:1*2@0,0,1+torus:2,1,12,6".
#pragma once

#include <kqbx/geometry/generators.hpp>

#include <optional>
#include <string_view>

namespace kqbx::detail {

enum class BodyKind { sphere, torus, urchin, box, ellipsoid, capped_sphere };

struct Body {
  std::string_view text;
  BodyKind kind = BodyKind::sphere;
  int number = 0; // the splits of a sphere, or the k of an urchin
  TorusSize torus;
  Vec3 lengths;     // the edges of a box, or the semi-axes of an ellipsoid
  double angle = 0; // of a cap, in degrees
  std::optional<Placement> placement;
};

bool is_generated(std::string_view text);
/// Empty if the text names no generated body, and so names a file.
std::vector<Body> parse_bodies(std::string_view text);

} // namespace kqbx::detail
