// The exact solutions of the tolerance study, against quadrature, identities and closed forms.
#include "studies/sphere_series.hpp"

#include <gtest/gtest.h>

#include <algorithm>

namespace kqbx::studies {
namespace {

constexpr Ball series_sphere{{0.3, -0.2, 0.5}, 0.7};
constexpr Vec3 series_axis{0.36, 0.48, 0.8};

/// At `r` radii from the centre, and at this angle from the axis on which the sources lie.
Vec3 around_series_sphere(double r, double angle) {
  Vec3 const across{0.8, -0.6, 0};
  return series_sphere.centre +
         r * series_sphere.radius * (std::cos(angle) * series_axis + std::sin(angle) * across);
}

/// Sources at these distances from the centre, in radii, and a plane wave, at each wavenumber.
std::vector<IncidentField> series_fields(std::vector<double> const& distances) {
  std::vector<IncidentField> fields;
  // At the fourth wavenumber, j_0 vanishes on the sphere.
  for (double const k : {0.0, 1e-4, 1.3, pi / series_sphere.radius, 15.0}) {
    for (double const r : distances)
      fields.push_back({IncidentField::Kind::point_source, around_series_sphere(r, 0), k});
    if (k > 0) fields.push_back({IncidentField::Kind::plane_wave, {1, 2, -2}, k});
  }
  return fields;
}

/// Sources 1e-4 off the surface take half a million terms, so they get only two wavenumbers.
std::vector<IncidentField> fields_beside_series_sphere(double side) {
  std::vector<IncidentField> fields = series_fields({1 + side * 1e-2});
  for (double const k : {1e-4, 15.0}) {
    fields.push_back(
        {IncidentField::Kind::point_source, around_series_sphere(1 + side * 1e-4, 0), k});
  }
  return fields;
}

std::string series_case(IncidentField const& field) {
  return "k = " + std::to_string(field.wavenumber) + ", field of " + to_string(field.vector);
}

Complex trace_at(FieldSample const& u, Vec3 const& point, SurfaceTrace trace) {
  Vec3 const n = normalized(point - series_sphere.centre);
  return trace == SurfaceTrace::value ? u[0] : n.x * u[1] + n.y * u[2] + n.z * u[3];
}

double gradient_size(FieldSample const& u) {
  return std::max({std::abs(u[1]), std::abs(u[2]), std::abs(u[3])});
}

/// Fejer's first rule in the polar angle, and the trapezoidal rule in the azimuth.
Complex potential_by_quadrature(IncidentField const& field, SurfaceTrace trace, LayerKind layer,
                                Vec3 const& target) {
  constexpr int n = 100;
  IncidentField const green{IncidentField::Kind::point_source, target, field.wavenumber};
  SurfaceTrace const of_green =
      layer == LayerKind::single_layer ? SurfaceTrace::value : SurfaceTrace::normal_derivative;
  Complex sum;
  for (int i = 0; i < n; ++i) {
    double const polar = pi * (i + 0.5) / n;
    double weight = 1;
    for (int m = 1; m <= n / 2; ++m) weight -= 2 * std::cos(2 * m * polar) / (4 * m * m - 1);
    for (int j = 0; j < n; ++j) {
      Complex const across = std::polar(std::sin(polar), 2 * pi * j / n);
      Vec3 const y = series_sphere.centre +
                     series_sphere.radius * Vec3{across.real(), across.imag(), std::cos(polar)};
      sum += weight * trace_at(field.at(y), y, trace) * trace_at(green.at(y), y, of_green);
    }
  }
  return 4 * pi * math::square(series_sphere.radius / n) * sum;
}

TEST(SphereSeries, PotentialsAgreeWithQuadrature) {
  for (IncidentField const& field : series_fields({0.4, 2})) {
    SCOPED_TRACE(series_case(field));
    for (SurfaceTrace const trace : {SurfaceTrace::value, SurfaceTrace::normal_derivative}) {
      for (LayerKind const layer : {LayerKind::single_layer, LayerKind::double_layer}) {
        auto const series = SphereSeries::potential(series_sphere, field, trace, layer);
        for (double const r : {0.0, 0.5, 1.8, 1e3}) {
          Vec3 const x = around_series_sphere(r, 1);
          Complex const expected = potential_by_quadrature(field, trace, layer, x);
          EXPECT_LT(std::abs(series.at(x)[0] - expected), 1e-10 * std::abs(expected) + 1e-14) << r;
        }
      }
    }
  }
}

// S[du/dn] - D[u] is u inside for a field that is regular there, -u outside for one that radiates
// from within, and 0 on the other side.
TEST(SphereSeries, GreensFormulaHoldsBesideASource) {
  std::vector<IncidentField> fields = fields_beside_series_sphere(-1);
  for (IncidentField const& field : fields_beside_series_sphere(1)) fields.push_back(field);
  for (IncidentField const& field : fields) {
    SCOPED_TRACE(series_case(field));
    auto const s = SphereSeries::potential(series_sphere, field, SurfaceTrace::normal_derivative,
                                           LayerKind::single_layer);
    auto const d =
        SphereSeries::potential(series_sphere, field, SurfaceTrace::value, LayerKind::double_layer);
    bool const radiates = field.kind == IncidentField::Kind::point_source &&
                          norm(field.vector - series_sphere.centre) < series_sphere.radius;
    auto const check = [&](double r, double angle, std::optional<Side> limit, double inside) {
      Vec3 const x = around_series_sphere(r, angle);
      FieldSample const u = field.at(x);
      FieldSample const single = s.at(x, limit);
      FieldSample const dipole = d.at(x, limit);
      double const share = radiates ? inside - 1 : inside;
      for (int i = 0; i < 4; ++i) {
        double const size = i == 0 ? std::abs(u[0]) : gradient_size(u) + std::abs(u[0]);
        EXPECT_LT(std::abs(single[i] - dipole[i] - share * u[i]), 1e-10 * size)
            << "r = " << r << ", angle = " << angle << ", column " << i;
      }
    };
    check(1, 2e-4, Side::mean, 0.5);
    check(1, 2, radiates ? Side::exterior : Side::interior, radiates ? 0 : 1);
    check(0.99, 0.3, std::nullopt, 1);
    check(1.02, 0, std::nullopt, 0);
  }
}

TEST(SphereSeries, ScatteredFieldsCancelTheIncidentTrace) {
  for (IncidentField const& field : fields_beside_series_sphere(1)) {
    SCOPED_TRACE(series_case(field));
    for (SurfaceTrace const trace : {SurfaceTrace::value, SurfaceTrace::normal_derivative}) {
      auto const series = SphereSeries::scattered(series_sphere, field, trace);
      for (double const angle : {1e-4, 2.0}) {
        Vec3 const x = around_series_sphere(1, angle);
        Complex const incident = trace_at(field.at(x), x, trace);
        EXPECT_LT(std::abs(trace_at(series.at(x, Side::exterior), x, trace) + incident),
                  1e-10 * std::abs(incident))
            << angle;
      }
    }
  }
}

TEST(SphereSeries, FarFieldsAreLimits) {
  constexpr double r = 1e8;
  Vec3 const direction{0, 0.6, -0.8};
  IncidentField const field{IncidentField::Kind::point_source, around_series_sphere(1.2, 0), 4};
  auto const series = SphereSeries::scattered(series_sphere, field, SurfaceTrace::value);
  Complex const undo_decay = std::polar(r, -field.wavenumber * r);
  EXPECT_LT(std::abs(undo_decay * series.at(r * direction)[0] / series.far_field(direction) - 1.0),
            1e-6);
  EXPECT_LT(std::abs(undo_decay * field.at(r * direction)[0] / field.far_field(direction) - 1.0),
            1e-6);
}

TEST(SphereSeries, ASmallHardSphereScattersByRayleighsLaw) {
  constexpr double k = 1e-4;
  auto const series = SphereSeries::scattered(
      {{}, 1}, {IncidentField::Kind::plane_wave, {0, 0, 1}, k}, SurfaceTrace::normal_derivative);
  for (Vec3 const& d : {Vec3{0, 0, 1}, Vec3{1, 0, 0}, Vec3{0, 0, -1}})
    EXPECT_LT(std::abs(series.far_field(d) / (k * k) - (d.z / 2 - 1.0 / 3)), 1e-7);
}

} // namespace
} // namespace kqbx::studies
