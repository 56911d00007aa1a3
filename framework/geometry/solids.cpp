// Boxes, ellipsoids and spheres with a cap, and any body as a cavity.
#include <kqbx/core/error.hpp>
#include <kqbx/geometry/generators.hpp>

#include <functional>

namespace kqbx {
namespace {

/// A shape from its two functions, which are those of the body before it is put in its place.
class ShapeByFormula final : public Shape {
public:
  using Position = std::function<Vec3(Index, Uv const&)>;
  using Height = std::function<double(Vec3 const&)>;

  ShapeByFormula(Position position, Height height, Placement const& placement)
      : position_(std::move(position)), height_(std::move(height)), placement_(placement) {
    require_between("the scale of a generated surface", placement.scale, 1e-30, 1e30);
  }
  Vec3 position(Index chart, Uv const& at) const override {
    return placement_.centre + placement_.scale * position_(chart, at);
  }
  double height(Vec3 const& x) const override {
    return placement_.scale * height_((1 / placement_.scale) * (x - placement_.centre));
  }

private:
  Position position_;
  Height height_;
  Placement placement_;
};

Surface surface_by_formula(ShapeByFormula shape, Patches const& charts, int degree) {
  return interpolate_shape(std::make_shared<ShapeByFormula>(std::move(shape)), charts, degree,
                           vioreanu_rokhlin(degree).nodes);
}

Vec3 stretched(Vec3 const& x, Vec3 const& by) { return {x.x * by.x, x.y * by.y, x.z * by.z}; }

void require_lengths(std::string_view name, Vec3 const& lengths) {
  for (int axis = 0; axis < 3; ++axis) require_between(name, lengths[axis], 1e-30, 1e30);
}

} // namespace

Surface make_box(Vec3 const& edges, Placement const& placement) {
  require_lengths("an edge of the box", edges);
  auto const position = [edges](Index chart, Uv const& at) {
    int const axis = chart / 4;
    double const side = chart / 2 % 2 == 0 ? -1 : 1;
    Uv const own = chart % 2 == 0 ? at : Uv{1 - at.u, 1 - at.v};
    double const turned[3] = {side / 2, side * (own.u - 0.5), own.v - 0.5};
    return stretched({turned[(3 - axis) % 3], turned[(4 - axis) % 3], turned[(5 - axis) % 3]},
                     edges);
  };
  auto const height = [edges](Vec3 const& x) {
    Vec3 const over = Vec3{std::abs(x.x), std::abs(x.y), std::abs(x.z)} - 0.5 * edges;
    return norm({std::max(over.x, 0.0), std::max(over.y, 0.0), std::max(over.z, 0.0)}) +
           std::min(std::max({over.x, over.y, over.z}), 0.0);
  };
  return surface_by_formula({position, height, placement}, whole_elements(12), 1);
}

Surface make_ellipsoid(Vec3 const& semi_axes, Placement const& placement) {
  require_lengths("a semi-axis of the ellipsoid", semi_axes);
  Surface const sphere = make_sphere(0);
  auto const position = [semi_axes, ball = sphere.shape](Index chart, Uv const& at) {
    return stretched(ball->position(chart, at), semi_axes);
  };
  auto const height = [semi_axes](Vec3 const& x) {
    Vec3 const inverse{1 / semi_axes.x, 1 / semi_axes.y, 1 / semi_axes.z};
    Vec3 const round = stretched(x, inverse);
    if (norm(round) == 0) return -1 / max_norm(inverse);
    return (norm(round) - 1) * norm(round) / norm(stretched(round, inverse));
  };
  return surface_by_formula({position, height, placement}, sphere.charts, sphere.elements.degree);
}

// An octahedron has the equator among its edges. A conformal map moves that to the cap's rim.
Surface make_capped_sphere(double cap_degrees, Placement const& placement) {
  require_between("the angle of the cap, in degrees,", cap_degrees, 1.0, 179.0);
  double const rim = std::cos(cap_degrees * pi / 180);
  auto const position = [rim](Index chart, Uv const& at) {
    double const pole = chart < 4 ? 1 : -1;
    Vec3 d = normalized({at.u, pole * at.v, pole * (1 - at.u - at.v)});
    for (int turn = 0; turn < chart % 4; ++turn) d = {-d.y, d.x, d.z};
    double const across = std::sqrt(1 - rim * rim);
    return (1 / (1 + rim * d.z)) * Vec3{across * d.x, across * d.y, d.z + rim};
  };
  auto const height = [](Vec3 const& x) { return norm(x) - 1; };
  return surface_by_formula({position, height, placement}, split_all(whole_elements(8), 1), 8);
}

Surface as_cavity(Surface const& body) {
  if (!body.shape) throw InputError("only a generated surface can be made a cavity");
  auto const position = [shape = body.shape, charts = to_vector(body.charts)](Index chart,
                                                                              Uv const& at) {
    return shape->position(charts[chart].element, charts[chart].to_element({at.v, at.u}));
  };
  auto const height = [shape = body.shape](Vec3 const& x) { return -shape->height(x); };
  return surface_by_formula({position, height, {}}, whole_elements(body.size()),
                            body.elements.degree);
}

} // namespace kqbx
