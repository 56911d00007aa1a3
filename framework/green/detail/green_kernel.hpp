// The near field of a Green's function. QBX is its Taylor series along the line from the centre to
// the target, and derivatives come from dual numbers.
#pragma once

#include <kqbx/green/detail/equivalent_sources.hpp>
#include <kqbx/green/detail/series.hpp>
#include <kqbx/plugin/direct_loops.hpp>

namespace kqbx::detail {

template <class Green>
inline constexpr Scalar scalar_of =
    std::is_same_v<std::invoke_result_t<Green const&, Vector3<Series<0>>>, Parts<Series<0>>>
        ? Scalar::complex
        : Scalar::real;

/// What a unit charge and a unit dipole give: [part].
struct UnitFields {
  simd::Pack charge[2], dipole[2];
};

/// read(number) makes a pack of each result.
template <bool dipoles, class Green, class T, class Read>
KOKKOS_FORCEINLINE_FUNCTION void unit_fields(Green const& green, Vector3<T> const& r,
                                             simd::Vec3Pack const& direction, Read const& read,
                                             UnitFields& fields) {
  auto const take = [&](int part, auto const& g) KQBX_DETAIL_INLINE {
    if constexpr (dipoles) {
      fields.charge[part] = read(g.value);
      fields.dipole[part] = -read(g.slope);
    } else {
      fields.charge[part] = read(g);
    }
  };
  auto const take_parts = [&](auto const& g) KQBX_DETAIL_INLINE {
    if constexpr (scalar_of<Green> == Scalar::complex) {
      take(0, g.re);
      take(1, g.im);
    } else {
      take(0, g);
    }
  };
  if constexpr (dipoles) {
    take_parts(green(Vector3<Dual<T>>{{r.x, T::constant(direction.x)},
                                      {r.y, T::constant(direction.y)},
                                      {r.z, T::constant(direction.z)}}));
  } else {
    take_parts(green(r));
  }
}

template <class Green, Layers layers, Quantity quantity> struct GreenPairs {
  using Chunk = SourceChunk<scalar_of<Green>, layers>;
  static constexpr int parts = Chunk::parts;
  static constexpr int outputs = parts * components_of(quantity);
  static constexpr double factor = 1;

  KOKKOS_FORCEINLINE_FUNCTION static simd::Vec3Pack direction(Chunk const& chunk, int k) {
    return Chunk::has_dipoles ? chunk.direction(k) : simd::Vec3Pack{};
  }

  /// to[part] is what the sources of the pack give.
  KOKKOS_FORCEINLINE_FUNCTION static void weigh(Chunk const& chunk, int k, UnitFields const& unit,
                                                simd::Pack* to) {
    for (int part = 0; part < parts; ++part) {
      to[part] = -simd::Pack{};
      for (int a = 0; a < parts; ++a) {
        int const b = a ^ part;
        double const sign = a + b == 2 ? -1 : 1;
        if (Chunk::has_charges) to[part] += sign * chunk.charge(k, a) * unit.charge[b];
        if (Chunk::has_dipoles) to[part] += sign * chunk.dipole(k, a) * unit.dipole[b];
      }
    }
  }
};

template <class Green, Layers layers, Quantity quantity>
struct GreenPointPairs : GreenPairs<Green, layers, quantity> {
  using Base = GreenPairs<Green, layers, quantity>;
  using Number = Series<0>;
  Green green;

