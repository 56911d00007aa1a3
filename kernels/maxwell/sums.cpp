// The near field, the far-field pattern, and the Helmholtz sums that carry each strength.
#include "maxwell.hpp"

#include <kqbx/plugin.hpp>
#include <kqbx/plugin/term_loop.hpp>

namespace kqbx::maxwell {
namespace {

using helmholtz::Wavenumber;
using simd::Pack;
using simd::Vec3Pack;
using spherical::Cx;
using Number = Cx<Pack>;

KOKKOS_FORCEINLINE_FUNCTION Pack length_of(Vec3Pack const& v) { return simd::sqrt(dot(v, v)); }

/// 4 pi G, and the factor of r in its gradient.
struct Green {
  Number value, slope;

  KOKKOS_FORCEINLINE_FUNCTION Green(Wavenumber const& k, Vec3Pack const& r) {
    Pack const inverse = simd::rsqrt_or_zero(dot(r, r));
    Pack const distance = dot(r, r) * inverse;
    value = times(inverse, k.wave(distance));
    slope = times(inverse * inverse, times(times(distance, k.times_i()), value) - value);
  }
};

/// The four strengths of the pack's electric or magnetic sources.
template <Layer layer, class Chunk>
KOKKOS_FORCEINLINE_FUNCTION void load_strengths(Chunk const& chunk, int k,
                                                Number (&to)[strengths]) {
  KQBX_UNROLL
  for (int i = 0; i < strengths; ++i) {
    if constexpr (layer == Layer::single_layer) {
      to[i] = {chunk.charge(k, 2 * i), chunk.charge(k, 2 * i + 1)};
    } else {
      to[i] = times(length_of(chunk.direction(k)),
                    Number{chunk.dipole(k, 2 * i), chunk.dipole(k, 2 * i + 1)});
    }
  }
}

template <class Emit, int size>
KOKKOS_FORCEINLINE_FUNCTION void emit_parts(Emit const& emit, int k,
                                            Number const (&numbers)[size]) {
  Pack parts[2 * size];
  KQBX_UNROLL
  for (int i = 0; i < 2 * size; ++i) parts[i] = i % 2 == 0 ? numbers[i / 2].re : numbers[i / 2].im;
  emit(k, parts);
}

/// For one layer.
template <Layer layer> struct Pairs {
  static constexpr bool is_electric = layer == Layer::single_layer;
  using Chunk =
      SourceChunk<Scalar::complex, is_electric ? Layers::charges : Layers::dipoles, strengths>;
  static constexpr int outputs = 2 * values;
  static constexpr double factor = 1 / (4 * pi);
  Wavenumber wavenumber;

  template <class Emit>
  KOKKOS_INLINE_FUNCTION void operator()(Chunk const& chunk, Vec3 const& target,
                                         Emit const& emit) const {
    for (int k = 0; k < chunk.packs(); ++k) {
      Vec3Pack const r = simd::broadcast(target) - chunk.position(k);
      Green const g(wavenumber, r);
      Number const wave = times(wavenumber.times_i(), g.value);
      Number s[strengths];
      load_strengths<layer>(chunk, k, s);
      Number steep[strengths];
      KQBX_UNROLL
      for (int i = 0; i < strengths; ++i) steep[i] = times(g.slope, s[i]);
      Number found[values];
      found[gauge] = is_electric ? Number{} - times(wave, s[charge]) : Number{};
      KQBX_UNROLL
      for (int i = 0; i < 3; ++i) {
        int const a = (i + (is_electric ? 1 : 2)) % 3;
        int const b = (i + (is_electric ? 2 : 1)) % 3;
        found[(is_electric ? electric : magnetic) + i] =
            add_product(times(wave, s[i]), -r[i], steep[charge]);
        found[(is_electric ? magnetic : electric) + i] =
            add_product(times(r[a], steep[b]), -r[b], steep[a]);
        if (is_electric) found[gauge] = add_product(found[gauge], r[i], steep[i]);
      }
      emit_parts(emit, k, found);
    }
  }
};

// At a low frequency the currents nearly cancel in their own integral. So, with w = exp(-|ky|^2),
// that of w J is taken from the charge by parts: it is the integral of -y (grad w . J + ik w rho).
template <Layer layer> struct PatternPairs {
  using Chunk = typename Pairs<layer>::Chunk;
  static constexpr int outputs = 6;
  static constexpr double factor = 1 / (4 * pi);
  Wavenumber wavenumber;

  template <class Emit>
  KOKKOS_INLINE_FUNCTION void operator()(Chunk const& chunk, Vec3 const& direction,
                                         Emit const& emit) const {
    Vec3Pack const d = simd::broadcast(direction);
    double const kk = math::square(wavenumber.size());
    for (int k = 0; k < chunk.packs(); ++k) {
      Vec3Pack const y = chunk.position(k);
      Number s[strengths];
      load_strengths<layer>(chunk, k, s);
      Pack const window = simd::exp(-kk * dot(y, y));
      Number const phase = wavenumber.wave(-dot(d, y)) - Number{window, Pack{}};
      Number moment = Number{} - times(wavenumber.times_i(), s[charge]);
      for (int i = 0; i < 3; ++i) moment = add_product(moment, 2 * kk * y[i], s[i]);
      Number current[3];
      Number radial{};
      for (int i = 0; i < 3; ++i) {
        current[i] =
            times(wavenumber.times_i(), add_product(times(phase, s[i]), window * y[i], moment));
        radial = add_product(radial, d[i], current[i]);
      }
      Number found[3];
      for (int i = 0; i < 3; ++i) {
        int const a = (i + 1) % 3;
        int const b = (i + 2) % 3;
        found[i] = layer == Layer::single_layer
                       ? add_product(current[i], -d[i], radial)
                       : add_product(times(d[b], current[a]), -d[a], current[b]);
      }
      emit_parts(emit, k, found);
    }
  }
};

template <Layer layer> struct Terms {
  static constexpr int size = 8;
  Wavenumber wavenumber;

  KOKKOS_FORCEINLINE_FUNCTION void
  operator()(Vec3Pack const& r, Pack weight, Vec3Pack const& direction, Pack (&terms)[size]) const {
    Green const g(wavenumber, r);
    Pack const scale =
        (1 / (4 * pi)) * (layer == Layer::single_layer ? weight : weight * length_of(direction));
    KQBX_UNROLL
    for (int i = 0; i < 4; ++i) {
      Number const term = i == 0 ? times(scale, g.value) : times(scale * r[i - 1], g.slope);
      terms[2 * i] = term.re;
      terms[2 * i + 1] = term.im;
    }
  }
};

template <template <Layer> class Functor>
void sum_layers(Exec const& space, std::string const& label, Complex k, Sources const& sources,
                SourceBatch const& batch, Points const& targets, Field const& field) {
  Wavenumber const wavenumber{{k.real(), k.imag()}};
  if (sources.has_charges())
    direct_to_targets(space, label, Functor<Layer::single_layer>{wavenumber}, sources, batch,
                      targets, field);
  if (sources.has_dipoles())
    direct_to_targets(space, label, Functor<Layer::double_layer>{wavenumber}, sources, batch,
                      targets, field);
}

void write_sum(int sum, Sources const& own, Columns const& charges) {
  for_each(
      "kqbx::maxwell::to_carrier", count(charges), KOKKOS_LAMBDA(Index i) {
        for (int part = 0; part < 2; ++part) {
          int const column = 2 * (sum % strengths) + part;
          charges(i, part) = sum < strengths
                                 ? own.charges(i, column)
                                 : norm(point(own.directions, i)) * own.dipoles(i, column);
        }
      });
}

/// A strength has at most four uses.
struct Uses {
  LayerTerms::Use items[4];
  int size = 0;
};

void add_sum(Uses const& uses, Rows const& carried, Rows const& own) {
  for_each(
      "kqbx::maxwell::from_carrier", count(own), KOKKOS_LAMBDA(Index t) {
        for (int k = 0; k < uses.size; ++k) {
          LayerTerms::Use const& use = uses.items[k];
          auto const term = use.factor * Kokkos::complex<double>(carried(t, 2 * use.term),
                                                                 carried(t, 2 * use.term + 1));
          own(t, 2 * use.value) += term.real();
          own(t, 2 * use.value + 1) += term.imag();
        }
      });
}

} // namespace

void Maxwell::direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
                     Points const& targets, Field const& field) const {
  sum_layers<Pairs>(space, "kqbx::maxwell::direct", k_, sources, batch, targets, field);
}

