// A perfect conductor takes the non-resonant charge-current equation (Vico, Ferrando, Greengard and
// Gimbutas, 2013). With J = n x H, rho = n.E, M = E x n and tau = n.H on the surface, the field of
// these vanishes within the body, and so do, in the limit from there,
//
//   -n x H + a n x (n x E)   and   -n.E + a g.
#include "maxwell.hpp"

#include <kqbx/plugin/entry.hpp>
#include <kqbx/vector/continuum.hpp>

namespace kqbx::maxwell {
namespace {

constexpr double coupling = 0.5; // the a above
constexpr int currents = 0;      // Where J and M are among the boundary data.
constexpr int magnetic_currents = strengths;

using Numbers = std::vector<Complex>;
struct ComplexVector {
  Complex x, y, z;
};

ComplexVector turned(Vec3 const& d, Numbers const& v) {
  return {d.y * v[2] - d.z * v[1], d.z * v[0] - d.x * v[2], d.x * v[1] - d.y * v[0]};
}

/// field(x, E) writes E and gives H.
template <class At> auto at_points(At const& field) {
  return [field](std::vector<Vec3> const& points) {
    Numbers found;
    Numbers e(3);
    for (Vec3 const& x : points) {
      ComplexVector const h = field(x, e);
      found.insert(found.end(), {e[0], e[1], e[2], h.x, h.y, h.z, 0});
    }
    return found;
  };
}

VectorField plane_wave(Complex k, Numbers const& numbers) {
  Vec3 const d = normalized(real_vector(numbers, 0));
  if (!is_finite(d)) throw InputError("a plane wave needs a direction");
  Numbers polarization(numbers.begin() + 3, numbers.end());
  double const size = std::sqrt(std::norm(polarization[0]) + std::norm(polarization[1]) +
                                std::norm(polarization[2]));
  Complex const along = d.x * polarization[0] + d.y * polarization[1] + d.z * polarization[2];
  if (size == 0) throw InputError("a plane wave needs a polarization");
  if (std::abs(along) > 1e-3 * size)
    throw InputError("a plane wave's polarization has to be at right angles to its direction, but "
                     "{:.3g} of it is along the direction",
                     std::abs(along) / size);
  for (int i = 0; i < 3; ++i) polarization[i] -= along * d[i]; // what rounded numbers leave
  auto const field = [=](Vec3 const& x, Numbers& e) {
    for (int i = 0; i < 3; ++i) e[i] = polarization[i] * std::exp(Complex(0, dot(d, x)) * k);
    return turned(d, e);
  };
  return {at_points(field), {}, VectorField::Wave{d, std::sqrt(size * size - std::norm(along))}};
}

/// E = (k^2 + grad div) (p G), and H = -ik curl (p G).
VectorField electric_dipole(Complex k, Numbers const& numbers) {
  Vec3 const pole = real_vector(numbers, 0);
  Numbers const p(numbers.begin() + 3, numbers.end());
  auto const field = [=](Vec3 const& x, Numbers& e) {
    double const r = norm(x - pole);
    Vec3 const d = (1 / r) * (x - pole);
    Complex const ik = Complex(0, 1) * k;
    Complex const g = std::exp(ik * r) / (4 * pi * r);
    Complex const slope = (ik - 1 / r) * g;
    Complex const radial = d.x * p[0] + d.y * p[1] + d.z * p[2];
    for (int i = 0; i < 3; ++i)
      e[i] = k * k * g * (p[i] - radial * d[i]) + slope / r * (p[i] - 3.0 * radial * d[i]);
    ComplexVector const curl = turned(d, p);
    return ComplexVector{-ik * slope * curl.x, -ik * slope * curl.y, -ik * slope * curl.z};
  };
  return {at_points(field), {pole}};
}

LocalMatrix boundary_data(Vec3 const& n) {
  LocalMatrix m(2 * strengths, values);
  m.add_cross(currents, magnetic, n);
  m.add_cross(magnetic_currents, electric, -1.0 * n);
  for (int i = 0; i < 3; ++i) {
    m(currents + charge, electric + i) = n[i];
    m(magnetic_currents + charge, magnetic + i) = n[i];
  }
  return m;
}

LocalMatrix values_on_surface(Vec3 const& n) {
  LocalMatrix m(6, 2 * strengths);
  m.add_cross(electric, magnetic_currents, n);
  m.add_cross(magnetic, currents, -1.0 * n);
  for (int i = 0; i < 3; ++i) {
    m(electric + i, currents + charge) = n[i];
    m(magnetic + i, magnetic_currents + charge) = n[i];
  }
  return m;
}

LocalMatrix rows(Vec3 const& n) {
  LocalMatrix m(strengths, values + 2 * strengths);
  m.add_cross(0, magnetic, -1.0 * n);
  m.add_identity(0, electric, -coupling);
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) m(i, electric + j) += coupling * n[i] * n[j];
    m(charge, electric + i) = -n[i];
  }
  m(charge, gauge) = coupling;
  for (int i = 0; i < strengths; ++i) m(i, values + currents + i) = 0.5;
  m.add_cross(0, values + magnetic_currents, coupling / 2 * n);
  return m;
}

} // namespace