  template <class Chunk, class Emit>
  KOKKOS_INLINE_FUNCTION void operator()(Chunk const& chunk, Vec3 const& target,
                                         Emit const& emit) const {
    for (int k = 0; k < chunk.packs(); ++k) {
      simd::Vec3Pack const gap = simd::broadcast(target) - chunk.position(k);
      auto const apart = dot(gap, gap) > 0.0;
      Vector3<Number> r{Number::constant(gap.x), Number::constant(gap.y), Number::constant(gap.z)};
      simd::Pack values[Base::outputs];
      UnitFields unit;
      unit_fields<Chunk::has_dipoles>(
          green, r, Base::direction(chunk, k),
          [](Number const& x) KQBX_DETAIL_INLINE { return x.start(); }, unit);
      Base::weigh(chunk, k, unit, values);
      if constexpr (quantity != Quantity::value) {
        KQBX_UNROLL
        for (int axis = 0; axis < 3; ++axis) {
          unit_fields<Chunk::has_dipoles>(
              green, along_axis(r, axis), Base::direction(chunk, k),
              [](Dual<Number> const& x) KQBX_DETAIL_INLINE { return x.slope.start(); }, unit);
          Base::weigh(chunk, k, unit, values + (axis + 1) * Base::parts);
        }
      }
      for (simd::Pack& value : values) value = apart ? value : simd::Pack{};
      emit(k, values);
    }
  }
};

/// The field along a centre's line, to its order. `orders` is from orders_up_to(). Its
/// large functions stay calls: inlined into a team's loop, they take nvcc many minutes.
template <class Green, int orders> struct GreenLine {
  using Pack3 = simd::Vec3Pack;
  Green green;
  int order;
  double weights[max_qbx_order + 2]{}; // [degree]

  GreenLine(Green const& function, int qbx_order, Quantity quantity)
      : green(function), order(qbx_order) {
    for (int n = 0; n <= order; ++n) weights[n] = quantity == Quantity::radial_derivative ? n : 1;
  }

  /// The line is r + t offset.
  template <bool dipoles>
  KOKKOS_FORCEINLINE_FUNCTION void value(Pack3 const& r, Vec3 const& offset, Pack3 const& direction,
                                         UnitFields& unit) const {
    if constexpr (!on_gpu) {
      if (order <= 5) return value_to<5, dipoles>(r, offset, direction, unit);
      if (order <= 7) return value_to<7, dipoles>(r, offset, direction, unit);
      if (order <= 9) return value_to<9, dipoles>(r, offset, direction, unit);
      if (order <= 12) return value_to<12, dipoles>(r, offset, direction, unit);
      if (order <= 15) return value_to<15, dipoles>(r, offset, direction, unit);
    }
    value_to<orders, dipoles>(r, offset, direction, unit);
  }

  /// The gradient of a truncated series is that of the field, truncated one degree sooner.
  template <bool dipoles>
  KQBX_DETAIL_APART void slope(int axis, Pack3 const& r, Vec3 const& offset, Pack3 const& direction,
                               UnitFields& unit) const {
    unit_fields<dipoles>(
        green, along_axis(line<orders>(r, offset), axis), direction,
        [&](Dual<Series<orders>> const& x)
            KQBX_DETAIL_INLINE { return x.slope.weighted(weights + 1); },
        unit);
  }

private:
  template <int fixed>
  KOKKOS_FORCEINLINE_FUNCTION Vector3<Series<fixed>> line(Pack3 const& r,
                                                          Vec3 const& offset) const {
    Pack3 const a = simd::broadcast(offset);
    return {Series<fixed>::line(r.x, a.x, order), Series<fixed>::line(r.y, a.y, order),
            Series<fixed>::line(r.z, a.z, order)};
  }

  template <int fixed, bool dipoles>
  KQBX_DETAIL_APART void value_to(Pack3 const& r, Vec3 const& offset, Pack3 const& direction,
                                  UnitFields& unit) const {
    unit_fields<dipoles>(
        green, line<fixed>(r, offset), direction,
        [&](Series<fixed> const& x) KQBX_DETAIL_INLINE { return x.weighted(weights); }, unit);
  }
};

/// For a radial derivative, `quantity` is the value, and the line has other weights.
template <class Green, int orders, Layers layers, Quantity quantity>
struct GreenCentrePairs : GreenPairs<Green, layers, quantity> {
  using Base = GreenPairs<Green, layers, quantity>;
  GreenLine<Green, orders> line;

