#include <kqbx/core/error.hpp>
#include <kqbx/core/parallel.hpp>
#include <kqbx/geometry/generators.hpp>
#include <kqbx/geometry/nodes.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <utility>

namespace kqbx {
namespace {

constexpr int generator_degree = 8;
constexpr Index icosahedron_faces = 20;

using Face = std::array<Vec3, 3>;

/// The faces of the icosahedron on (0, +-1, +-golden ratio) and its cyclic shifts.
std::vector<Face> icosahedron() {
  double const golden = (1 + std::sqrt(5.0)) / 2;
  std::vector<Vec3> corners;
  for (double const a : {-1.0, 1.0}) {
    for (double const b : {-golden, golden})
      corners.insert(corners.end(), {{0, a, b}, {a, b, 0}, {b, 0, a}});
  }
  auto const is_edge = [&](int i, int j) { return norm(corners[i] - corners[j]) < 2.5; };
  std::vector<Face> faces;
  for (int i = 0; i < 12; ++i) {
    for (int j = i + 1; j < 12; ++j) {
      for (int k = i + 1; k < 12; ++k) {
        bool const outward = dot(corners[i], cross(corners[j], corners[k])) > 0;
        if (j != k && outward && is_edge(i, j) && is_edge(j, k) && is_edge(k, i)) {
          faces.push_back({corners[i], corners[j], corners[k]});
        }
      }
    }
  }
  return faces;
}

Vec3 direction_at(Face const& face, Uv const& at) {
  return normalized(face[0] + at.u * (face[1] - face[0]) + at.v * (face[2] - face[0]));
}

/// The directions of the warp-and-blend nodes of all faces.
std::vector<Vec3> starting_nodes() {
  std::vector<Vec3> nodes;
  for (Face const& face : icosahedron()) {
    for (Uv const& at : warp_and_blend_degree_8()) nodes.push_back(direction_at(face, at));
  }
  return nodes;
}

/// The radius of gamma_k in a direction. As in the authors' runs, the extremes of the harmonic
/// are those over the nodes of the starting elements.
class UrchinRadius {
public:
  explicit UrchinRadius(int k) : degree_(k) {
    require_between("the urchin's number", k, 1, 20);
    for (Vec3 const& node : starting_nodes()) {
      low_ = std::min(low_, harmonic(node));
      high_ = std::max(high_, harmonic(node));
    }
  }
  double operator()(Vec3 const& direction) const {
    return 0.2 + (harmonic(direction) - low_) / (high_ - low_);
  }

private:
  /// Re Y_k^(k/2) with the Condon-Shortley phase, up to a positive factor.
  double harmonic(Vec3 const& d) const {
    int const m = degree_ / 2;
    Complex azimuthal = 1;
    for (int i = 0; i < m; ++i) azimuthal *= -Complex(d.x, d.y);
    double previous = 0;
    double current = 1;
    for (int n = m; n < degree_; ++n) {
      previous =
          std::exchange(current, ((2 * n + 1) * d.z * current - (n + m) * previous) / (n - m + 1));
    }
    return current * azimuthal.real();
  }

  int degree_;
  double low_ = infinity;
  double high_ = -infinity;
};

/// A radius for each direction, charted by the faces of the icosahedron.
class StarShape : public Shape {
public:
  explicit StarShape(std::function<double(Vec3 const&)> radius) : radius_(std::move(radius)) {}
  Vec3 position(Index chart, Uv const& at) const override {
    Vec3 const d = direction(chart, at);
    return radius_(d) * d;
  }
  double height(Vec3 const& point) const override {
    return norm(point) - radius_(norm(point) > 0 ? normalized(point) : Vec3{0, 0, 1});
  }

private:
  virtual Vec3 direction(Index chart, Uv const& at) const {
    return direction_at(faces_[chart], at);
  }

