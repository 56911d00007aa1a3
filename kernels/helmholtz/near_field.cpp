// Sources to targets and centres, in the notation of spherical/gegenbauer.hpp and bessel.hpp.
#include "helmholtz.hpp"
#include "spherical/gegenbauer.hpp"
#include "spherical/single_sums.hpp"

#include <kqbx/plugin.hpp>

namespace kqbx::helmholtz {
namespace {

using simd::Vec3Pack;
using spherical::Gegenbauer;
using spherical::PairGeometry;

template <class Chunk> KOKKOS_FORCEINLINE_FUNCTION Cx<Pack> charge(Chunk const& chunk, int k) {
  return {chunk.charge(k, 0), chunk.charge(k, 1)};
}
template <class Chunk> KOKKOS_FORCEINLINE_FUNCTION Cx<Pack> dipole(Chunk const& chunk, int k) {
  return {chunk.dipole(k, 0), chunk.dipole(k, 1)};
}

template <Layers layers, Quantity quantity> struct PointPairs {
  using Chunk = SourceChunk<Scalar::complex, layers>;
  static constexpr int components = components_of(quantity);
  static constexpr int outputs = 2 * components;
  static constexpr double factor = 1 / (4 * pi);
  Wavenumber wavenumber;

  template <class Packs, class Emit>
  KOKKOS_INLINE_FUNCTION void operator()(Packs const& chunk, Vec3 const& target,
                                         Emit const& emit) const {
    for (int k = 0; k < chunk.packs(); ++k) {
      Cx<Pack> totals[components] = {};
      Vec3Pack const r = simd::broadcast(target) - chunk.position(k);
      Pack const inverse = simd::rsqrt_or_zero(dot(r, r));
      Pack const squared = inverse * inverse;
      Pack const distance = dot(r, r) * inverse;
      // G, G' / r and (G' / r)' / r, the last two with their signs changed in turn.
      Cx<Pack> const green = times(inverse, wavenumber.wave(distance));
      Cx<Pack> const first =
          times(squared, green - times(times(distance, wavenumber.times_i()), green));
      Cx<Pack> const second =
          times(squared, times(3.0, first) - times(wavenumber.squared(), green));
      Cx<Pack> along_r{};
      if constexpr (Chunk::has_charges) {
        totals[0] = times(charge(chunk, k), green);
        along_r = times(charge(chunk, k), first);
      }
      if constexpr (Chunk::has_dipoles) {
        Pack const projection = dot(chunk.direction(k), r);
        Cx<Pack> const along_direction = times(dipole(chunk, k), first);
        totals[0] = add_product(totals[0], projection, along_direction);
        along_r = add_product(along_r, projection, times(dipole(chunk, k), second));
        for (int c = 1; c < components; ++c)
          totals[c] = times(chunk.direction(k)[c - 1], along_direction);
      }
      for (int c = 1; c < components; ++c) totals[c] = add_product(totals[c], -r[c - 1], along_r);
      Pack values[outputs];
      for (int i = 0; i < outputs; ++i)
        values[i] = i % 2 == 0 ? totals[i / 2].re : totals[i / 2].im;
      emit(k, values);
    }
  }
};

/// The same in single precision, for single_sums.hpp and a real wavenumber.
struct SinglePointPairs {
  Wavenumber wavenumber;

