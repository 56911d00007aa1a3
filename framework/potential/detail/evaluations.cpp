#include <kqbx/core/detail/marks.hpp>
#include <kqbx/potential/detail/evaluations.hpp>
#include <kqbx/refine/stage2.hpp>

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

/// Numbers the centres of one rank.
struct OwnCentres {
  Indices elements;
  Indices numbers; // as Ownership has them
  Range own_numbers;
  Index per_element = 0;
  Index all_at_nodes = 0;
  Range extra;

  KOKKOS_INLINE_FUNCTION Index at_nodes() const { return per_element * count(elements); }
  KOKKOS_INLINE_FUNCTION Index size() const { return at_nodes() + extra.size(); }
  KOKKOS_INLINE_FUNCTION Index centre_at(Index place) const {
    return place < at_nodes() ? elements(place / per_element) * per_element + place % per_element
                              : all_at_nodes + extra.begin + place - at_nodes();
  }
  /// -1 for the centre of another rank, or for none.
  KOKKOS_INLINE_FUNCTION Index place_of(Index centre) const {
    if (centre >= all_at_nodes)
      return extra.holds(centre - all_at_nodes) ? at_nodes() + centre - all_at_nodes - extra.begin
                                                : -1;
    if (centre < 0 || !own_numbers.holds(numbers(centre / per_element))) return -1;
    return (numbers(centre / per_element) - own_numbers.begin) * per_element + centre % per_element;
  }
};

bool lie_along_normals(Association const& a, Indices const& targets) {
  return maximum(
             "kqbx::evaluations::alignment", count(targets), KOKKOS_LAMBDA(Index i) {
               Service const& s = a.services(targets(i));
               Vec3 const x = point(a.targets, targets(i));
               auto const is_off = [&](Index c) {
                 Vec3 const offset = x - a.centres(c).centre;
                 return s.location != Location::on_surface ||
                        norm(cross(offset, s.normal)) > 8 * epsilon * (max_norm(x) + norm(offset));
               };
               return s.centre < 0 || is_off(s.centre) ||
                              (s.second_centre >= 0 && is_off(s.second_centre))
                          ? 1.0
                          : 0.0;
             }) <= 0;
}

} // namespace

Evaluations arrange_evaluations(Association const& association, Ownership const& ownership,
                                Matrix3 const& conormal, CentreSet centre_set, int qbx_order) {
  Communicator const& ranks = ownership.ranks();
  ExpansionBalls const balls = association.centres;
  OwnCentres const own{ownership.elements(),    ownership.numbers(),
                       ownership.own_numbers(), 2 * balls.nodes.per_element,
                       balls.at_nodes(),        ranks.part_of(count(balls.extra))};
  auto const all = association.services;
  Range const plain_part = ranks.part_of(count(all));
  Indices const targets = select(
      "kqbx::evaluations::targets", count(all), KOKKOS_LAMBDA(Index t) {
        return all(t).centre < 0
                   ? plain_part.holds(t)
                   : own.place_of(all(t).centre) >= 0 || own.place_of(all(t).second_centre) >= 0;
      });
  Index const n = count(targets);
  // Entry 2 t is the first centre of target t, and entry 2 t + 1 the second.
  Csr<Index> const served =
      group_by(generate<Index>(
                   "kqbx::evaluations::centres", Offset{2} * n,
                   KOKKOS_LAMBDA(Index i) {
                     Service const& s = all(targets(i / 2));
                     return own.place_of(i % 2 == 0 ? s.centre : s.second_centre);
                   }),
               own.size());
  Indices const kept = select(
      "kqbx::evaluations::kept", own.size(), KOKKOS_LAMBDA(Index c) {
        return !served.row(c).empty() ||
               (centre_set == CentreSet::all && balls(own.centre_at(c)).radius > 0);
      });
  Indices const plain = select(
      "kqbx::evaluations::plain", n, KOKKOS_LAMBDA(Index t) { return all(targets(t)).centre < 0; });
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
        return targets(entry / 2);
      });
  auto const numbers = generate<Index>(
      "kqbx::evaluations::numbers", count(kept),
      KOKKOS_LAMBDA(Index i) { return own.centre_at(kept(i)); });
  return {association,
          conormal,
          {balls.gather(numbers), starts, gather(association.targets, owners), qbx_order},
          gather(association.targets, gather(targets, plain)),
          targets,
          rows,
          ranks.all(conormal.is_identity() && lie_along_normals(association, targets)),
          count(plain) == 0 &&
              maximum(
                  "kqbx::evaluations::one_to_one", count(kept),
                  KOKKOS_LAMBDA(Index i) { return starts(i + 1) == i + 1 ? 0.0 : 1.0; }) <= 0};
}

Patches refine_own_elements(Stage1 const& stage1, Association const& association,
                            Ownership const& ownership, CentreSet centre_set, Monitor* monitor) {
  ExpansionBalls const balls = association.centres;
  auto const services = association.services;
  Marks const used("kqbx::evaluations::used", balls.size());
  for_each(
      "kqbx::evaluations::use", count(services), KOKKOS_LAMBDA(Index t) {
        if (services(t).centre >= 0) used.add(services(t).centre);
        if (services(t).second_centre >= 0) used.add(services(t).second_centre);
      });
  Indices const elements = ownership.elements();
  auto const nodes = stage1.nodes;
  auto const resolution = stage1.resolution;
  double const reach =
      2 * (1 + stage1.parameters.clearance_factor); // from a node, in stretch factors
  Indices const near = balls.near(generate<Ball>(
      "kqbx::evaluations::region", count(elements), KOKKOS_LAMBDA(Index i) {
        return Ball{point(nodes.positions, elements(i) * nodes.per_element),
                    reach * resolution(elements(i)).stretch};
      }));
  Indices const resolved = select(
      "kqbx::evaluations::resolved", count(near), KOKKOS_LAMBDA(Index i) {
        return centre_set == CentreSet::all || used.has(near(i)) || balls(near(i)).radius == 0;
      });
  return refine_stage2(stage1, elements, centres_of(balls.gather(gather(near, resolved))), monitor);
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
  Indices const targets = evaluations.targets;
  for_each(
      "kqbx::evaluations::output", count(rows), KOKKOS_LAMBDA(Index i) {
        Service const& s = a.services(targets(i));
        for (int k = 0; k < static_cast<int>(result.extent(1)); ++k) {
          auto const by_centre = [&](Index row, Index centre) {
            if (row < 0) return Value(0, 0);
            return served.output(row, output, k, conormal * s.normal,
                                 point(a.targets, targets(i)) - a.centres(centre).centre);
          };
          Value value = s.centre < 0
                            ? plain.output(rows(i).plain, output, k, conormal * s.normal, {})
                            : by_centre(rows(i).first, s.centre);
          if (s.second_centre >= 0)
            value = 0.5 * (value + by_centre(rows(i).second, s.second_centre));
          result(i, k) += weight * value;
        }
      });
}

Table whole_output(Evaluations const& evaluations, Table const& part, Communicator const& ranks) {
  if (ranks.is_alone()) return part;
  Indices const targets = evaluations.targets;
  Table whole("kqbx::potential", count(evaluations.association.targets), part.extent(1));
  for_each(
      "kqbx::evaluations::whole", count(targets), KOKKOS_LAMBDA(Index i) {
        for (std::size_t k = 0; k < part.extent(1); ++k) whole(targets(i), k) = part(i, k);
      });
  add_up<Word::real>(ranks, whole);
  return whole;
}

} // namespace kqbx::detail
