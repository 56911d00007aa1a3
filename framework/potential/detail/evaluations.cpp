#include <kqbx/potential/detail/evaluations.hpp>

namespace kqbx::detail {
namespace {

/// Reads rows of a field as complex numbers.
struct FieldReader {
  Field field;

  KOKKOS_INLINE_FUNCTION Value component(Index row, int which) const {
    int const parts = static_cast<int>(field.values.extent(1)) / components_of(field.quantity);
    return {field.values(row, which * parts),
            parts == 2 ? field.values(row, which * parts + 1) : 0.0};
  }

  /// `offset` is the target less its centre.
  KOKKOS_INLINE_FUNCTION Value output(Index row, Output kind, int column, Vec3 const& normal,
                                      Vec3 const& offset) const {
    if (kind != Output::normal_derivative) return component(row, column);
    if (field.quantity == Quantity::radial_derivative)
      return component(row, 0) / dot(offset, normal);
    return normal.x * component(row, 1) + normal.y * component(row, 2) +
           normal.z * component(row, 3);
  }
};

bool lie_along_normals(Association const& a) {
  return maximum(
             "kqbx::evaluations::alignment", count(a.services), KOKKOS_LAMBDA(Index t) {
               Service const& s = a.services(t);
               Vec3 const x = point(a.targets, t);
               auto const is_off = [&](Index c) {
                 Vec3 const offset = x - a.centres(c).centre;
                 return s.location != Location::on_surface ||
                        norm(cross(offset, s.normal)) > 8 * epsilon * (max_norm(x) + norm(offset));
               };
               return s.centre < 0 || is_off(s.centre) ||
                              (s.second_centre >= 0 && is_off(s.second_centre))
                          ? 1.0
                          : 0.0;
             }) == 0;
}

} // namespace

Evaluations arrange_evaluations(Association const& association, Matrix3 const& conormal,
                                CentreSet centre_set, int qbx_order) {
  auto const services = association.services;
  auto const balls = association.centres;
  Index const n = count(services);
  // Entry 2 t is the first centre of target t, and entry 2 t + 1 the second.
  Csr<Index> const served =
      group_by(generate<Index>(
                   "kqbx::evaluations::centres", Offset{2} * n,
                   KOKKOS_LAMBDA(Index i) {
                     return i % 2 == 0 ? services(i / 2).centre : services(i / 2).second_centre;
                   }),
               count(balls));
  Indices const kept = select(
      "kqbx::evaluations::kept", count(balls), KOKKOS_LAMBDA(Index c) {
        return !served.row(c).empty() || (centre_set == CentreSet::all && balls(c).radius > 0);
      });
  Indices const resolved = select(
      "kqbx::evaluations::resolved", count(balls), KOKKOS_LAMBDA(Index c) {
        return !served.row(c).empty() || centre_set == CentreSet::all || balls(c).radius == 0;
      });
  Indices const plain = select(
      "kqbx::evaluations::plain", n, KOKKOS_LAMBDA(Index t) { return services(t).centre < 0; });
  Index const evaluations = count(served.entries);
  auto const starts = generate<Index>(
      "kqbx::evaluations::starts", count(kept) + 1, KOKKOS_LAMBDA(Index i) {
        return i < count(kept) ? static_cast<Index>(served.starts(kept(i))) : evaluations;
      });
  auto const rows = generate<TargetRows>(
      "kqbx::evaluations::rows", n, KOKKOS_LAMBDA(Index) { return TargetRows{}; });
  for_each(
      "kqbx::evaluations::plain_rows", count(plain),
      KOKKOS_LAMBDA(Index i) { rows(plain(i)).plain = i; });
  auto const owners = generate<Index>(
      "kqbx::evaluations::owners", evaluations, KOKKOS_LAMBDA(Index i) {
        Index const entry = served.entries(i);
        (entry % 2 == 0 ? rows(entry / 2).first : rows(entry / 2).second) = i;
        return entry / 2;
      });
  return {association,
          conormal,
          {gather(balls, kept), starts, gather(association.targets, owners), qbx_order},
          gather(association.targets, plain),
          rows,
          centres_of(gather(balls, resolved)),
          conormal.is_identity() && lie_along_normals(association),
          count(plain) == 0 &&
              maximum(
                  "kqbx::evaluations::one_to_one", count(kept),
                  KOKKOS_LAMBDA(Index i) { return starts(i + 1) == i + 1 ? 0.0 : 1.0; }) == 0};
}

Quantity quantity_for(Evaluations const& evaluations, Output output) {
  if (output == Output::value) return Quantity::value;
  bool const radial = output == Output::normal_derivative && evaluations.along_normals;
  return radial ? Quantity::radial_derivative : Quantity::value_and_gradient;
}

void add_output(Evaluations const& evaluations, FmmFields const& fields, Output output,
                Value weight, Table const& result) {
  Association const a = evaluations.association;
  auto const rows = evaluations.rows;
  Matrix3 const conormal = evaluations.conormal;
  FieldReader const plain{fields.targets};
  FieldReader const served{fields.centre_targets};
  for_each(
      "kqbx::evaluations::output", count(rows), KOKKOS_LAMBDA(Index t) {
        Service const& s = a.services(t);
        for (int k = 0; k < static_cast<int>(result.extent(1)); ++k) {
          auto const by_centre = [&](Index row, Index centre) {
            return served.output(row, output, k, conormal * s.normal,
                                 point(a.targets, t) - a.centres(centre).centre);
          };
          Value value = s.centre < 0
                            ? plain.output(rows(t).plain, output, k, conormal * s.normal, {})
                            : by_centre(rows(t).first, s.centre);
          if (s.second_centre >= 0)
            value = 0.5 * (value + by_centre(rows(t).second, s.second_centre));
          result(t, k) += weight * value;
        }
      });
}

} // namespace kqbx::detail
