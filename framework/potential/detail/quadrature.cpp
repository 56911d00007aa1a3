#include <kqbx/core/error.hpp>
#include <kqbx/geometry/detail/patch_sampler.hpp>
#include <kqbx/potential/detail/quadrature.hpp>

namespace kqbx::detail {
namespace {

Indices inverse_permutation(Indices const& order) {
  auto const places = uninitialized<Indices>("kqbx::sources::places", count(order));
  for_each(
      "kqbx::sources::invert", count(order), KOKKOS_LAMBDA(Index i) { places(order(i)) = i; });
  return places;
}

void weigh(Columns const& strengths, Rows const& modes, PatchInterpolation const& interpolation,
           Patches const& patches, Reals const& weights, Indices const& places) {
  Index const n = interpolation.size();
  int const own = interpolation.own_size();
  for_each_task(
      Exec{}, "kqbx::sources::weigh", count(patches), Scratch::bytes<double>(own + n),
      KOKKOS_LAMBDA(Index p, Scratch scratch) {
        auto* const values = scratch.take<double>(own + n);
        for (int part = 0; part < static_cast<int>(strengths.extent(1)); ++part) {
          sample_polynomial(interpolation, patches(p), &modes(patches(p).element, part * own),
                            values + n, values);
          for (Index i = 0; i < n; ++i)
            strengths(count(places) > 0 ? places(p * n + i) : p * n + i, part) =
                weights(p * n + i) * values[i];
        }
      });
}

} // namespace

Rows density_modes(Stage1 const& stage1, Values const& density, Range parts) {
  if (count(density) == 0) return {};
  int const degree = stage1.parameters.target_degree;
  int const n = mode_count(degree);
  Rows const table = values_to_modes(degree, vioreanu_rokhlin(degree).nodes);
  auto const modes =
      uninitialized<Rows>("kqbx::sources::modes", stage1.surface.size(), parts.size() * n);
  for_each_task(
      Exec{}, "kqbx::sources::to_modes", count(modes), Scratch::bytes<double>(2 * n),
      KOKKOS_LAMBDA(Index e, Scratch scratch) {
        auto* const values = scratch.take<double>(2 * n);
        for (int i = 0; i < n; ++i) {
          values[i] = density(e * n + i).real();
          values[n + i] = density(e * n + i).imag();
        }
        multiply_rows(parts.size(), values + parts.begin * n, table, &modes(e, 0));
      });
  return modes;
}

Quadrature::Quadrature(Stage1 const& stage1, Patches patches, int degree, double sign)
    : elements_(stage1.surface.elements), patches_(std::move(patches)),
      rule_(xiao_gimbutas(degree)), interpolation_(stage1.parameters.target_degree, rule_.nodes),
      positions_(uninitialized<Points>("kqbx::sources::positions", node_count(patches_, rule_))) {
  for (double& weight : rule_.weights) weight *= sign;
}

Points const& Quadrature::unplaced_positions() {
  sample_into({0, positions_, {}, {}}, elements_, patches_, rule_, {});
  return positions_;
}

void Quadrature::place(Indices const& order) {
  // Sampling again takes less memory than a sorted copy would.
  places_ = inverse_permutation(order);
  weights_ = uninitialized<Reals>("kqbx::sources::weights", size());
  sample_into({0, positions_, {}, weights_}, elements_, patches_, rule_, places_);
}

Sources Quadrature::sources(Rows const& single_layer, Rows const& double_layer) {
  Index const n = count(positions_);
  auto const strengths = [&](Rows const& modes, Columns& store) {
    if (count(modes) == 0) return Columns{};
    if (count(store) == 0)
      store = uninitialized<Columns>("kqbx::sources::strengths", n,
                                     modes.extent(1) / interpolation_.own_size());
    weigh(store, modes, interpolation_, patches_, weights_, places_);
    return store;
  };
  if (count(double_layer) > 0 && count(normals_) == 0) {
    normals_ = uninitialized<Points>("kqbx::sources::normals", n);
    sample_into({0, {}, normals_, {}}, elements_, patches_, rule_, places_);
  }
  return {positions_, strengths(single_layer, charges_), strengths(double_layer, dipoles_),
          normals_};
}

} // namespace kqbx::detail