Maxwell::Maxwell(Complex wavenumber)
    : k_(wavenumber), helmholtz_({wavenumber.real(), std::abs(wavenumber.imag())}) {
  if (!(wavenumber.real() > 0 && wavenumber.imag() >= 0))
    throw InputError("kernel maxwell: k needs a positive real part and no negative imaginary part, "
                     "but is {}{:+}i",
                     wavenumber.real(), wavenumber.imag());
}

KernelTraits Maxwell::traits() const {
  KernelTraits traits = helmholtz_.traits();
  traits.components = {strengths, values, values};
  traits.has_blocks = false;
  return traits;
}

UnitCosts Maxwell::costs(int qbx_order, int fmm_order) const {
  UnitCosts costs = helmholtz_.costs(qbx_order, fmm_order);
  costs.multipole_to_local *= 4;
  costs.source_to_expansion *= 4;
  costs.multipole_to_target *= 12;
  costs.source_to_target = 150;
  return costs;
}

VectorEquations Maxwell::equations() const {
  VectorEquations e;
  e.value_names = {"E_x", "E_y", "E_z", "H_x", "H_y", "H_z"};
  e.single_names = {"current_x", "current_y", "current_z", "charge"};
  e.double_names = {"magnetic_current_x", "magnetic_current_y", "magnetic_current_z",
                    "magnetic_charge"};
  e.has_interior_problems = false;
  e.weak_below = 0.3; // A current around a handle is then hardly seen.
  e.boundary_data = boundary_data;
  e.values_on_surface = values_on_surface;
  e.rows = rows;
  e.conditions = {{"pec", Layer::single_layer, false}};
  // Nor is a small body's net charge, but that is known.
  e.modes = [k = k_](BodyFacts const& body) {
    if (std::abs(k) * body.radius > 0.5) return std::vector<BodyMode>{};
    return std::vector<BodyMode>{{BodyMode::Equation::orthogonal, [](Vec3 const&, Vec3 const&) {
                                    return std::vector<double>{0, 0, 0, 1};
                                  }}};
  };
  e.fields = {
      {"plane-wave:DX,DY,DZ,EX,EY,EZ", [k = k_](Numbers const& n) { return plane_wave(k, n); }},
      {"dipole:X,Y,Z,PX,PY,PZ", [k = k_](Numbers const& n) { return electric_dipole(k, n); }}};
  return e;
}

} // namespace kqbx::maxwell

KQBX_PLUGIN(registry) {
  registry.add({"maxwell",
                "E and H of currents, with exp(ikr) / (4 pi r)",
                {{"k", "the wavenumber, with Re k > 0 and Im k >= 0", kqbx::Scalar::complex, {}}},
                [](kqbx::KernelArguments const& arguments) {
                  return std::make_shared<kqbx::maxwell::Maxwell>(arguments.at("k"));
                }});
}