  bool holds(double length, double rounding) const {
    return wavenumber.is_real() && 6e-8 * wavenumber.size() * length <= std::min(rounding, 1e-3);
  }

#if !KQBX_ON_GPU
  auto in_units_of(double length) const {
    using spherical::Singles;
    Singles const k = spherical::singles_of(wavenumber.k.re * length);
    Singles const half_turns = spherical::singles_of(wavenumber.k.re * length / pi);
    return [k, half_turns](auto const& source, spherical::SinglePair const& pair, auto& sums) {
      using Source = std::decay_t<decltype(source)>;
      constexpr int axes = sizeof sums / sizeof sums[0] / 2 - 1;
      auto const [cosine, sine] =
          spherical::phase_of_half_turns(half_turns * pair.squared * pair.inverse);
      Cx<Singles> const green{pair.inverse * cosine, pair.inverse * sine};
      auto const add = [&](int component, Cx<Singles> const& factor) {
        Singles* const to = sums + 2 * component;
        to[0] = to[0] + factor.re * green.re - factor.im * green.im;
        to[1] = to[1] + factor.re * green.im + factor.im * green.re;
      };
      // These four are factors of G. The first is -G' / (G r).
      Singles const squared = pair.inverse * pair.inverse;
      Cx<Singles> const first{squared, -k * pair.inverse};
      Cx<Singles> value{};
      Cx<Singles> along_dipole{};
      Cx<Singles> along_offset{};
      if constexpr (Source::has_charges) {
        value = {source.charge(0), source.charge(1)};
        along_offset = times(value, first);
      }
      if constexpr (Source::has_dipoles) {
        Cx<Singles> const dipole{source.dipole(0), source.dipole(1)};
        Singles const projection = pair.along_dipole(source);
        along_dipole = times(dipole, first);
        value = Source::has_charges ? add_product(value, projection, along_dipole)
                                    : times(projection, along_dipole);
        Cx<Singles> const second{3.0F * first.re - k * k, 3.0F * first.im};
        along_offset = add_product(along_offset, projection * squared, times(dipole, second));
      }
      add(0, value);
      for (int axis = 0; axis < axes; ++axis) {
        Cx<Singles> slope = times(-pair.offset[axis], along_offset);
        if constexpr (Source::has_dipoles)
          slope = add_product(slope, source.direction(axis), along_dipole);
        add(1 + axis, slope);
      }
    };
  }
#endif
};

template <Layers layers> struct FarFieldPairs {
  using Chunk = SourceChunk<Scalar::complex, layers>;
  static constexpr int outputs = 2;
  static constexpr double factor = 1 / (4 * pi);
  Wavenumber wavenumber;

  template <class Emit>
  KOKKOS_INLINE_FUNCTION void operator()(Chunk const& chunk, Vec3 const& direction,
                                         Emit const& emit) const {
    Vec3Pack const inward = simd::broadcast(-1.0 * direction);
    for (int k = 0; k < chunk.packs(); ++k) {
      Cx<Pack> strength{};
      if constexpr (Chunk::has_charges) strength = charge(chunk, k);
      if constexpr (Chunk::has_dipoles)
        strength +=
            times(times(dot(inward, chunk.direction(k)), wavenumber.times_i()), dipole(chunk, k));
      Cx<Pack> const value = times(strength, wavenumber.wave(dot(inward, chunk.position(k))));
      emit(k, {value.re, value.im});
    }
  }
};

KOKKOS_FORCEINLINE_FUNCTION void narrow(Cx<double> const& z, double& to) { to = z.re; }
KOKKOS_FORCEINLINE_FUNCTION void narrow(Cx<double> const& z, Cx<double>& to) { to = z; }
KOKKOS_FORCEINLINE_FUNCTION Pack product(double x, Pack y) { return x * y; }
KOKKOS_FORCEINLINE_FUNCTION Cx<Pack> product(Cx<double> const& x, Pack y) { return times(y, x); }

/// The value or the radial derivative at a centre's target. W is double for a real wavenumber,
/// and else Cx<double>.
///
/// With weights w_n that depend on the target alone, a charge gives the sum of w_n H_n C_n / |b|
/// for lambda = 1/2. With E_n = H_n C_(n-1) for lambda = 3/2, a dipole along d gives the sum of
/// w_n (d.a E_n - d.b (E_(n+1) + c_n k^2 |a|^2 E_(n-1))) / |b|^3.
template <Layers layers, class W> struct CentrePairs {
  using Chunk = SourceChunk<Scalar::complex, layers>;
  static constexpr int outputs = 2;
  static constexpr double factor = 1 / (4 * pi);
  Wavenumber wavenumber;
  int order;
  Quantity quantity;
  Gegenbauer legendre{0.5};
  Gegenbauer derived{1.5};

  struct Degree {
    W charge, along_a, along_b;
    W coupling; // -c_n k^2
  };

  KOKKOS_INLINE_FUNCTION void tabulate(double radius, Degree* degrees) const {
    Cx<Pack> bessel[max_qbx_order + 2];
    wavenumber.regular(simd::broadcast(radius), order + 1, bessel);
    Cx<double> const kaka = times(radius * radius, wavenumber.squared());
    auto const weight = [&](int n) -> Cx<double> {
      if (n < 0 || n > order) return {};
      auto const j = [&](int i) {
        return Cx<double>{simd::lane(bessel[i].re, 0), simd::lane(bessel[i].im, 0)};
      };
      if (quantity == Quantity::value) return j(n);
      return times(1.0 * n, j(n)) - times(times(1.0 / (2 * n + 3), kaka), j(n + 1));
    };
    for (int n = 0; n <= order + 1; ++n) {
      double const lead = n > 0 ? derived.lead[n - 1] : 0;
      narrow(times(legendre.lead[n], weight(n)), degrees[n].charge);
      narrow(times(lead, weight(n)), degrees[n].along_a);
      narrow(times(lead, add_product(weight(n - 1), times(coupling(n + 1), kaka), weight(n + 1))),
             degrees[n].along_b);
      narrow(times(-coupling(n), wavenumber.squared()), degrees[n].coupling);
    }
  }

  template <class Emit>
  KOKKOS_INLINE_FUNCTION void operator()(Chunk const& chunk, Vec3 const& centre, Vec3 const& offset,
                                         Emit const& emit) const {
    Degree degrees[max_qbx_order + 2];
    tabulate(norm(offset), degrees);
    int const last = Chunk::has_dipoles ? order + 1 : order;
    spherical::for_each_pair(chunk, centre, offset, [&](int k, PairGeometry const& g) {
      Pack const squared = g.squared;
      Pack const distance = squared * g.inverse;
      Pack const one = simd::broadcast(1);
      // H_n / exp(ik|b|), which is a polynomial, and the two monic Gegenbauer polynomials.
      Cx<Pack> earlier{one, Pack{}};
      Cx<Pack> hankel = earlier - times(distance, wavenumber.times_i());
      Pack c[2] = {one, g.x};
      Pack d[2] = {Pack{}, one};
      Cx<Pack> charges = times(degrees[0].charge, earlier);
      Cx<Pack> along_a{};
      Cx<Pack> along_b{};
      for (int n = 1; n <= last; ++n) {
        if constexpr (Chunk::has_charges) {
          charges = add_product(charges, product(degrees[n].charge, c[1]), hankel);
          advance(c, legendre.step[n], g);
        }
        if constexpr (Chunk::has_dipoles) {
          Cx<Pack> const e = times(d[1], hankel);
          along_a = add_product(along_a, degrees[n].along_a, e);
          along_b = add_product(along_b, degrees[n].along_b, e);
          advance(d, derived.step[n - 1], g);
        }
        Cx<Pack> const next = add_product(hankel, product(degrees[n].coupling, squared), earlier);
        earlier = hankel;
        hankel = next;
      }
      Cx<Pack> term{};
      if constexpr (Chunk::has_charges) term = times(charge(chunk, k), charges);
      if constexpr (Chunk::has_dipoles) {
        Vec3Pack const direction = chunk.direction(k);
        Cx<Pack> const series =
            times(dot(direction, simd::broadcast(offset)) * g.inverse_squared, along_a) -
            times(dot(direction, g.b) * g.inverse_squared, along_b);
        term = add_product(term, dipole(chunk, k), series);
      }
      Cx<Pack> const value = times(times(g.inverse, wavenumber.wave(distance)), term);
      emit(k, {value.re, value.im});
    });
  }

  KOKKOS_FORCEINLINE_FUNCTION static void advance(Pack (&u)[2], double step,
                                                  PairGeometry const& g) {
    Pack const next = g.x * u[1] - (step * g.y) * u[0];
    u[0] = u[1];
    u[1] = next;
  }
};

// These two call launch(pairs) with the functor that fits.

template <class Launch>
void with_point_pairs(Wavenumber const& k, Sources const& sources, Quantity quantity,
                      Launch const& launch) {
  with_layers(sources, [&](auto layers) {
    with_quantity(quantity, [&](auto chosen) {
      launch(PointPairs<decltype(layers)::value, decltype(chosen)::value>{k});
    });
  });
}

template <class Launch>
void with_centre_pairs(Wavenumber const& k, Sources const& sources, Quantity quantity, int order,
                       Launch const& launch) {
  with_layers(sources, [&](auto layers) {
    if (k.is_real())
      return launch(CentrePairs<decltype(layers)::value, double>{k, order, quantity});
    launch(CentrePairs<decltype(layers)::value, Cx<double>>{k, order, quantity});
  });
}

} // namespace

void Helmholtz::direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
                       Points const& targets, Field const& field) const {
  with_point_pairs(k_, sources, field.quantity, [&](auto const& pairs) {
    spherical::direct_in_any_precision(space, "kqbx::helmholtz::direct", pairs,
                                       SinglePointPairs{k_}, sources, batch, targets, field);
  });
}

