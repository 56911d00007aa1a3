// Sources to targets and centres. spherical/gegenbauer.hpp has the notation.
#include "laplace.hpp"
#include "spherical/gegenbauer.hpp"
#include "spherical/single_sums.hpp"

#include <kqbx/plugin.hpp>

namespace kqbx::laplace {
namespace {

using simd::Pack;
using simd::Vec3Pack;
using spherical::Gegenbauer;
using spherical::PairGeometry;

template <Layers layers, Quantity quantity> struct Pairs {
  using Chunk = SourceChunk<Scalar::real, layers>;
  static constexpr int outputs = components_of(quantity);
  static constexpr double factor = 1 / (4 * pi);

  template <class Emit>
  KOKKOS_FORCEINLINE_FUNCTION static void give(Emit const& emit, int k, Pack value,
                                               Vec3Pack const& gradient = {}) {
    if constexpr (outputs == 1) {
      emit(k, {value});
    } else {
      emit(k, {value, gradient.x, gradient.y, gradient.z});
    }
  }
};

/// simd::rsqrt_or_zero. With AVX2 that is bound by the divider, so every other pack goes without
/// it.
template <bool is_odd> KOKKOS_FORCEINLINE_FUNCTION Pack inverse_distance(Pack squared) {
#if KQBX_PACK_WIDTH == 4
  if constexpr (is_odd) {
    using Bits = simd::detail::Bits;
    // Halving the bits halves the logarithm, which gives the root to 4%.
    auto root =
        reinterpret_cast<Pack>(0x5fe6eb50c7b537a9U - (reinterpret_cast<Bits>(squared) >> 1U));
    for (int step = 0; step < 2; ++step) {
      Pack const e = 1.0 - squared * root * root;
      root += root * e * (0.5 + e * (0.375 + e * 0.3125));
    }
    return squared > 0.0 ? root : Pack{};
  }
#endif
  return simd::rsqrt_or_zero(squared);
}

template <Layers layers, Quantity quantity> struct PointPairs : Pairs<layers, quantity> {
  template <class Chunk, class Emit>
  KOKKOS_INLINE_FUNCTION void operator()(Chunk const& chunk, Vec3 const& target,
                                         Emit const& emit) const {
    constexpr bool alternates = simd::width == 4 && layers == Layers::charges;
    int k = 0;
    for (; alternates && k + 1 < chunk.packs(); k += 2) {
      give_pack<false>(chunk, k, target, emit);
      give_pack<true>(chunk, k + 1, target, emit);
    }
    for (; k < chunk.packs(); ++k) give_pack<false>(chunk, k, target, emit);
  }

  template <bool is_odd, class Chunk, class Emit>
  KOKKOS_FORCEINLINE_FUNCTION void give_pack(Chunk const& chunk, int k, Vec3 const& target,
                                             Emit const& emit) const {
    Vec3Pack const r = simd::broadcast(target) - chunk.position(k);
    Pack const inverse = inverse_distance<is_odd>(dot(r, r));
    Pack const squared = inverse * inverse;
    Pack const monopole = Chunk::has_charges ? chunk.charge(k) * inverse : Pack{};
    if constexpr (Chunk::has_dipoles) {
      Pack const strength = chunk.dipole(k) * inverse * squared;
      Pack const dipole = strength * dot(chunk.direction(k), r);
      this->give(emit, k, monopole + dipole,
                 strength * chunk.direction(k) - (squared * (monopole + 3.0 * dipole)) * r);
    } else {
      this->give(emit, k, monopole, (-squared * monopole) * r);
    }
  }
};

/// The same in single precision, for single_sums.hpp.
struct SinglePointPairs {
  static bool holds(double /*length*/, double /*rounding*/) { return true; }
#if !KQBX_ON_GPU
  static auto in_units_of(double /*length*/) {
    return [](auto const& source, auto const& pair, auto& sums) {
      using Source = std::decay_t<decltype(source)>;
      constexpr int axes = sizeof sums / sizeof sums[0] - 1;
      auto const squared = pair.inverse * pair.inverse;
      auto falling = decltype(squared){}; // the term times its power of 1 / r
      if constexpr (Source::has_charges) {
        falling = source.charge() * pair.inverse;
        sums[0] += source.charge() * pair.inverse;
      }
      if constexpr (Source::has_dipoles) {
        auto const strength = source.dipole() * pair.inverse * squared;
        auto const term = strength * pair.along_dipole(source);
        sums[0] += term;
        falling += 3.0F * term;
        for (int k = 0; k < axes; ++k) sums[1 + k] += strength * source.direction(k);
      }
      for (int k = 0; k < axes; ++k) sums[1 + k] -= (squared * falling) * pair.offset[k];
    };
  }
#endif
};

/// The sum of C_0 to C_order, by Clenshaw's recurrence.
KOKKOS_FORCEINLINE_FUNCTION Pack series(Gegenbauer const& c, int order, PairGeometry const& g) {
  Pack later = simd::broadcast(c.lead[order]);
  if (order == 0) return later;
  Pack current = c.lead[order - 1] + g.x * later;
  KQBX_UNROLL
  for (int n = order - 2; n >= 0; --n) {
    Pack const next = (c.lead[n] - (c.step[n + 1] * g.y) * later) + g.x * current;
    later = current;
    current = next;
  }
  return current;
}

/// The same sum for lambda = 1/2, by powers of x and of 1 / |b|^2, which takes fewer operations up
/// to order 7. It is the binomial series of (1 - 2 x + y)^(-1/2).
template <int order> class PowerSeries {
public:
  KOKKOS_FORCEINLINE_FUNCTION explicit PowerSeries(double aa) {
    double power = 1;
    KQBX_UNROLL
    for (int j = 0; 2 * j <= order; ++j, power *= aa) {
      KQBX_UNROLL
      for (int i = 0; i + 2 * j <= order; ++i) coefficients_[j][i] = coefficient(i, j) * power;
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION Pack operator()(PairGeometry const& g) const {
    Pack total = row(order / 2, g.x);
    KQBX_UNROLL
    for (int j = order / 2 - 1; j >= 0; --j) total = total * g.inverse_squared + row(j, g.x);
    return total;
  }

private:
  /// That of x^i y^j.
  KOKKOS_FORCEINLINE_FUNCTION static constexpr double coefficient(int i, int j) {
    double value = 1;
    KQBX_UNROLL
    for (int k = 1; k <= i + j; ++k) value *= k <= i ? (2 * k - 1.0) / k : (0.5 - k) / (k - i);
    return value;
  }
  KOKKOS_FORCEINLINE_FUNCTION Pack row(int j, Pack x) const {
    Pack total = simd::broadcast(coefficients_[j][order - 2 * j]);
    KQBX_UNROLL
    for (int i = order - 2 * j - 1; i >= 0; --i) total = total * x + coefficients_[j][i];
    return total;
  }

  double coefficients_[order / 2 + 1][order + 1];
};

/// sums[j] is the sum of C_0 to C_(order - j).
template <int size>
KOKKOS_FORCEINLINE_FUNCTION void partial_sums(Gegenbauer const& c, int order, PairGeometry const& g,
                                              Pack (&sums)[size]) {
  Pack previous = simd::broadcast(1);
  Pack current = g.x;
  for (int j = 0; j < size; ++j) sums[j] = j == 0 ? previous : Pack{};
  KQBX_UNROLL
  for (int n = 1; n <= order; ++n) {
    for (int j = size - 1; j > 0; --j) sums[j] = sums[j - 1];
    sums[0] += c.lead[n] * current;
    Pack const next = g.x * current - (c.step[n] * g.y) * previous;
    previous = current;
    current = next;
  }
}

/// From the partial sums for lambda, that for lambda - 1: multiply by |a - b|^2 / |b|^2.
KOKKOS_FORCEINLINE_FUNCTION Pack lowered(Pack const* sums, PairGeometry const& g) {
  return sums[0] + g.y * sums[2] - (g.x + g.x) * sums[1];
}

/// The order is `fixed_order` unless that is 0.
template <Layers layers, int fixed_order> struct CentreValues : Pairs<layers, Quantity::value> {
  int order;
  Gegenbauer polynomials{layers == Layers::charges ? 0.5 : 1.5};

  template <class Chunk, class Emit>
  KOKKOS_INLINE_FUNCTION void operator()(Chunk const& chunk, Vec3 const& centre, Vec3 const& offset,
                                         Emit const& emit) const {
    [[maybe_unused]] int const q = fixed_order > 0 ? fixed_order : order;
    if constexpr (Chunk::has_dipoles) {
      spherical::for_each_pair(chunk, centre, offset, [&](int k, PairGeometry const& g) {
        Pack cubed[3];
        partial_sums(polynomials, q, g, cubed);
        Vec3Pack const d = chunk.direction(k);
        Pack term = (chunk.dipole(k) * g.inverse_squared) *
                    (dot(d, simd::broadcast(offset)) * cubed[1] - dot(d, g.b) * cubed[0]);
        if (Chunk::has_charges) term += chunk.charge(k) * lowered(cubed, g);
        this->give(emit, k, g.inverse * term);
      });
    } else if constexpr (fixed_order > 0 && fixed_order <= 7) {
      PowerSeries<fixed_order> const powers(dot(offset, offset));
      spherical::for_each_pair(chunk, centre, offset, [&](int k, PairGeometry const& g) {
        this->give(emit, k, (chunk.charge(k) * g.inverse) * powers(g));
      });
    } else {
      spherical::for_each_pair(chunk, centre, offset, [&](int k, PairGeometry const& g) {
        this->give(emit, k, (chunk.charge(k) * g.inverse) * series(polynomials, q, g));
      });
    }
  }
};

/// The terms of each degree up to `order`, from which the values at all lower orders follow.
template <Layers layers, int order> struct CentreTerms : Pairs<layers, Quantity::value> {
  static constexpr int outputs = order + 1;
  Gegenbauer polynomials{layers == Layers::charges ? 0.5 : 1.5};

  template <class Chunk, class Emit>
  KOKKOS_INLINE_FUNCTION void operator()(Chunk const& chunk, Vec3 const& centre, Vec3 const& offset,
                                         Emit const& emit) const {
    spherical::for_each_pair(chunk, centre, offset, [&](int k, PairGeometry const& g) {
      // Term n is the sum of weights[j] C_(n-j).
      Pack const charge = Chunk::has_charges ? chunk.charge(k) * g.inverse : Pack{};
      Pack weights[3] = {charge, Pack{}, charge * g.y};
      if constexpr (Chunk::has_dipoles) {
        Pack const dipole = chunk.dipole(k) * g.inverse * g.inverse_squared;
        weights[0] -= dipole * dot(chunk.direction(k), g.b);
        weights[1] = dipole * dot(chunk.direction(k), simd::broadcast(offset)) - 2.0 * charge * g.x;
      }
      Pack terms[outputs];
      Pack monic[2] = {simd::broadcast(1), g.x};
      Pack c[3] = {};
      KQBX_UNROLL
      for (int n = 0; n <= order; ++n) {
        c[2] = c[1];
        c[1] = c[0];
        c[0] = polynomials.lead[n] * monic[0];
        terms[n] = weights[0] * c[0];
        if (n > 0 && Chunk::has_dipoles) terms[n] += weights[1] * c[1];
        if (n > 1 && layers == Layers::both) terms[n] += weights[2] * c[2];
        Pack const next = g.x * monic[1] - (polynomials.step[n + 1] * g.y) * monic[0];
        monic[0] = monic[1];
        monic[1] = next;
      }
      emit(k, terms);
    });
  }
};

/// Each factor a in the closed forms takes one degree from the series beside it.
template <Layers layers> struct CentreGradients : Pairs<layers, Quantity::value_and_gradient> {
  int order;
  Gegenbauer polynomials{2.5};

  template <class Chunk, class Emit>
  KOKKOS_INLINE_FUNCTION void operator()(Chunk const& chunk, Vec3 const& centre, Vec3 const& offset,
                                         Emit const& emit) const {
    Vec3Pack const a = simd::broadcast(offset);
    spherical::for_each_pair(chunk, centre, offset, [&](int k, PairGeometry const& g) {
      Pack fifth[5];
      partial_sums(polynomials, order, g, fifth);
      Pack const cubed[3] = {lowered(fifth, g), lowered(fifth + 1, g), lowered(fifth + 2, g)};
      Pack value{};
      Pack along_a{};
      Pack along_b{};
      Vec3Pack rest;
      if (Chunk::has_charges) {
        Pack const charge = chunk.charge(k) * g.inverse;
        value = charge * lowered(cubed, g);
        along_a = -charge * g.inverse_squared * cubed[2];
        along_b = charge * g.inverse_squared * cubed[1];
      }
      if (Chunk::has_dipoles) {
        Vec3Pack const d = chunk.direction(k);
        Pack const da = dot(d, a);
        Pack const db = dot(d, g.b);
        Pack const dipole = chunk.dipole(k) * g.inverse * g.inverse_squared;
        Pack const steep = 3.0 * dipole * g.inverse_squared;
        value += dipole * (da * cubed[1] - db * cubed[0]);
        rest = (dipole * cubed[1]) * d;
        along_a += steep * (db * fifth[2] - da * fifth[3]);
        along_b += steep * (da * fifth[2] - db * fifth[1]);
      }
      this->give(emit, k, value, rest + along_a * a + along_b * g.b);
    });
  }
};

// These two call launch(pairs) with the functor that fits.

template <class Launch>
void with_point_pairs(Sources const& sources, Quantity quantity, Launch const& launch) {
  with_layers(sources, [&](auto layers) {
    with_quantity(quantity, [&](auto chosen) {
      launch(PointPairs<decltype(layers)::value, decltype(chosen)::value>{});
    });
  });
}

template <class Launch>
void with_centre_pairs(Sources const& sources, Quantity quantity, int order, Launch const& launch) {
  with_layers(sources, [&](auto layers) {
    using Chosen = decltype(layers);
    if (quantity != Quantity::value) return launch(CentreGradients<Chosen::value>{{}, order});
    spherical::with_order(order, [&](auto fixed) {
      launch(CentreValues<Chosen::value, decltype(fixed)::value>{{}, order});
    });
  });
}

/// For a centre with more, coefficients are cheaper.
Index most_targets_by_series(int order) { return order + 2; }

} // namespace

void Laplace::direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
                     Points const& targets, Field const& field) const {
  with_point_pairs(sources, field.quantity, [&](auto const& pairs) {
    spherical::direct_in_any_precision(space, "kqbx::laplace::direct", pairs, SinglePointPairs{},
                                       sources, batch, targets, field);
  });
}

void Laplace::direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
                     Centres const& centres, Field const& field) const {
  Index const max_targets = most_targets_by_series(centres.order);
  with_centre_pairs(sources, field.quantity, centres.order, [&](auto const& pairs) {
    direct_to_centres(space, "kqbx::laplace::direct_qbx", pairs, sources, batch, centres, field,
                      max_targets);
  });
  direct_by_coefficients(space, sources, batch, centres, max_targets + 1,
                         spherical::Truncations::only(centres.order, field));
}

void Laplace::direct_orders(Exec const& space, Sources const& sources, SourceBatch const& batch,
                            Centres centres, std::vector<Truncation> const& truncations) const {
  constexpr int low = 9;
  constexpr int high = 13;
  auto const groups = spherical::Truncations::in_groups(truncations);
  if (truncations.size() < 2 || groups.size() > 1 || groups[0].highest > high ||
      truncations[0].field.quantity != Quantity::value) {
    return Kernel::direct_orders(space, sources, batch, centres, truncations);
  }
  Index const max_targets = most_targets_by_series(groups[0].highest);
  auto const launch = [&](auto const& pairs) {
    direct_to_centres(space, "kqbx::laplace::direct_qbx_orders", pairs, sources, batch, centres,
                      groups[0], max_targets);
  };
  with_layers(sources, [&](auto layers) {
    if (groups[0].highest <= low) return launch(CentreTerms<decltype(layers)::value, low>{});
    launch(CentreTerms<decltype(layers)::value, high>{});
  });
  direct_by_coefficients(space, sources, batch, centres, max_targets + 1, groups[0]);
}

void Laplace::direct_block(Exec const& space, DensityBlock const& block, SourceBatch const& batch,
                           Points const& targets) const {
  auto const pairs_for = [](auto layers) {
    return PointPairs<decltype(layers)::value, Quantity::value>{};
  };
  direct_to_block(space, "kqbx::laplace::direct_block", pairs_for, block, batch, targets);
}

void Laplace::entries(Exec const& space, Sources const& sources, Centres const& centres,
                      EntryBatch const& batch) const {
  if (!batch.truncated) {
    return with_point_pairs(sources, batch.quantity, [&](auto const& pairs) {
      write_entries<false>(space, "kqbx::laplace::entries", pairs, sources, centres, batch);
    });
  }
  with_centre_pairs(sources, batch.quantity, centres.order, [&](auto const& pairs) {
    write_entries<true>(space, "kqbx::laplace::entries", pairs, sources, centres, batch);
  });
}

} // namespace kqbx::laplace