  template <class Chunk, class Emit>
  KOKKOS_INLINE_FUNCTION void operator()(Chunk const& chunk, Vec3 const& centre, Vec3 const& offset,
                                         Emit const& emit) const {
    for (int k = 0; k < chunk.packs(); ++k) {
      simd::Vec3Pack r = simd::broadcast(centre) - chunk.position(k);
      simd::Vec3Pack direction = Base::direction(chunk, k);
      simd::Pack values[Base::outputs];
      UnitFields unit;
      line.template value<Chunk::has_dipoles>(r, offset, direction, unit);
      Base::weigh(chunk, k, unit, values);
      if constexpr (quantity != Quantity::value) {
        for (int axis = 0; axis < 3; ++axis) {
          line.template slope<Chunk::has_dipoles>(axis, r, offset, direction, unit);
          Base::weigh(chunk, k, unit, values + (axis + 1) * Base::parts);
        }
      }
      emit(k, values);
    }
  }
};

template <class Green> class GreenKernel final : public EquivalentSources {
public:
  GreenKernel(Green const& green, Pde const& pde)
      : EquivalentSources(scalar_of<Green>, pde), green_(green) {}

  void direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
              Points const& targets, Field const& field) const override {
    with_point_pairs(sources, field.quantity, [&](auto const& pairs) {
      direct_to_targets(space, "kqbx::green::direct", pairs, sources, batch, targets, field);
    });
  }

  void direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
              Centres const& centres, Field const& field) const override {
    auto const launch = [&](auto const& pairs) {
      direct_to_centres(space, "kqbx::green::direct_qbx", pairs, sources, batch, centres, field);
    };
    with_line(centres.order, field.quantity, [&](auto const& line) {
      if (field.quantity == Quantity::value_and_gradient)
        return with_centre_pairs<Quantity::value_and_gradient>(sources, line, launch);
      with_centre_pairs<Quantity::value>(sources, line, launch);
    });
  }

  void direct_block(Exec const& space, DensityBlock const& block, SourceBatch const& batch,
                    Points const& targets) const override {
    auto const pairs_for = [&](auto layers) {
      return GreenPointPairs<Green, decltype(layers)::value, Quantity::value>{{}, green_};
    };
    direct_to_block(space, "kqbx::green::direct_block", pairs_for, block, batch, targets);
  }

  void entries(Exec const& space, Sources const& sources, Centres const& centres,
               EntryBatch const& batch) const override {
    if (!batch.truncated) {
      return with_point_pairs(sources, batch.quantity, [&](auto const& pairs) {
        write_entries<false>(space, "kqbx::green::entries", pairs, sources, centres, batch);
      });
    }
    with_line(centres.order, batch.quantity, [&](auto const& line) {
      with_centre_pairs<Quantity::value>(sources, line, [&](auto const& pairs) {
        write_entries<true>(space, "kqbx::green::entries", pairs, sources, centres, batch);
      });
    });
  }

private:
  template <class Launch>
  void with_point_pairs(Sources const& sources, Quantity quantity, Launch const& launch) const {
    with_layers(sources, [&](auto layers) {
      with_quantity(quantity, [&](auto chosen) {
        launch(
            GreenPointPairs<Green, decltype(layers)::value, decltype(chosen)::value>{{}, green_});
      });
    });
  }
  /// A GPU reserves a stack for every thread that it can hold, so the usual orders get kernels of
  /// their own, whose numbers are a third as large.
  template <class Launch> void with_line(int order, Quantity quantity, Launch const& launch) const {
    if constexpr (on_gpu) {
      if (order <= 16) return launch(GreenLine<Green, orders_up_to(16)>(green_, order, quantity));
    }
    launch(GreenLine<Green, any_order>(green_, order, quantity));
  }
  template <Quantity quantity, int orders, class Launch>
  static void with_centre_pairs(Sources const& sources, GreenLine<Green, orders> const& line,
                                Launch const& launch) {
    with_layers(sources, [&](auto layers) {
      launch(GreenCentrePairs<Green, orders, decltype(layers)::value, quantity>{{}, line});
    });
  }

  Green green_;
};

} // namespace kqbx::detail