  std::function<double(Vec3 const&)> radius_;
  std::vector<Face> faces_ = icosahedron();
};

/// The paper's charts are the faces' interpolants on the unit sphere.
class PaperUrchinShape final : public StarShape {
public:
  explicit PaperUrchinShape(int k)
      : StarShape(UrchinRadius(k)),
        charts_(on_host(
            interpolate_surface(generator_degree, warp_and_blend_degree_8(), starting_nodes())
                .elements.coefficients)) {}

private:
  Vec3 direction(Index chart, Uv const& at) const override {
    constexpr int n = mode_count(generator_degree);
    std::array<double, n> modes{};
    evaluate_modes(generator_degree, at.u, at.v, modes.data());
    Vec3 x;
    for (int i = 0; i < n; ++i) {
      x += modes[i] * Vec3{charts_(chart, i), charts_(chart, n + i), charts_(chart, 2 * n + i)};
    }
    return normalized(x);
  }

  decltype(on_host(Rows{})) charts_;
};

class TorusShape final : public Shape {
public:
  explicit TorusShape(TorusSize const& size) : size_(size) {}
  Vec3 position(Index chart, Uv const& at) const override {
    std::div_t const cell = std::div(chart / 2, size_.minor_cells);
    Uv const local = chart % 2 == 0 ? at : Uv{1 - at.u, 1 - at.v};
    double const major = 2 * pi * (cell.quot + local.u) / size_.major_cells;
    double const minor = 2 * pi * (cell.rem + local.v) / size_.minor_cells;
    double const arm = size_.major_radius + size_.minor_radius * std::cos(minor);
    return {arm * std::cos(major), arm * std::sin(major), size_.minor_radius * std::sin(minor)};
  }
  double height(Vec3 const& p) const override {
    return std::hypot(std::hypot(p.x, p.y) - size_.major_radius, p.z) - size_.minor_radius;
  }

private:
  TorusSize size_;
};

class PlacedShape final : public Shape {
public:
  PlacedShape(std::shared_ptr<Shape const> shape, Placement const& placement)
      : shape_(std::move(shape)), placement_(placement) {
    require_between("the scale of a generated surface", placement.scale, 1e-30, 1e30);
  }
  Vec3 position(Index chart, Uv const& at) const override {
    return placement_.centre + placement_.scale * shape_->position(chart, at);
  }
  double height(Vec3 const& point) const override {
    return placement_.scale * shape_->height((1 / placement_.scale) * (point - placement_.centre));
  }

private:
  std::shared_ptr<Shape const> shape_;
  Placement placement_;
};

/// Several bodies. Its charts are their elements.
class JoinedShape final : public Shape {
public:
  explicit JoinedShape(std::vector<Surface> const& surfaces) {
    for (Surface const& surface : surfaces) {
      shapes_.push_back(surface.shape);
      for (Patch const& patch : to_vector(surface.charts))
        charts_.push_back({surface.shape.get(), patch});
    }
  }
  Index charts() const { return static_cast<Index>(charts_.size()); }
  Vec3 position(Index chart, Uv const& at) const override {
    auto const& [shape, patch] = charts_[chart];
    return shape->position(patch.element, patch.to_element(at));
  }
  double height(Vec3 const& point) const override {
    double nearest = infinity;
    for (auto const& shape : shapes_) {
      double const height = shape->height(point);
      if (std::abs(height) < std::abs(nearest)) nearest = height;
    }
    return nearest;
  }

private:
  struct Chart {
    Shape const* shape;
    Patch patch;
  };
  std::vector<std::shared_ptr<Shape const>> shapes_;
  std::vector<Chart> charts_;
};

Surface placed_surface(std::shared_ptr<Shape const> const& shape, Patches const& charts,
                       Placement const& placement) {
  // Refinement interpolates afresh, so very many elements need not take much memory yet.
  int const degree = count(charts) > 50'000 ? 2 : generator_degree;
  return interpolate_shape(std::make_shared<PlacedShape>(shape, placement), charts, degree,
                           vioreanu_rokhlin(degree).nodes);
}

Indices unresolved_urchin_elements(Elements const& elements, UrchinRecipe recipe) {
  constexpr int n = mode_count(generator_degree);
  constexpr double squared_tolerance = 1e-20;
  int const first = mode_count(generator_degree - (recipe == UrchinRecipe::runs ? 1 : 2));
  return select(
      "kqbx::urchin::unresolved", elements.size(), KOKKOS_LAMBDA(Index e) {
        double all = 0;
        double tail = 0;
        for (int axis = 0; axis < 3; ++axis) {
          for (int mode = 0; mode < n; ++mode) {
            double const energy = math::square(elements.coefficients(e, axis * n + mode));
            all += energy;
            if (mode >= first) tail += energy;
          }
          if (recipe == UrchinRecipe::text) continue;
          if (tail > squared_tolerance * all) return true;
          all = tail = 0;
        }
        return tail > squared_tolerance * all;
      });
}

} // namespace

Surface make_sphere(int splits, Placement const& placement) {
  require_between("the sphere's number of splits", splits, 0, 8);
  return placed_surface(std::make_shared<StarShape>([](Vec3 const&) { return 1.0; }),
                        split_all(whole_elements(icosahedron_faces), splits), placement);
}

Surface make_torus(TorusSize const& size, Placement const& placement) {
  if (!(size.minor_radius > 0 && size.major_radius > size.minor_radius &&
        size.major_radius < infinity)) {
    throw InputError("a torus needs radii R > r > 0, but has R = {} and r = {}", size.major_radius,
                     size.minor_radius);
  }
  require_between("the torus's number of cells around its axis", size.major_cells, 3, 1024);
  require_between("the torus's number of cells around its tube", size.minor_cells, 3, 1024);
  return placed_surface(std::make_shared<TorusShape>(size),
                        whole_elements(2 * size.major_cells * size.minor_cells), placement);
}

Surface make_urchin(int k, Placement const& placement) {
  return placed_surface(std::make_shared<StarShape>(UrchinRadius(k)),
                        whole_elements(icosahedron_faces), placement);
}

Surface make_paper_urchin(int k, UrchinRecipe recipe) {
  auto const shape = std::make_shared<PaperUrchinShape>(k);
  auto const interpolate = [&](Patches const& patches) {
    return interpolate_shape(shape, patches, generator_degree, warp_and_blend_degree_8()).elements;
  };
  Patches patches = whole_elements(icosahedron_faces);
  for (Indices fresh = iota(icosahedron_faces); count(fresh) > 0;) {
    Indices const unresolved =
        unresolved_urchin_elements(interpolate(gather(patches, fresh)), recipe);
    auto const next = split(patches, gather(fresh, unresolved));
    patches = next.patches;
    fresh = next.children;
  }
  return {interpolate(patches), nullptr, {}};
}

Surface join_surfaces(std::vector<Surface> const& surfaces) {
  if (surfaces.empty()) throw InputError("there are no surfaces to join");
  int degree = 1;
  for (Surface const& surface : surfaces) {
    if (!surface.shape != !surfaces[0].shape) {
      throw InputError("a generated surface cannot be joined with a mesh");
    }
    degree = std::max(degree, surface.elements.degree);
  }
  auto const nodes = vioreanu_rokhlin(degree);
  if (surfaces[0].shape) {
    auto const shape = std::make_shared<JoinedShape>(surfaces);
    return interpolate_shape(shape, whole_elements(shape->charts()), degree, nodes.nodes);
  }
  std::vector<Vec3> positions;
  for (Surface const& surface : surfaces) {
    auto const own = to_vector(sample_nodes(surface.elements, nodes).positions);
    positions.insert(positions.end(), own.begin(), own.end());
  }
  return interpolate_surface(degree, nodes.nodes, positions);
}

} // namespace kqbx
