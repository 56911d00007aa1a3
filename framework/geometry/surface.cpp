#include <kqbx/core/detail/small_gemm.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/geometry/detail/patch_sampler.hpp>
#include <kqbx/geometry/surface.hpp>

namespace kqbx {
namespace {

/// Replaces each element's nodal positions by coefficients.
Elements to_coefficients(int degree, std::vector<Uv> const& reference_nodes, Rows const& values) {
  Rows const table = values_to_modes(degree, reference_nodes);
  int const n = mode_count(degree);
  for_each_team(
      Exec{}, "kqbx::surface::to_coefficients", count(values), {Scratch::bytes<double>(n), 0},
      KOKKOS_LAMBDA(Index e, Team team) {
        auto* const relative = team.take_shared<double>(n);
        for (int axis = 0; axis < 3; ++axis) {
          // Without its offset, an element far from the origin keeps its derivatives.
          double* const row = &values(e, axis * n);
          double const offset = row[0];
          team.for_each(n, [&](int i) { relative[i] = row[i] - offset; });
          detail::multiply_rows(team, 1, relative, table, row);
          if (team.rank() == 0) row[0] += offset / math::sqrt(2.0);
        }
      });
  return {degree, values};
}

Elements restrict_polynomials(Elements const& elements, Patches const& patches) {
  auto const nodes = vioreanu_rokhlin(elements.degree).nodes;
  detail::PatchSampler const sampler(elements, nodes);
  int const n = mode_count(elements.degree);
  auto const values = uninitialized<Rows>("kqbx::surface::coefficients", count(patches), 3 * n);
  for_each_team(
      Exec{}, "kqbx::surface::restrict", count(patches), {sampler.scratch_bytes(), 0},
      KOKKOS_LAMBDA(Index i, Team team) {
        auto const patch = sampler.sample(patches(i), team);
        for (int j = team.rank(); j < n; j += team.size()) {
          Vec3 const x = patch.own_frame(j).position;
          for (int axis = 0; axis < 3; ++axis) values(i, axis * n + j) = x[axis];
        }
      });
  Elements result = to_coefficients(elements.degree, nodes, values);
  for_each(
      "kqbx::surface::keep_whole", count(patches), KOKKOS_LAMBDA(Index i) {
        if (patches(i).scale != 1)
          return; // An element that is not split stays the same to the bit.
        for (int j = 0; j < 3 * n; ++j) values(i, j) = elements.coefficients(patches(i).element, j);
      });
  return result;
}

} // namespace

Surface interpolate_surface(int degree, std::vector<Uv> const& reference_nodes,
                            std::vector<Vec3> const& positions) {
  require_between("the degree of the surface", degree, 1, max_node_degree);
  auto const n = static_cast<std::size_t>(mode_count(degree));
  if (positions.empty()) throw InputError("the surface has no elements");
  if (positions.size() % n != 0) {
    throw InputError("{} nodes do not make whole triangles of degree {}, which have {} each",
                     positions.size(), degree, n);
  }
  for (std::size_t i = 0; i < positions.size(); ++i) {
    if (!is_finite(positions[i])) {
      throw InputError("node {} of element {} is {}, which is not finite", i % n, i / n,
                       to_string(positions[i]));
    }
  }
  auto const values =
      tabulate<Rows>("kqbx::surface::coefficients", static_cast<Index>(positions.size() / n),
                     static_cast<Index>(3 * n), [&](Index e, Index j) {
                       return positions[e * n + j % n][static_cast<int>(j / n)];
                     });
  return {to_coefficients(degree, reference_nodes, values), nullptr, {}};
}

std::vector<Vec3> shape_positions(Shape const& shape, Patches const& charts,
                                  std::vector<Uv> const& reference_nodes) {
  auto const patches = to_vector(charts);
  std::size_t const n = reference_nodes.size();
  std::vector<Vec3> positions(patches.size() * n);
  Kokkos::parallel_for("kqbx::surface::sample_shape",
                       Kokkos::RangePolicy<Kokkos::DefaultHostExecutionSpace>(0, positions.size()),
                       [&](std::size_t i) {
                         Patch const& patch = patches[i / n];
                         positions[i] = shape.position(patch.element,
                                                       patch.to_element(reference_nodes[i % n]));
                       });
  return positions;
}

Surface interpolate_shape(std::shared_ptr<Shape const> shape, Patches const& charts, int degree,
                          std::vector<Uv> const& reference_nodes) {
  Elements const elements =
      interpolate_surface(degree, reference_nodes, shape_positions(*shape, charts, reference_nodes))
          .elements;
  return {elements, std::move(shape), charts};
}

Surface restrict_surface(Surface const& surface, Patches const& patches, int shape_degree) {
  Surface result = surface.shape
                       ? interpolate_shape(surface.shape, compose(surface.charts, patches),
                                           shape_degree, vioreanu_rokhlin(shape_degree).nodes)
                       : Surface{restrict_polynomials(surface.elements, patches), nullptr, {}};
  result.ranks = surface.ranks;
  return result;
}

} // namespace kqbx
