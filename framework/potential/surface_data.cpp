#include <kqbx/core/error.hpp>
#include <kqbx/potential/detail/pointwise_data.hpp>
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
  for_each_team(
      Exec{}, "kqbx::data::sample", count(patches), {Scratch::bytes<double>(own + 2 * n), 0},
      KOKKOS_LAMBDA(Index p, Team team) {
        auto* const parts = team.take_shared<double>(own + 2 * n);
        for (int part = 0; part < 2; ++part) {
          detail::sample_polynomial(team, interpolation, patches(p),
                                    &modes(patches(p).element, part * own), parts + 2 * n,
                                    parts + part * n);
        }
        team.for_each(n, [&](int i) { values(p * n + i) = Value(parts[i], parts[n + i]); });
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

Csr<Index> by_input_element(Patches const& patches, Index elements) {
  return group_by(generate<Index>(
                      "kqbx::data::elements", count(patches),
                      KOKKOS_LAMBDA(Index p) { return patches(p).element; }),
                  elements);
}

/// Polynomials on patches of the input surface, at places on that.
Values sample_at(Array<detail::Place> const& places, Patches const& patches,
                 Csr<Index> const& of_element, int degree, Rows const& modes) {
  return generate<Value>(
      "kqbx::data::at_places", count(places), KOKKOS_LAMBDA(Index i) {
        Index holder = 0;
        Uv at;
        double deepest = -infinity;
        for (Index const p : of_element.row(places(i).element)) {
          Patch const& patch = patches(p);
          Uv const own{(places(i).at.u - patch.corner.u) / patch.scale,
                       (places(i).at.v - patch.corner.v) / patch.scale};
          double const depth = math::min(math::min(own.u, own.v), 1 - own.u - own.v);
          if (depth <= deepest) continue;
          holder = p;
          at = own;
          deepest = depth;
        }
        Value value(0, 0);
        for_each_mode(degree, at.u, at.v, [&](int mode, double basis) {
          value += basis * Value(modes(holder, mode), modes(holder, mode_count(degree) + mode));
        });
        return value;
      });
}

auto sampler_of(Patches const& patches, Index elements, int degree, Rows const& modes) {
  return
      [=, of_element = by_input_element(patches, elements)](detail::SurfacePoints const& points) {
        return sample_at(points.places, patches, of_element, degree, modes);
      };
}

} // namespace

SurfaceData data_of_field(std::function<Values(Nodes const&)> const& at) {
  return {detail::PointwiseData{[at](Stage1 const& stage1) { return at(stage1.nodes); },
                                [at](detail::SurfacePoints const& p) { return at(p.nodes); }, true},
          {}};
}

SurfaceData trace_of(KnownField field) {
  return data_of_field(
      [field = std::move(field)](Nodes const& nodes) { return values_at(field, nodes.positions); });
}

SurfaceData normal_derivative_of(KnownField field, Matrix3 const& conormal) {
  return data_of_field([field = std::move(field), conormal](Nodes const& nodes) {
    return normal_derivatives_at(field, nodes, conormal);
  });
}

SurfaceData negated(SurfaceData data) {
  auto const negation = [](auto const& sample) {
    return [sample](auto const& where) { return combine(-1, sample(where)); };
  };
  if (auto const* const own = detail::pointwise_form(data)) {
    data.sample =
        detail::PointwiseData{negation(own->at_nodes), negation(own->at_points), own->is_field};
  } else {
    data.sample = negation(data.sample);
  }
  return data;
}

SurfaceData polynomial_data(int degree, Values const& values) {
  Rows const modes = detail::density_modes(degree, values, {0, 2});
  auto const at_nodes = [degree, modes](Stage1 const& stage1) {
    if (count(modes) != stage1.input.size())
      throw InputError("the data cover {} elements, but the surface has {}", count(modes),
                       stage1.input.size());
    return sample_on(stage1.origins, stage1.parameters.target_degree, degree, modes);
  };
  return {
      detail::PointwiseData{
          at_nodes, sampler_of(whole_elements(count(modes)), count(modes), degree, modes), false},
      {}};
}

SurfaceData nodal_data(Stage1 const& stage1, Values const& values) {
  if (count(values) != stage1.nodes.size())
    throw InputError("there are {} values for {} nodes", count(values), stage1.nodes.size());
  int const degree = stage1.parameters.target_degree;
  Rows const modes = detail::density_modes(degree, values, {0, 2});
  auto const at_nodes = [degree, modes, origins = stage1.origins](Stage1 const& finer) {
    return sample_on(within(origins, finer.origins), finer.parameters.target_degree, degree, modes);
  };
  return {detail::PointwiseData{
              at_nodes, sampler_of(stage1.origins, stage1.input.size(), degree, modes), false},
          stage1};
}

} // namespace kqbx
