#include <kqbx/core/parallel.hpp>
#include <kqbx/fmm/direct.hpp>
#include <kqbx/potential/sources.hpp>

#include <algorithm>

namespace kqbx {
namespace {

void add_sum_of_poles(Table const& to, Rows const& rows, int parts, int first_part) {
  for_each(
      "kqbx::sources::poles", count(to), KOKKOS_LAMBDA(Index i) {
        for (int k = 0; k < 4; ++k) {
          Value const term(rows(i, k * parts), parts == 2 ? rows(i, k * parts + 1) : 0.0);
          to(i, k) += first_part == 0 ? term : Value(0, 1) * term;
        }
      });
}

/// `ik` is that of a plane wave.
void add_smooth_source(Table const& to, Points const& points, Source::Kind kind, Vec3 const& d,
                       Value strength, Value ik) {
  for_each(
      "kqbx::sources::smooth", count(to), KOKKOS_LAMBDA(Index i) {
        double const along = dot(d, point(points, i));
        Value value = strength;
        Value slope(0, 0);
        if (kind == Source::Kind::uniform) {
          value *= -along;
          slope = -strength;
        } else if (kind == Source::Kind::plane_wave) {
          value *= Kokkos::exp(ik * along);
          slope = ik * value;
        }
        to(i, 0) += value;
        for (int axis = 0; axis < 3; ++axis) to(i, 1 + axis) += d[axis] * slope;
      });
}

void require_valid_source(Source const& s, KernelTraits const& traits) {
  if (!is_finite(s.position) || (s.kind != Source::Kind::plane_wave && !is_finite(s.direction)))
    throw InputError("the point source at {} is not finite", to_string(s.position));
  if (s.kind != Source::Kind::plane_wave) return;
  if (traits.wavenumber == 0.0) throw InputError("a plane wave needs a kernel with a wavenumber");
  if (!is_finite(normalized(s.direction)))
    throw InputError("the plane wave's direction {} is no direction", to_string(s.direction));
}

} // namespace

Sources detail::poles_of(std::vector<Source> const& sources, Scalar scalar, int first_part) {
  std::vector<Source> poles;
  std::copy_if(sources.begin(), sources.end(), std::back_inserter(poles),
               [](Source const& s) { return s.is_point(); });
  auto const n = static_cast<Index>(poles.size());
  auto const strengths = [&](Source::Kind kind) {
    if (std::none_of(poles.begin(), poles.end(), [&](Source const& s) { return s.kind == kind; }))
      return Columns{};
    return tabulate<Columns>("kqbx::sources::strengths", n, parts_of(scalar), [&](Index i, int k) {
      Complex const z = poles[i].kind == kind ? poles[i].strength : 0;
      return first_part + k == 0 ? z.real() : z.imag();
    });
  };
  std::vector<Vec3> positions;
  std::vector<Vec3> directions;
  for (Source const& s : poles) {
    positions.push_back(s.position);
    directions.push_back(s.direction);
  }
  Columns const dipoles = strengths(Source::Kind::dipole);
  return {to_points(positions), strengths(Source::Kind::charge), dipoles,
          count(dipoles) > 0 ? to_points(directions) : Points{}};
}

KnownField field_of(std::shared_ptr<Kernel const> const& kernel,
                    std::vector<Source> const& sources) {
  return detail::field_of(kernel, kernel->traits(), sources);
}

KnownField detail::field_of(std::shared_ptr<Kernel const> kernel, KernelTraits const& traits,
                            std::vector<Source> const& sources) {
  int passes = 0;
  for (Source const& s : sources) {
    require_valid_source(s, traits);
    if (s.is_point())
      passes = std::max(passes, traits.scalar == Scalar::real && s.strength.imag() != 0 ? 2 : 1);
  }
  return [kernel = std::move(kernel), traits, sources, passes](Points const& points) {
    Table table("kqbx::known_field", count(points), 4);
    for (int part = 0; part < passes; ++part) {
      Field const sum = direct_sum(*kernel, detail::poles_of(sources, traits.scalar, part), points,
                                   Quantity::value_and_gradient);
      add_sum_of_poles(table, sum.values, parts_of(traits.scalar), part);
    }
    for (Source const& s : sources) {
      if (s.is_point()) continue;
      add_smooth_source(table, points, s.kind,
                        s.kind == Source::Kind::plane_wave ? normalized(s.direction) : s.direction,
                        to_value(s.strength), to_value(Complex(0, 1) * traits.wavenumber));
    }
    return table;
  };
}

} // namespace kqbx
