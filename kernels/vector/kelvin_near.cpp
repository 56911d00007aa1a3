// Sources to targets. With m = 1 - 2 nu, a dipole b along the normal n gives
//
//   u = (m ((r.n) b + (r.b) n - (b.n) r) / r^3 + 3 (r.b)(r.n) r / r^5) / (8 pi (1 - nu)).
#include "kelvin.hpp"

#include <kqbx/plugin.hpp>
#include <kqbx/plugin/term_loop.hpp>

namespace kqbx::kelvin {
namespace {

using simd::Pack;
using simd::Vec3Pack;

struct Constants {
  double m; // 1 - 2 nu
  double mu;
  double stress; // 1 / (8 pi (1 - nu))
  double single; // that over 2 mu

  explicit Constants(Continuum const& c)
      : m(1 - 2 * c.poisson_ratio), mu(c.shear_modulus),
        stress(1 / (8 * pi * (1 - c.poisson_ratio))), single(stress / (2 * mu)) {}
};

enum class Volume { fixed, changes };

template <Layers layers, Quantity quantity, Volume volume> struct Pairs {
  using Chunk = SourceChunk<Scalar::real, layers, 3>;
  static constexpr int outputs = quantity == Quantity::value ? 3 : 10;
  static constexpr double factor = 1;
  Constants c;

  template <class Emit>
  KOKKOS_INLINE_FUNCTION void operator()(Chunk const& chunk, Vec3 const& target,
                                         Emit const& emit) const {
    for (int k = 0; k < chunk.packs(); ++k) {
      Vec3Pack const r = simd::broadcast(target) - chunk.position(k);
      Pack const inverse = simd::rsqrt_or_zero(dot(r, r));
      Pack values[outputs];
      for (Pack& value : values) value = -Pack{}; // Adding to -0 takes no operation.
      if constexpr (Chunk::has_charges)
        add_force(r, inverse, {chunk.charge(k, 0), chunk.charge(k, 1), chunk.charge(k, 2)}, values);
      if constexpr (Chunk::has_dipoles)
        add_dipole(r, inverse, {chunk.dipole(k, 0), chunk.dipole(k, 1), chunk.dipole(k, 2)},
                   chunk.direction(k), values);
      if constexpr (outputs > 3) values[3] = (-1.0 / 3) * (values[4] + values[5] + values[6]);
      emit(k, values);
    }
  }

  /// Adds isotropic I + p q^T + q p^T to the stress.
  KOKKOS_FORCEINLINE_FUNCTION static void add_stress(Pack isotropic, Vec3Pack const& p,
                                                     Vec3Pack const& q, Pack* values) {
    KQBX_UNROLL
    for (int i = 0; i < 3; ++i) {
      int const j = (i + 1) % 3;
      values[stress_component(i, i)] += isotropic + 2.0 * p[i] * q[i];
      values[stress_component(i, j)] += p[i] * q[j] + p[j] * q[i];
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void add_force(Vec3Pack const& r, Pack inverse, Vec3Pack const& f,
                                             Pack* values) const {
    Pack const squared = inverse * inverse;
    Pack const along = dot(r, f) * squared;
    Pack const scale = c.single * inverse;
    Vec3Pack const spread = volume == Volume::fixed ? f : simd::broadcast(1 + 2 * c.m) * f;
    KQBX_UNROLL
    for (int i = 0; i < 3; ++i) values[i] += scale * (spread[i] + along * r[i]);
    if constexpr (outputs > 3) {
      Pack const size = c.stress * inverse;
      add_stress(c.m * size * along, r,
                 (-size * squared) * (simd::broadcast(c.m) * f + (1.5 * along) * r), values);
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void add_dipole(Vec3Pack const& r, Pack inverse, Vec3Pack const& b,
                                              Vec3Pack const& n, Pack* values) const {
    Pack const squared = inverse * inverse;
    Pack const scale = c.stress * inverse * squared;
    Pack const rb = dot(r, b);
    Pack const rn = dot(r, n);
    Pack const both = rb * rn * squared;
    KQBX_UNROLL
    for (int i = 0; i < 3; ++i) {
      values[i] += (3.0 * scale * both) * r[i];
      if constexpr (volume == Volume::changes)
        values[i] += (c.m * scale) * (rn * b[i] + rb * n[i] - dot(b, n) * r[i]);
    }
    if constexpr (outputs > 3) {
      double const nu = (1 - c.m) / 2;
      Pack const size = 2 * c.mu * scale;
      Vec3Pack const with_r =
          (3 * nu * rn) * b + (3 * nu * rb) * n + (1.5 * c.m * dot(b, n) - 7.5 * both) * r;
      add_stress(size * (3 * c.m * both - (1 - 4 * nu) * dot(b, n)), r, (size * squared) * with_r,
                 values);
      add_stress(Pack{}, (c.m * size) * b, n, values);
    }
  }
};

/// The six of a symmetric matrix, in the order of a stress. A compressible medium's double layer
/// has three more, for its antisymmetric part.
template <Layer layer, Volume volume> struct Terms {
  static constexpr int size = layer == Layer::double_layer && volume == Volume::changes ? 9 : 6;
  Constants c;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(Vec3Pack const& r, Pack weight, Vec3Pack const& n,
                                              Pack (&terms)[size]) const {
    Pack const inverse = simd::rsqrt_or_zero(dot(r, r));
    Pack const squared = inverse * inverse;
    constexpr bool is_single = layer == Layer::single_layer;
    Pack const scale =
        is_single ? c.single * weight * inverse : c.stress * weight * inverse * squared;
    Pack const diagonal = is_single ? (1 + 2 * c.m) * scale : c.m * scale * dot(r, n);
    Pack const dyad = is_single ? scale * squared : 3.0 * scale * dot(r, n) * squared;
    KQBX_UNROLL
    for (int i = 0; i < 3; ++i) {
      int const j = (i + 1) % 3;
      terms[i] = diagonal + dyad * r[i] * r[i];
      terms[3 + i] = dyad * r[i] * r[j];
      if constexpr (size == 9) terms[6 + i] = c.m * scale * (n[i] * r[j] - r[i] * n[j]);
    }
  }
};

} // namespace

void Kelvin::direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
                    Points const& targets, Field const& field) const {
  Constants const c(medium_);
  auto const launch = [&](auto const& pairs) {
    direct_to_targets(space, "kqbx::kelvin::direct", pairs, sources, batch, targets, field);
  };
  with_layers(sources, [&](auto layers) {
    using Chosen = decltype(layers);
    if (field.quantity != Quantity::value)
      return launch(Pairs<Chosen::value, Quantity::value_and_gradient, Volume::changes>{c});
    if (c.m == 0) return launch(Pairs<Chosen::value, Quantity::value, Volume::fixed>{c});
    launch(Pairs<Chosen::value, Quantity::value, Volume::changes>{c});
  });
}

LayerTerms Kelvin::terms(Layer layer) const {
  LayerTerms terms{layer == Layer::double_layer && medium_.poisson_ratio < 0.5 ? 9 : 6, {}};
  for (int i = 0; i < 3; ++i) {
    int const j = (i + 1) % 3;
    terms.uses.insert(terms.uses.end(), {{i, i, i, 1}, {i, j, 3 + i, 1}, {j, i, 3 + i, 1}});
    if (terms.size == 9) terms.uses.insert(terms.uses.end(), {{i, j, 6 + i, 1}, {j, i, 6 + i, -1}});
  }
  return terms;
}

void Kelvin::write_terms(Exec const& space, Sources const& sources, Index size,
                         Rows const& values) const {
  Constants const c(medium_);
  auto const launch = [&](auto const& terms) {
    launch_terms(space, "kqbx::kelvin::terms", terms, sources, size, values);
  };
  if (sources.has_charges()) return launch(Terms<Layer::single_layer, Volume::changes>{c});
  if (c.m == 0) return launch(Terms<Layer::double_layer, Volume::fixed>{c});
  launch(Terms<Layer::double_layer, Volume::changes>{c});
}

} // namespace kqbx::kelvin
