#include <kqbx/core/error.hpp>
#include <kqbx/fmm/direct.hpp>
#include <kqbx/potential/incident.hpp>

namespace kqbx {
namespace {

constexpr int field_columns = components_of(Quantity::value_and_gradient);

Table to_table(Field const& field) {
  Rows const rows = field.values;
  int const parts = static_cast<int>(rows.extent(1)) / field_columns;
  Table table("kqbx::known_field", count(rows), field_columns);
  for_each(
      "kqbx::known_field::convert", count(rows), KOKKOS_LAMBDA(Index i) {
        for (int k = 0; k < field_columns; ++k)
          table(i, k) = Value(rows(i, k * parts), parts == 2 ? rows(i, k * parts + 1) : 0.0);
      });
  return table;
}

Table sample_plane_wave(Value const& ik, Vec3 const& d, Points const& points) {
  Table table("kqbx::known_field", count(points), field_columns);
  for_each(
      "kqbx::known_field::plane_wave", count(points), KOKKOS_LAMBDA(Index i) {
        table(i, 0) = Kokkos::exp(ik * dot(d, point(points, i)));
        for (int axis = 0; axis < 3; ++axis) table(i, 1 + axis) = d[axis] * ik * table(i, 0);
      });
  return table;
}

} // namespace

KnownField constant_field(Complex value) {
  return [value](Points const& points) {
    Table table("kqbx::known_field", count(points), field_columns);
    Kokkos::deep_copy(column(table, 0), to_value(value));
    return table;
  };
}

KnownField point_sources(std::shared_ptr<Kernel const> kernel, std::vector<Vec3> const& poles) {
  for (Vec3 const& pole : poles) {
    if (!is_finite(pole)) throw InputError("the point source at {} is not finite", to_string(pole));
  }
  return [kernel = std::move(kernel), poles](Points const& points) {
    auto const charges = tabulate<Columns>(
        "kqbx::known_field::charges", static_cast<Index>(poles.size()),
        parts_of(kernel->traits().scalar), [](Index, int part) { return part == 0 ? 1.0 : 0.0; });
    return to_table(direct_sum(*kernel, {to_points(poles), charges, {}, {}}, points,
                               Quantity::value_and_gradient));
  };
}

KnownField plane_wave(Kernel const& kernel, Vec3 const& direction) {
  Complex const k = kernel.traits().wavenumber;
  if (k == 0.0) throw InputError("a plane wave needs a kernel with a wavenumber");
  if (!is_finite(normalized(direction)))
    throw InputError("the plane wave's direction {} is no direction", to_string(direction));
  return [ik = Complex(0, 1) * k, d = normalized(direction)](Points const& points) {
    return sample_plane_wave(to_value(ik), d, points);
  };
}

Values values_at(KnownField const& field, Points const& points) { return column(field(points), 0); }

Values normal_derivatives_at(KnownField const& field, Nodes const& nodes, Matrix3 const& conormal) {
  Table const table = field(nodes.positions);
  return generate<Value>(
      "kqbx::known_field::normal_derivative", nodes.size(), KOKKOS_LAMBDA(Index i) {
        Vec3 const n = conormal * point(nodes.normals, i);
        return n.x * table(i, 1) + n.y * table(i, 2) + n.z * table(i, 3);
      });
}

} // namespace kqbx