void Helmholtz::direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
                       Centres const& centres, Field const& field) const {
  // For more targets than this, and for whole gradients, coefficients are cheaper.
  Index const max_targets =
      field.quantity == Quantity::value_and_gradient ? 0 : centres.order / 2 + 2;
  if (max_targets > 0) {
    with_centre_pairs(k_, sources, field.quantity, centres.order, [&](auto const& pairs) {
      direct_to_centres(space, "kqbx::helmholtz::direct_qbx", pairs, sources, batch, centres, field,
                        max_targets);
    });
  }
  direct_by_coefficients(space, sources, batch, centres, max_targets + 1,
                         spherical::Truncations::only(centres.order, field));
}

void Helmholtz::direct_block(Exec const& space, DensityBlock const& block, SourceBatch const& batch,
                             Points const& targets) const {
  auto const pairs_for = [&](auto layers) {
    return PointPairs<decltype(layers)::value, Quantity::value>{k_};
  };
  direct_to_block(space, "kqbx::helmholtz::direct_block", pairs_for, block, batch, targets);
}

void Helmholtz::entries(Exec const& space, Sources const& sources, Centres const& centres,
                        EntryBatch const& batch) const {
  if (!batch.truncated) {
    return with_point_pairs(k_, sources, batch.quantity, [&](auto const& pairs) {
      write_entries<false>(space, "kqbx::helmholtz::entries", pairs, sources, centres, batch);
    });
  }
  with_centre_pairs(k_, sources, batch.quantity, centres.order, [&](auto const& pairs) {
    write_entries<true>(space, "kqbx::helmholtz::entries", pairs, sources, centres, batch);
  });
}

void Helmholtz::far_field(Exec const& space, Sources const& sources, SourceBatch const& batch,
                          Points const& directions, Field const& field) const {
  with_layers(sources, [&](auto layers) {
    direct_to_targets(space, "kqbx::helmholtz::far_field",
                      FarFieldPairs<decltype(layers)::value>{k_}, sources, batch, directions,
                      field);
  });
}

} // namespace kqbx::helmholtz