void Maxwell::far_field(Exec const& space, Sources const& sources, SourceBatch const& batch,
                        Points const& directions, Field const& field) const {
  sum_layers<PatternPairs>(space, "kqbx::maxwell::far_field", k_, sources, batch, directions,
                           field);
}

LayerTerms Maxwell::terms(Layer layer) const {
  bool const is_electric = layer == Layer::single_layer;
  int const own = is_electric ? electric : magnetic;
  int const other = is_electric ? magnetic : electric;
  double const curl = is_electric ? 1 : -1;
  Kokkos::complex<double> const ik(-k_.imag(), k_.real());
  LayerTerms terms{4, {}};
  for (int i = 0; i < 3; ++i) {
    int const a = (i + 1) % 3;
    int const b = (i + 2) % 3;
    terms.uses.insert(terms.uses.end(), {{own + i, i, 0, ik},
                                         {own + i, charge, 1 + i, -1},
                                         {other + i, b, 1 + a, curl},
                                         {other + i, a, 1 + b, -curl}});
    if (is_electric) terms.uses.push_back({gauge, i, 1 + i, 1});
  }
  if (is_electric) terms.uses.push_back({gauge, charge, 0, -ik});
  return terms;
}

void Maxwell::write_terms(Exec const& space, Sources const& sources, Index size,
                          Rows const& terms) const {
  Wavenumber const k{{k_.real(), k_.imag()}};
  if (sources.has_charges())
    return launch_terms(space, "kqbx::maxwell::terms", Terms<Layer::single_layer>{k}, sources, size,
                        terms);
  launch_terms(space, "kqbx::maxwell::terms", Terms<Layer::double_layer>{k}, sources, size, terms);
}

std::vector<CarriedSum> Maxwell::carried_sums(bool has_charges, bool has_dipoles,
                                              Quantity /*quantity*/) const {
  std::vector<CarriedSum> sums;
  for (int sum = has_charges ? 0 : strengths; sum < (has_dipoles ? 2 : 1) * strengths; ++sum)
    sums.push_back({sum, &helmholtz_, Quantity::value_and_gradient, true, false});
  return sums;
}

void Maxwell::to_carrier(Exec const& /*space*/, int sum, Vec3 const& /*origin*/, Sources const& own,
                         Sources const& carried) const {
  write_sum(sum, own, carried.charges);
}

void Maxwell::from_carrier(Exec const& /*space*/, int sum, Vec3 const& /*origin*/,
                           Points const& /*targets*/, Field const& carried,
                           Field const& own) const {
  Uses uses{};
  LayerTerms const all = terms(sum < strengths ? Layer::single_layer : Layer::double_layer);
  for (LayerTerms::Use const& use : all.uses) {
    if (use.strength == sum % strengths) uses.items[uses.size++] = use;
  }
  add_sum(uses, carried.values, own.values);
}

} // namespace kqbx::maxwell
