#include <kqbx/core/error.hpp>
#include <kqbx/potential/detail/quadrature.hpp>
#include <kqbx/potential/surface_data.hpp>

namespace kqbx {
namespace {

/// The polynomials' values at the nodes of `node_degree` on each of the patches.
Values sample_on(Patches const& patches, int node_degree, int degree, Rows const& modes) {
  detail::PatchInterpolation const interpolation(degree, vioreanu_rokhlin(node_degree).nodes);
  int const n = interpolation.size();
  int const own = interpolation.own_size();
  auto values = uninitialized<Values>("kqbx::data::values", Offset{n} * count(patches));
  for_each_task(
      Exec{}, "kqbx::data::sample", count(patches), Scratch::bytes<double>(own + 2 * n),
      KOKKOS_LAMBDA(Index p, Scratch scratch) {
        auto* const parts = scratch.take<double>(own + 2 * n);
        for (int part = 0; part < 2; ++part) {
          detail::sample_polynomial(interpolation, patches(p),
                                    &modes(patches(p).element, part * own), parts + 2 * n,
                                    parts + part * n);
        }
        for (int i = 0; i < n; ++i) values(p * n + i) = Value(parts[i], parts[n + i]);
      });
  return values;
}

/// Each of the finer patches, as a part of the coarser one that holds it. Splitting keeps the
/// order.
Patches within(Patches const& coarser, Patches const& finer) {
  auto const outer = to_vector(coarser);
  std::vector<Patch> inner = to_vector(finer);
  std::size_t holder = 0;
  for (Patch& patch : inner) {
    auto const relative = [&] {
      Patch const& o = outer[holder];
      return Patch{
          static_cast<Index>(holder),
          {(patch.corner.u - o.corner.u) / o.scale, (patch.corner.v - o.corner.v) / o.scale},
          patch.scale / o.scale};
    };
    auto const is_held = [&] {
      Uv const middle = relative().to_element({1.0 / 3, 1.0 / 3});
      return outer[holder].element == patch.element && std::abs(relative().scale) <= 1 &&
             middle.u > 0 && middle.v > 0 && middle.u + middle.v < 1;
    };
    while (holder < outer.size() && !is_held()) ++holder;
    if (holder == outer.size())
      throw InputError("the data belong to a discretization of which this one is no refinement");
    patch = relative();
  }
  return to_array("kqbx::data::patches", inner);
}

} // namespace

SurfaceData trace_of(KnownField field) {
  return {[field = std::move(field)](Stage1 const& stage1) {
            return values_at(field, stage1.nodes.positions);
          },
          {}};
}

SurfaceData normal_derivative_of(KnownField field, Matrix3 const& conormal) {
  return {[field = std::move(field), conormal](Stage1 const& stage1) {
            return normal_derivatives_at(field, stage1.nodes, conormal);
          },
          {}};
}

SurfaceData negated(SurfaceData data) {
  data.sample = [sample = data.sample](Stage1 const& stage1) {
    return combine(-1, sample(stage1));
  };
  return data;
}

SurfaceData polynomial_data(int degree, Values const& values) {
  Rows const modes = detail::density_modes(degree, values, {0, 2});
  return {[degree, modes](Stage1 const& stage1) {
            if (count(modes) != stage1.input.size())
              throw InputError("the data cover {} elements, but the surface has {}", count(modes),
                               stage1.input.size());
            return sample_on(stage1.origins, stage1.parameters.target_degree, degree, modes);
          },
          {}};
}

SurfaceData nodal_data(Stage1 const& stage1, Values const& values) {
  if (count(values) != stage1.nodes.size())
    throw InputError("there are {} values for {} nodes", count(values), stage1.nodes.size());
  int const degree = stage1.parameters.target_degree;
  return {[degree, modes = detail::density_modes(degree, values, {0, 2}),
           origins = stage1.origins](Stage1 const& finer) {
            return sample_on(within(origins, finer.origins), finer.parameters.target_degree, degree,
                             modes);
          },
          stage1};
}

} // namespace kqbx
