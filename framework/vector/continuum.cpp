#include <kqbx/fmm/direct.hpp>
#include <kqbx/vector/continuum.hpp>
#include <kqbx/vector/detail/surface_stress.hpp>

#include <algorithm>

namespace kqbx {
namespace {

constexpr int pressure_component = 3;

std::vector<std::string> vector_names(std::string const& name) {
  return {name + "_x", name + "_y", name + "_z"};
}

/// u = shift + gradient x
VectorField linear_field(Continuum const& medium, Vec3 const& shift, Matrix3 const& gradient) {
  Vec3 const rows[3] = {gradient.x, gradient.y, gradient.z};
  double const dilation = rows[0].x + rows[1].y + rows[2].z;
  if (medium.poisson_ratio == 0.5 &&
      std::abs(dilation) > 1e-14 * (norm(rows[0]) + norm(rows[1]) + norm(rows[2])))
    throw InputError("the medium is incompressible, but the linear field has the divergence {:g}",
                     dilation);
  std::vector<Complex> row(continuum_components.value);
  for (double const component : detail::stress_of(medium, gradient, 0)) row.emplace_back(component);
  return {[=](std::vector<Vec3> const& points) mutable {
    std::vector<Complex> values;
    for (Vec3 const& x : points) {
      for (int i = 0; i < 3; ++i) row[i] = shift[i] + dot(rows[i], x);
      values.insert(values.end(), row.begin(), row.end());
    }
    return values;
  }};
}

/// The displacement without a rotation that has this stress everywhere.
VectorField uniform_stress(Continuum const& medium, Vec3 const& normal, Vec3 const& shear) {
  double const mean =
      medium.poisson_ratio / (1 + medium.poisson_ratio) * (normal.x + normal.y + normal.z);
  double const half = 0.5 / medium.shear_modulus;
  return linear_field(medium, {},
                      {half * Vec3{normal.x - mean, shear.x, shear.z},
                       half * Vec3{shear.x, normal.y - mean, shear.y},
                       half * Vec3{shear.z, shear.y, normal.z - mean}});
}

std::vector<FieldKind> continuum_fields(VectorKernel const& kernel, Continuum const& medium) {
  using Numbers = std::vector<Complex>;
  Matrix3 const none{{}, {}, {}};
  std::vector<FieldKind> kinds{
      {"point:X,Y,Z,FX,FY,FZ", [&kernel](Numbers const& n) {
         Vec3 const force = real_vector(n, 3);
         return field_of_charge(kernel, real_vector(n, 0), {force.x, force.y, force.z});
       }}};
  if (!medium.rigid_motions_solve) return kinds;
  kinds.push_back({"constant:VX,VY,VZ", [=](Numbers const& n) {
                     return linear_field(medium, real_vector(n, 0), none);
                   }});
  kinds.push_back(
      {"rotation:WX,WY,WZ", [=](Numbers const& n) {
         Vec3 const w = real_vector(n, 0);
         return linear_field(medium, {}, {{0, -w.z, w.y}, {w.z, 0, -w.x}, {-w.y, w.x, 0}});
       }});
  kinds.push_back(
      {"linear:XX,XY,XZ,YX,YY,YZ,ZX,ZY,ZZ", [=](Numbers const& n) {
         return linear_field(medium, {}, {real_vector(n, 0), real_vector(n, 3), real_vector(n, 6)});
       }});
  if (medium.poisson_ratio < 0.5)
    kinds.push_back({"stress:XX,YY,ZZ,XY,YZ,XZ", [=](Numbers const& n) {
                       return uniform_stress(medium, real_vector(n, 0), real_vector(n, 3));
                     }});
  return kinds;
}

void add_rigid_modes(BodyFacts const& body, BodyMode::Equation equation,
                     std::vector<BodyMode>& modes) {
  int k = 0;
  for (BodyMode mode : rigid_modes(body.centre)) {
    mode.equation = equation;
    mode.failure =
        fmt::format("the tractions on a bounded region have to balance, but they have a net {}",
                    k++ < 3 ? "force" : "torque");
    modes.push_back(mode);
  }
}

// In an incompressible medium, the single layer of n has no velocity. So the rows cannot see a
// constant pressure within a body, and a closed region with given velocities leaves its own open.
std::vector<BodyMode> continuum_modes(Continuum const& medium, BodyFacts const& body) {
  using Equation = BodyMode::Equation;
  auto const has = [](std::vector<std::string> const& names, char const* name) {
    return std::count(names.begin(), names.end(), name) > 0;
  };
  std::vector<BodyMode> modes;
  if (has(body.conditions, "free")) {
    if (!body.is_enclosed || body.conditions.size() > 1)
      throw InputError("only a whole body that the domain surrounds can be free");
    add_rigid_modes(body, Equation::loaded, modes);
  }
  if (medium.rigid_motions_solve && !body.is_enclosed &&
      !has(body.conditions_in_region, "dirichlet")) {
    if (has(body.conditions_in_region, "free"))
      throw InputError(
          "a free body in a bounded region needs a part with a given velocity or displacement");
    add_rigid_modes(body, Equation::solvable, modes);
  }
  if (medium.poisson_ratio < 0.5) return modes;
  auto const normal = [](Vec3 const&, Vec3 const& n) { return std::vector{n.x, n.y, n.z}; };
  if (body.is_enclosed) {
    modes.push_back({Equation::extinct, normal, pressure_component,
                     body.sign * body.radius / (4 * medium.shear_modulus)});
  } else if (!has(body.conditions_in_region, "neumann")) {
    modes.push_back(
        {Equation::solvable, normal, 0, 1,
         "nothing may flow out of a bounded region, but the given velocity has a net flux"});
  }
  return modes;
}

} // namespace

std::vector<BodyMode> rigid_modes(Vec3 const& centre) {
  std::vector<BodyMode> modes(6);
  for (int k = 0; k < 6; ++k) {
    modes[k].shape = [k, centre](Vec3 const& x, Vec3 const&) {
      Vec3 const axis{k % 3 == 0 ? 1.0 : 0, k % 3 == 1 ? 1.0 : 0, k % 3 == 2 ? 1.0 : 0};
      Vec3 const u = k < 3 ? axis : cross(axis, x - centre);
      return std::vector{u.x, u.y, u.z};
    };
  }
  return modes;
}

Vec3 real_vector(std::vector<Complex> const& numbers, std::size_t first) {
  for (std::size_t k = first; k < first + 3; ++k) {
    if (numbers.at(k).imag() != 0) throw InputError("its number {} has to be real", k + 1);
  }
  return {numbers[first].real(), numbers[first + 1].real(), numbers[first + 2].real()};
}

VectorField field_of_charge(VectorKernel const& kernel, Vec3 const& position,
                            std::vector<Complex> const& strength) {
  auto const at = [&kernel, position, strength](std::vector<Vec3> const& points) {
    int const parts = parts_of(kernel.traits().scalar);
    Columns const charges = tabulate<Columns>(
        "kqbx::vector::charge", 1, kernel.traits().strength_width(), [&](Index, Index k) {
          return k % parts == 0 ? strength.at(k / parts).real() : strength.at(k / parts).imag();
        });
    auto const rows = on_host(direct_sum(kernel, {to_points({position}), charges, {}, {}},
                                         to_points(points), Quantity::value_and_gradient)
                                  .values);
    std::vector<Complex> values(rows.size() / parts);
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = {rows.data()[i * parts], parts == 2 ? rows.data()[2 * i + 1] : 0};
    return values;
  };
  return {at, {position}};
}

VectorEquations continuum_equations(VectorKernel const& kernel, Continuum const& medium) {
  VectorEquations e;
  e.value_names = e.double_names = vector_names("u");
  e.single_names = vector_names("traction");
  e.derivative_names = {"pressure",  "stress_xx", "stress_yy", "stress_zz",
                        "stress_xy", "stress_yz", "stress_xz"};
  e.single_factor = -1;
  e.compliance = 0.7 / medium.shear_modulus;
  e.has_forces = true;
  e.is_strongly_singular = medium.poisson_ratio < 0.5;
  e.rigid_motions_solve = medium.rigid_motions_solve;
  e.boundary_data = [](Vec3 const& n) {
    LocalMatrix m(6, continuum_components.with_derivatives);
    for (int k = 0; k < 9; ++k) m(k / 3, stress_component(k / 3, k % 3)) = n[k % 3];
    m.add_identity(3, 0, 1);
    return m;
  };
  e.values_on_surface = [](Vec3 const&) {
    LocalMatrix m(3, 6);
    m.add_identity(0, 3, 1);
    return m;
  };
  e.derivatives_on_surface = [medium](Vec3 const& n) {
    return detail::stress_on_surface(medium, n);
  };
  e.rows = [](Vec3 const&) { // Green's formula vanishes beyond the surface.
    LocalMatrix m(3, 9);
    m.add_identity(0, 0, -1);
    m.add_identity(0, 6, 0.5);
    return m;
  };
  e.conditions = {{"dirichlet", Layer::single_layer, true},
                  {"neumann", Layer::double_layer, false}};
  if (medium.rigid_motions_solve) e.conditions.push_back({"free", Layer::single_layer, true});
  e.modes = [medium](BodyFacts const& body) { return continuum_modes(medium, body); };
  e.fields = continuum_fields(kernel, medium);
  return e;
}

} // namespace kqbx
