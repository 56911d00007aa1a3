// Exact fields of a sphere, as series in Legendre polynomials. They use nothing of the kernels.
#pragma once

#include <kqbx/refine/stage1.hpp>

#include <array>
#include <optional>

namespace kqbx::studies {

/// u, du/dx, du/dy and du/dz at one point.
using FieldSample = std::array<Complex, 4>;

/// exp(ikr) / (4 pi r) about a pole, or exp(ik d.x). The wavenumber is 0 for Laplace.
struct IncidentField {
  enum class Kind { point_source, plane_wave };
  Kind kind = Kind::point_source;
  Vec3 vector; // the pole, or the direction at any length
  double wavenumber = 0;

  FieldSample at(Vec3 const& point) const;
  /// The limit of r exp(-ikr) u(r direction), for a point source and a unit direction.
  Complex far_field(Vec3 const& direction) const;
};

enum class SurfaceTrace { value, normal_derivative };
enum class LayerKind { single_layer, double_layer };

/// A source at the distance d from a sphere of radius 1 takes about 55 / d terms. Beside the
/// surface they cancel by many digits, so the sums are in extended precision.
class SphereSeries {
public:
  /// The layer potential whose density is this trace of the field.
  static SphereSeries potential(Ball const& sphere, IncidentField const& field, SurfaceTrace trace,
                                LayerKind layer);
  /// The outgoing field outside the sphere that cancels this trace of the incident field.
  static SphereSeries scattered(Ball const& sphere, IncidentField const& field, SurfaceTrace trace);

  /// With a `limit`, the point is taken to lie on the sphere, and gets the limit from that side.
  FieldSample at(Vec3 const& point, std::optional<Side> limit = std::nullopt) const;
  /// The limit of r exp(-ikr) u(r direction), for a unit direction.
  Complex far_field(Vec3 const& direction) const;

private:
  using Coefficients = std::vector<std::complex<long double>>;
  using Direction = std::array<long double, 3>;

  /// Leaves the Legendre coefficients of the trace in both `inside_` and `outside_`.
  SphereSeries(Ball const& sphere, IncidentField const& field, SurfaceTrace trace);
  FieldSample sum(Direction const& direction, long double r, Side side) const;

  Ball sphere_;
  double wavenumber_;       // times the radius
  Direction axis_;          // of symmetry, at unit length
  double decay_ = infinity; // on the sphere, the terms fall like exp(-decay n)
  Coefficients inside_;     // of the regular radial functions
  Coefficients outside_;    // of the outgoing ones
};

} // namespace kqbx::studies
