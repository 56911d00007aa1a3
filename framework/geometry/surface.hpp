// Surfaces made of curved triangles.
#pragma once

#include <kqbx/core/communicator.hpp>
#include <kqbx/core/points.hpp>
#include <kqbx/geometry/patch.hpp>

#include <memory>

namespace kqbx {

/// A position with its derivatives along u and v. T is double or a pack.
template <class T> struct Frame { Vector3<T> position, du, dv; };

/// One polynomial map of the reference triangle for each element. The normal is du x dv.
struct Elements {
  int degree = 1;
  Rows coefficients; // [element][axis * mode_count(degree) + mode]

  KOKKOS_INLINE_FUNCTION Index size() const { return count(coefficients); }

  template <class T> KOKKOS_INLINE_FUNCTION Frame<T> frame(Index element, T u, T v) const {
    double const* const c = &coefficients(element, 0);
    int const n = mode_count(degree);
    T const one = T{} + 1.0;
    Frame<T> f;
    for_each_mode(degree, Jet<T>{u, one, T{}}, Jet<T>{v, T{}, one}, [&](int mode, Jet<T> const& p) {
      if (mode == 0) return; // The large constant comes last, so that it is rounded once.
      Vector3<T> const weight{one * c[mode], one * c[n + mode], one * c[2 * n + mode]};
      f.position += p.value * weight;
      f.du += p.du * weight;
      f.dv += p.dv * weight;
    });
    f.position += (math::sqrt(2.0) * one) * Vector3<T>{one * c[0], one * c[n], one * c[2 * n]};
    return f;
  }
};

/// An exact surface, onto which refinement puts new nodes. It is called on the host.
class Shape {
public:
  virtual ~Shape() = default;
  /// The point at `at` in the triangular chart number `chart`.
  virtual Vec3 position(Index chart, Uv const& at) const = 0;
  /// Near the surface, about the distance from it: positive outside and negative inside.
  virtual double height(Vec3 const& point) const = 0;
};

/// Curved triangles, and perhaps the exact shape that they stand for.
struct Surface {
  Elements elements;
  std::shared_ptr<Shape const> shape; // null if the polynomials are the surface
  Patches charts;                     // with a shape: [element], its place in the shape's charts
  /// The ranks that each hold this surface, and share the work on it. All that takes a surface or
  /// what was made from it is then collective.
  Communicator ranks = {};

  Index size() const { return elements.size(); }
};

/// The surface through `positions`, which holds, element after element, the images of the
/// mode_count(degree) `reference_nodes`.
Surface interpolate_surface(int degree, std::vector<Uv> const& reference_nodes,
                            std::vector<Vec3> const& positions);

/// The points of a shape at `reference_nodes`, on each of these parts of its charts.
std::vector<Vec3> shape_positions(Shape const& shape, Patches const& charts,
                                  std::vector<Uv> const& reference_nodes);

/// The interpolant of a shape on parts of its charts, at `reference_nodes`.
Surface interpolate_shape(std::shared_ptr<Shape const> shape, Patches const& charts, int degree,
                          std::vector<Uv> const& reference_nodes);

/// The surface whose elements are the patches. With a shape they are interpolated afresh at
/// `shape_degree`; without, they are the same polynomials.
Surface restrict_surface(Surface const& surface, Patches const& patches, int shape_degree);

} // namespace kqbx
