// On the unit sphere, with x = kr, the radial functions are scaled so that they tend to those of
// Laplace's equation as k goes to 0 or n to infinity, where j_n and h_n themselves leave the range
// of floating point:
//
//   regular   R_n(r) = r^n J_n(x),       J_n(x) = j_n(x) (2n + 1)!! / x^n,
//   outgoing  O_n(r) = r^(-n-1) H_n(x),  H_n(x) = i h_n(x) x^(n+1) / (2n - 1)!!.
//
// Green's function is then the sum of R_n(smaller r) O_n(larger r) P_n(cos angle) / (4 pi).
#include "sphere_series.hpp"

#include <algorithm>
#include <utility>

namespace kqbx::studies {
namespace {

using Wide = long double;
using WideComplex = std::complex<Wide>;
using WideVector = std::array<Wide, 3>;

WideVector wide_difference(Vec3 const& a, Vec3 const& b) {
  return {Wide{a.x} - b.x, Wide{a.y} - b.y, Wide{a.z} - b.z};
}
Wide wide_dot(WideVector const& a, WideVector const& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
Wide wide_norm(WideVector const& a) { return std::sqrt(wide_dot(a, a)); }
/// The zero vector gets an arbitrary direction.
WideVector wide_direction(WideVector const& a) {
  Wide const length = wide_norm(a);
  return length > 0 ? WideVector{a[0] / length, a[1] / length, a[2] / length} : WideVector{0, 0, 1};
}

/// Terms begin to fall once n is past the wavenumber.
int terms_needed(double wavenumber, double decay) {
  return static_cast<int>(30 + 2 * wavenumber + 55 / decay);
}

struct RadialFunctions {
  std::vector<WideComplex> values; // [n]
  std::vector<WideComplex> slopes; // [n], the derivatives by r
};

/// H_n is the dominant solution of its recurrence, which is therefore run upward.
RadialFunctions outgoing_functions(int terms, Wide k, Wide r) {
  Wide const x = k * r;
  WideComplex current = std::polar(Wide{1}, x);
  WideComplex next = current * WideComplex(1, -x);
  RadialFunctions f{std::vector<WideComplex>(terms), std::vector<WideComplex>(terms)};
  Wide power = 1 / r;
  for (int n = 0; n < terms; ++n) {
    Wide const odd = 2 * n + 1;
    f.values[n] = power * current;
    power /= r;
    f.slopes[n] = power * (static_cast<Wide>(n) * current - odd * next);
    current = std::exchange(next, next - x * x / (odd * (odd + 2)) * current);
  }
  return f;
}

/// J_n is the minimal solution, so its recurrence is run downward from a rough start (Miller's
/// method). The Wronskian J_0 H_1 - x^2 J_1 H_0 / 3 = 1 gives the scale, even at a zero of J_0.
RadialFunctions regular_functions(int terms, Wide k, Wide r) {
  Wide const x = k * r;
  int const start = terms + 30 + static_cast<int>(x);
  std::vector<Wide> j(start + 2, 1);
  for (int n = start; n > 0; --n) {
    Wide const odd = 2 * n + 1;
    j[n - 1] = j[n] - x * x / (odd * (odd + 2)) * j[n + 1];
  }
  RadialFunctions f{std::vector<WideComplex>(terms), std::vector<WideComplex>(terms)};
  Wide power = 1 / (j[0] * (std::cos(x) + x * std::sin(x)) - x * x / 3 * j[1] * std::cos(x));
  for (int n = 0; n < terms; ++n) {
    f.values[n] = power * j[n];
    f.slopes[n] = power / r * (n * j[n] - x * x / (2 * n + 3) * j[n + 1]);
    power *= r;
  }
  return f;
}

std::vector<WideComplex> const& radial_trace(RadialFunctions const& f, SurfaceTrace trace) {
  return trace == SurfaceTrace::value ? f.values : f.slopes;
}

/// Steps through P_n and its derivative, from n = 0.
class LegendreSteps {
public:
  explicit LegendreSteps(Wide cosine) : cosine_(cosine) {}
  Wide value() const { return value_; }
  Wide slope() const { return slope_; }
  void step() {
    previous_slope_ = std::exchange(slope_, previous_slope_ + (2 * n_ + 1) * value_);
    previous_ =
        std::exchange(value_, ((2 * n_ + 1) * cosine_ * value_ - n_ * previous_) / (n_ + 1));
    ++n_;
  }

private:
  Wide cosine_;
  int n_ = 0;
  Wide value_ = 1, previous_ = 0;
  Wide slope_ = 0, previous_slope_ = 0;
};

} // namespace

FieldSample IncidentField::at(Vec3 const& point) const {
  Complex const ik(0, wavenumber);
  auto const along = [](Vec3 const& d, Complex value, Complex slope) {
    return FieldSample{value, slope * d.x, slope * d.y, slope * d.z};
  };
  if (kind == Kind::plane_wave) {
    Complex const value = std::exp(ik * dot(normalized(vector), point));
    return along(normalized(vector), value, ik * value);
  }
  double const r = norm(point - vector);
  Complex const value = std::exp(ik * r) / (4 * pi * r);
  return along(normalized(point - vector), value, (ik - 1 / r) * value);
}

Complex IncidentField::far_field(Vec3 const& direction) const {
  return std::polar(1 / (4 * pi), -wavenumber * dot(direction, vector));
}

SphereSeries::SphereSeries(Ball const& sphere, IncidentField const& field, SurfaceTrace trace)
    : sphere_(sphere), wavenumber_(field.wavenumber * sphere.radius) {
  bool const is_wave = field.kind == IncidentField::Kind::plane_wave;
  WideVector const offset = wide_difference(field.vector, is_wave ? Vec3{} : sphere.centre);
  axis_ = wide_direction(offset);
  Wide const distance = std::max(wide_norm(offset) / sphere.radius, Wide{1e-30});
  if (!is_wave) decay_ = static_cast<double>(std::abs(std::log(distance)));
  int const terms = terms_needed(wavenumber_, decay_);

  bool const is_regular = is_wave || distance > 1;
  auto const at_sphere = is_regular ? regular_functions : outgoing_functions;
  auto const at_source = is_regular ? outgoing_functions : regular_functions;
  inside_ = radial_trace(at_sphere(terms, wavenumber_, 1), trace);
  Wide const unit = trace == SurfaceTrace::value ? 1 : 1 / Wide{sphere.radius};
  if (is_wave) {
    // A plane wave is the sum of (ik)^n R_n P_n / (2n - 1)!!.
    WideComplex weight = unit * WideComplex(field.at(sphere.centre)[0]);
    for (int n = 0; n < terms; ++n) {
      inside_[n] *= weight;
      weight *= WideComplex(0, Wide{wavenumber_} / (2 * n + 1));
    }
  } else {
    auto const weights = at_source(terms, wavenumber_, distance).values;
    for (int n = 0; n < terms; ++n) inside_[n] *= unit / (4 * pi * sphere.radius) * weights[n];
  }
  outside_ = inside_;
}

SphereSeries SphereSeries::potential(Ball const& sphere, IncidentField const& field,
                                     SurfaceTrace trace, LayerKind layer) {
  SphereSeries series(sphere, field, trace);
  int const terms = static_cast<int>(series.inside_.size());
  bool const is_single = layer == LayerKind::single_layer;
  SurfaceTrace const of_green = is_single ? SurfaceTrace::value : SurfaceTrace::normal_derivative;
  RadialFunctions const regular = regular_functions(terms, series.wavenumber_, 1);
  RadialFunctions const outgoing = outgoing_functions(terms, series.wavenumber_, 1);
  for (int n = 0; n < terms; ++n) {
    Wide const weight = Wide{is_single ? sphere.radius : 1} / (2 * n + 1);
    series.inside_[n] *= weight * radial_trace(outgoing, of_green)[n];
    series.outside_[n] *= weight * radial_trace(regular, of_green)[n];
  }
  return series;
}

SphereSeries SphereSeries::scattered(Ball const& sphere, IncidentField const& field,
                                     SurfaceTrace trace) {
  SphereSeries series(sphere, field, trace);
  int const terms = static_cast<int>(series.outside_.size());
  RadialFunctions const outgoing = outgoing_functions(terms, series.wavenumber_, 1);
  Wide const unit = trace == SurfaceTrace::value ? 1 : sphere.radius;
  for (int n = 0; n < terms; ++n) series.outside_[n] *= -unit / radial_trace(outgoing, trace)[n];
  series.inside_.assign(terms, {});
  return series;
}

FieldSample SphereSeries::at(Vec3 const& point, std::optional<Side> limit) const {
  WideVector const offset = wide_difference(point, sphere_.centre);
  WideVector const direction = wide_direction(offset);
  if (!limit) {
    Wide const r = std::max(wide_norm(offset) / sphere_.radius, Wide{1e-30});
    return sum(direction, r, r < 1 ? Side::interior : Side::exterior);
  }
  if (*limit != Side::mean) return sum(direction, 1, *limit);
  FieldSample mean = sum(direction, 1, Side::interior);
  FieldSample const outer = sum(direction, 1, Side::exterior);
  for (std::size_t i = 0; i < mean.size(); ++i) mean[i] = (mean[i] + outer[i]) / 2.0;
  return mean;
}

FieldSample SphereSeries::sum(Direction const& direction, long double r, Side side) const {
  bool const is_inside = side == Side::interior;
  Coefficients const& coefficients = is_inside ? inside_ : outside_;
  int const terms = terms_needed(wavenumber_, decay_ + static_cast<double>(std::abs(std::log(r))));
  RadialFunctions const f =
      (is_inside ? regular_functions : outgoing_functions)(terms, wavenumber_, r);
  Wide const cosine = std::clamp<Wide>(wide_dot(direction, axis_), -1, 1);
  WideComplex value, by_r, by_cosine;
  LegendreSteps legendre(cosine);
  for (int n = 0; n < terms; ++n, legendre.step()) {
    WideComplex const term = coefficients[n] * f.values[n];
    value += legendre.value() * term;
    by_cosine += legendre.slope() * term;
    by_r += legendre.value() * coefficients[n] * f.slopes[n];
  }
  FieldSample sample{Complex(value)};
  for (int i = 0; i < 3; ++i) {
    Wide const cosine_gradient = (axis_[i] - cosine * direction[i]) / r;
    sample[1 + i] = Complex(by_r * direction[i] + by_cosine * cosine_gradient) / sphere_.radius;
  }
  return sample;
}

// Far away, O_n(r) tends to (-ik)^n / (2n - 1)!! times exp(ikr) / r.
Complex SphereSeries::far_field(Vec3 const& direction) const {
  LegendreSteps legendre(wide_dot(wide_difference(direction, {}), axis_));
  WideComplex pattern;
  WideComplex weight = 1;
  for (int n = 0; n < terms_needed(wavenumber_, infinity); ++n, legendre.step()) {
    pattern += legendre.value() * weight * outside_[n];
    weight *= WideComplex(0, -Wide{wavenumber_} / (2 * n + 1));
  }
  double const phase = -wavenumber_ / sphere_.radius * dot(direction, sphere_.centre);
  return Complex(pattern) * std::polar(sphere_.radius, phase);
}

} // namespace kqbx::studies
