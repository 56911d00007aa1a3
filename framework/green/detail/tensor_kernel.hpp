// The sums of a Green's tensor. Tractions and stresses come from dual numbers, and equivalent
// sources carry the far field.
#pragma once

#include <kqbx/green/detail/carried_by_equivalents.hpp>
#include <kqbx/green/detail/equivalent_sources.hpp>
#include <kqbx/green/detail/series.hpp>
#include <kqbx/plugin/direct_loops.hpp>
#include <kqbx/plugin/term_loop.hpp>

namespace kqbx::detail {

using PackNumber = Series<0>;

/// exp(x) less the first n terms of its series, over x^n. Nothing cancels in it for small x.
template <int n> KOKKOS_FORCEINLINE_FUNCTION PackNumber exp_remainder(PackNumber const& number) {
  simd::Pack const x = number.start();
  simd::Pack const square = x * x;
  simd::Pack const inverse = 1.0 / (square < 1.0 ? simd::broadcast(1) : x);
  simd::Pack large = simd::exp(x);
  double term = 1; // 1 / k!
  KQBX_UNROLL
  for (int k = 0; k < n; term /= ++k) large = (large - term) * inverse;
  simd::Pack even{}, odd{}; // the series' terms, in two sums that do not wait for each other
  simd::Pack power = simd::broadcast(1);
  KQBX_UNROLL
  for (int k = 0; k < 18; k += 2) {
    even += term * power;
    term /= n + k + 1;
    odd += term * power;
    term /= n + k + 2;
    power *= square;
  }
  return PackNumber::constant(square < 1.0 ? even + x * odd : large);
}
template <int n, class T> KOKKOS_FORCEINLINE_FUNCTION Dual<T> exp_remainder(Dual<T> const& x) {
  T const value = exp_remainder<n>(x.value);
  return {value, (value - n * 1.0 * exp_remainder<n + 1>(x.value)) * x.slope};
}

template <class Green>
inline constexpr int tensor_size = std::invoke_result_t<Green const&, Vector3<PackNumber>>::size;

/// The matrix of one layer: [value][strength].
template <Layer layer, class Green, class T>
KOKKOS_FORCEINLINE_FUNCTION Tensor<T, tensor_size<Green>>
layer_matrix(Green const& green, Vector3<T> const& r, simd::Vec3Pack const& normal) {
  constexpr int n = tensor_size<Green>;
  if constexpr (layer == Layer::single_layer) {
    return green(r);
  } else {
    Tensor<T, 3> gradients[n];
    T pressures[n];
    KQBX_UNROLL
    for (int axis = 0; axis < 3; ++axis) {
      auto const g = green(along_axis(Vector3<T>{} - r, axis));
      KQBX_UNROLL
      for (int a = 0; a < n; ++a) {
        KQBX_UNROLL
        for (int i = 0; i < 3; ++i) gradients[a](i, axis) = g(i, a).slope;
        if constexpr (n == 4) pressures[a] = g(3, a).value;
      }
    }
    Tensor<T, n> matrix;
    KQBX_UNROLL
    for (int a = 0; a < n; ++a) {
      Vector3<T> const t = green.traction(
          gradients[a], pressures[a],
          Vector3<T>{T::constant(normal.x), T::constant(normal.y), T::constant(normal.z)});
      matrix(a, 0) = t.x;
      matrix(a, 1) = t.y;
      matrix(a, 2) = t.z;
    }
    return matrix;
  }
}

KOKKOS_FORCEINLINE_FUNCTION Vector3<PackNumber> as_numbers(simd::Vec3Pack const& r) {
  return {PackNumber::constant(r.x), PackNumber::constant(r.y), PackNumber::constant(r.z)};
}

/// One layer, with strengths of `width` components. With 10 outputs it gives the stress too.
template <class Green, Layer layer, int width, int size> struct TensorPairs {
  static constexpr bool is_single = layer == Layer::single_layer;
  using Chunk = SourceChunk<Scalar::real, is_single ? Layers::charges : Layers::dipoles, width>;
  static constexpr int strengths = is_single ? width : 3; // NOLINT(bugprone-branch-clone)
  static constexpr int outputs = size;
  static constexpr double factor = 1;
  static constexpr int n = tensor_size<Green>;
  Green green;

  template <class Emit>
  KOKKOS_INLINE_FUNCTION void operator()(Chunk const& chunk, Vec3 const& target,
                                         Emit const& emit) const {
    for (int k = 0; k < chunk.packs(); ++k) {
      simd::Vec3Pack const gap = simd::broadcast(target) - chunk.position(k);
      simd::Pack values[size];
      if constexpr (size <= n) {
        PackNumber field[n];
        write_field(chunk, k, as_numbers(gap), field);
        KQBX_UNROLL
        for (int a = 0; a < size; ++a) values[a] = field[a].start();
      } else {
        write_with_stress(chunk, k, as_numbers(gap), values);
      }
      auto const apart = dot(gap, gap) > 0.0;
      for (simd::Pack& value : values) value = apart ? value : simd::Pack{};
      emit(k, values);
    }
  }

  template <class T>
  KOKKOS_FORCEINLINE_FUNCTION void write_field(Chunk const& chunk, int k, Vector3<T> const& r,
                                               T (&field)[n]) const {
    auto const matrix =
        layer_matrix<layer>(green, r, is_single ? simd::Vec3Pack{} : chunk.direction(k));
    KQBX_UNROLL
    for (int b = 0; b < strengths; ++b) {
      T const strength = T::constant(is_single ? chunk.charge(k, b) : chunk.dipole(k, b));
      KQBX_UNROLL
      for (int a = 0; a < n; ++a) field[a] += matrix(a, b) * strength;
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void write_with_stress(Chunk const& chunk, int k,
                                                     Vector3<PackNumber> const& r,
                                                     simd::Pack* values) const {
    Tensor<PackNumber, 3> gradient;
    PackNumber pressure;
    KQBX_NO_UNROLL
    for (int axis = 0; axis < 3; ++axis) {
      Dual<PackNumber> field[n];
      write_field(chunk, k, along_axis(r, axis), field);
      for (int i = 0; i < 3; ++i) gradient(i, axis) = field[i].slope;
      values[axis] = field[axis].value.start();
      if constexpr (n == 4) pressure = field[3].value;
    }
    for (int j = 0; j < 3; ++j) {
      Vector3<PackNumber> const t = green.traction(
          gradient, pressure,
          Vector3<PackNumber>{j == 0 ? 1.0 : 0.0, j == 1 ? 1.0 : 0.0, j == 2 ? 1.0 : 0.0});
      for (int i = 0; i < 3; ++i) values[stress_component(i, j)] = t[i].start();
    }
    values[3] = (-1.0 / 3) * (values[4] + values[5] + values[6]);
  }
};

template <class Green, Layer layer> struct TensorTerms {
  static constexpr int size = 9;
  Green green;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(simd::Vec3Pack const& r, simd::Pack weight,
                                              simd::Vec3Pack const& normal,
                                              simd::Pack (&terms)[size]) const {
    auto const matrix = layer_matrix<layer>(green, as_numbers(r), normal);
    auto const apart = dot(r, r) > 0.0;
    KQBX_UNROLL
    for (int k = 0; k < size; ++k)
      terms[k] = apart ? weight * matrix(k / 3, k % 3).start() : simd::Pack{};
  }
};

/// Its charges are forces, and sinks too if the tensor has those.
template <class Green> class TensorCarrier final : public EquivalentSources {
public:
  static constexpr int n = tensor_size<Green>;

  TensorCarrier(Green const& green, double decay_rate)
      : EquivalentSources(Scalar::real, {{}, {0, decay_rate}, {}},
                          {n, n, continuum_components.with_derivatives}),
        green_(green) {}

  // Only expansions are evaluated with derivatives, and they have no dipoles.
  void direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
              Points const& targets, Field const& field) const override {
    auto const launch = [&](auto const& pairs) {
      direct_to_targets(space, "kqbx::tensor::carry", pairs, sources, batch, targets, field);
    };
    if (field.quantity != Quantity::value)
      return launch(TensorPairs<Green, Layer::single_layer, n, 10>{green_});
    if (sources.has_charges()) launch(TensorPairs<Green, Layer::single_layer, n, n>{green_});
    if (sources.has_dipoles()) launch(TensorPairs<Green, Layer::double_layer, n, n>{green_});
  }
  void direct(Exec const&, Sources const&, SourceBatch const&, Centres const&,
              Field const&) const override {
    throw InputError("this kernel has no QBX expansions");
  }
  void entries(Exec const& space, Sources const& sources, Centres const& centres,
               EntryBatch const& batch) const override {
    write_entries<false>(space, "kqbx::tensor::entries",
                         TensorPairs<Green, Layer::single_layer, n, n>{green_}, sources, centres,
                         batch);
  }

private:
  Green green_;
};

template <class Green> Continuum with_law_of(Green const& green, Continuum medium) {
  medium.traction = [green](Matrix3 const& given, double pressure, Vec3 const& n) {
    Vec3 const rows[3] = {given.x, given.y, given.z};
    Tensor<PackNumber, 3> gradient;
    for (int k = 0; k < 9; ++k) gradient(k / 3, k % 3) = rows[k / 3][k % 3];
    Vector3<PackNumber> const t =
        green.traction(gradient, PackNumber(pressure), Vector3<PackNumber>{n.x, n.y, n.z});
    return Vec3{simd::lane(t.x.start(), 0), simd::lane(t.y.start(), 0), simd::lane(t.z.start(), 0)};
  };
  return medium;
}

template <class Green> class TensorKernel final : public CarriedByEquivalents {
public:
  TensorKernel(Green const& green, Continuum const& medium, double decay_rate)
      : CarriedByEquivalents(std::make_unique<TensorCarrier<Green>>(green, decay_rate),
                             with_law_of(green, medium)),
        green_(green) {}

  using CarriedByEquivalents::direct;
  void direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
              Points const& targets, Field const& field) const override {
    if (sources.has_charges())
      sum_layer<Layer::single_layer>(space, sources, batch, targets, field);
    if (sources.has_dipoles())
      sum_layer<Layer::double_layer>(space, sources, batch, targets, field);
  }
  void write_terms(Exec const& space, Sources const& sources, Index size,
                   Rows const& values) const override {
    if (sources.has_charges())
      return launch_terms(space, "kqbx::tensor::terms",
                          TensorTerms<Green, Layer::single_layer>{green_}, sources, size, values);
    launch_terms(space, "kqbx::tensor::terms", TensorTerms<Green, Layer::double_layer>{green_},
                 sources, size, values);
  }

private:
  template <Layer layer>
  void sum_layer(Exec const& space, Sources const& sources, SourceBatch const& batch,
                 Points const& targets, Field const& field) const {
    auto const launch = [&](auto const& pairs) {
      direct_to_targets(space, "kqbx::tensor::direct", pairs, sources, batch, targets, field);
    };
    if (field.quantity == Quantity::value) return launch(TensorPairs<Green, layer, 3, 3>{green_});
    launch(TensorPairs<Green, layer, 3, 10>{green_});
  }

  Green green_;
};

} // namespace kqbx::detail

namespace kqbx {
using detail::exp_remainder;
} // namespace kqbx
