#include <kqbx/core/error.hpp>
#include <kqbx/geometry/detail/patch_sampler.hpp>
#include <kqbx/geometry/nodes.hpp>

namespace kqbx {
namespace {

/// The larger magnitude of the two principal curvatures.
KOKKOS_INLINE_FUNCTION double largest_curvature(Frame<double> const& f, Vec3 const& duu,
                                                Vec3 const& duv, Vec3 const& dvv) {
  Vec3 const normal = cross(f.du, f.dv);
  double const area = norm(normal);
  double const l = dot(duu, normal) / area;
  double const m = dot(duv, normal) / area;
  double const n = dot(dvv, normal) / area;
  double const mean =
      (l * dot(f.dv, f.dv) - 2 * m * dot(f.du, f.dv) + n * dot(f.du, f.du)) / (2 * area * area);
  double const gauss = (l * n - m * m) / (area * area);
  return math::fabs(mean) + math::sqrt(math::max(0.0, mean * mean - gauss));
}

} // namespace

void detail::sample_into(Nodes const& nodes, Elements const& elements, Patches const& patches,
                         TriangleRule const& rule, Indices const& places) {
  PatchSampler const sampler(elements, rule.nodes);
  Index const n = sampler.size();
  auto const weights = to_array("kqbx::nodes::rule", rule.weights);
  bool const needs_frames = count(nodes.normals) > 0 || count(nodes.weights) > 0;
  for_each_team(
      Exec{}, "kqbx::nodes::sample", count(patches), {sampler.scratch_bytes(), 0},
      KOKKOS_LAMBDA(Index p, Team team) {
        auto const patch = sampler.sample(patches(p), team);
        needs_frames ? patch.interpolate_frames(team) : patch.interpolate_positions(team);
        for (Index i = team.rank(); i < n; i += team.size()) {
          Index const place = count(places) > 0 ? places(p * n + i) : p * n + i;
          if (place < 0) continue;
          if (count(nodes.positions) > 0) set_point(nodes.positions, place, patch.position(i));
          if (!needs_frames) continue;
          auto const f = patch.frame(i);
          Vec3 const normal = cross(f.du, f.dv);
          double const area = norm(normal);
          if (count(nodes.normals) > 0) set_point(nodes.normals, place, (1 / area) * normal);
          if (count(nodes.weights) > 0) nodes.weights(p * n + i) = area * weights(i);
        }
      });
}

Index detail::node_count(Patches const& patches, TriangleRule const& rule) {
  auto const total = static_cast<Offset>(patches.size() * rule.nodes.size());
  if (total > std::numeric_limits<Index>::max()) {
    throw InputError("{} elements of {} nodes are more nodes than can be numbered", count(patches),
                     rule.nodes.size());
  }
  return static_cast<Index>(total);
}

Nodes sample_nodes(Elements const& elements, Patches const& patches, TriangleRule const& rule) {
  Index const total = detail::node_count(patches, rule);
  Nodes nodes{static_cast<Index>(rule.nodes.size()),
              uninitialized<Points>("kqbx::nodes::positions", total),
              uninitialized<Points>("kqbx::nodes::normals", total),
              uninitialized<Reals>("kqbx::nodes::weights", total)};
  detail::sample_into(nodes, elements, patches, rule, {});
  return nodes;
}

Nodes sample_nodes(Elements const& elements, TriangleRule const& rule) {
  return sample_nodes(elements, whole_elements(elements.size()), rule);
}

Array<Resolution> measure_resolution(Elements const& elements, int node_degree) {
  constexpr int partials = 5;
  auto const nodes = vioreanu_rokhlin(node_degree).nodes;
  auto const table = [&](Partial partial) {
    return modes_to_values(elements.degree, nodes, partial);
  };
  Kokkos::Array<Rows, partials> const tables{{table(Partial::u), table(Partial::v),
                                              table(Partial::uu), table(Partial::uv),
                                              table(Partial::vv)}};
  int const n = mode_count(node_degree);
  int const modes = mode_count(elements.degree);
  auto result = uninitialized<Array<Resolution>>("kqbx::resolution", elements.size());
  for_each_team(
      Exec{}, "kqbx::resolution::measure", elements.size(),
      {Scratch::bytes<double>(partials * 3 * n), 0}, KOKKOS_LAMBDA(Index e, Team team) {
        auto* const values = team.take_shared<double>(partials * 3 * n);
        double const* const c = &elements.coefficients(e, 0);
        for (int k = 0; k < partials; ++k)
          detail::multiply_rows(team, 3, c, tables[k], values + 3 * k * n);
        if (team.rank() > 0) return;
        Resolution r;
        for (int i = 0; i < n; ++i) {
          auto const partial = [&](int k) {
            return Vec3{values[3 * k * n + i], values[(3 * k + 1) * n + i],
                        values[(3 * k + 2) * n + i]};
          };
          Frame<double> const f{{}, partial(0), partial(1)};
          double const stretch = stretch_factor(f);
          r.stretch = math::max(r.stretch, stretch);
          r.scaled_curvature =
              math::max(r.scaled_curvature,
                        stretch * largest_curvature(f, partial(2), partial(3), partial(4)));
        }
        // Symmetry can make the highest degree vanish, so the one before it counts a little.
        for (int mode = mode_count(elements.degree - 2); mode < modes; ++mode) {
          double const weight = mode < mode_count(elements.degree - 1) ? 0.1 : 1;
          for (int axis = 0; axis < 3; ++axis)
            r.tail += math::square(weight * c[axis * modes + mode]);
        }
        double const rounding = 8 * epsilon * max_norm({c[0], c[modes], c[2 * modes]});
        r.tail = math::max(0.0, math::sqrt(r.tail) - rounding) / r.stretch;
        result(e) = r;
      });
  return result;
}

Extent measure_extent(Elements const& elements) {
  int const degree = math::min(math::max(3 * elements.degree, 12), max_quadrature_degree);
  Nodes const nodes = sample_nodes(elements, xiao_gimbutas(degree));
  return {
      sum<double>(
          "kqbx::extent::area", nodes.size(), KOKKOS_LAMBDA(Index i) { return nodes.weights(i); }),
      sum<double>(
          "kqbx::extent::volume", nodes.size(), KOKKOS_LAMBDA(Index i) {
            Vec3 const arm = point(nodes.positions, i) - point(nodes.positions, 0);
            return nodes.weights(i) * dot(arm, point(nodes.normals, i)) / 3;
          })};
}

Indices degenerate_elements(Elements const& elements) {
  auto const nodes =
      to_array("kqbx::degenerate::nodes", vioreanu_rokhlin(math::max(elements.degree, 4)).nodes);
  return select(
      "kqbx::degenerate", elements.size(), KOKKOS_LAMBDA(Index e) {
        auto const middle = elements.frame(e, 1.0 / 3, 1.0 / 3);
        Vec3 const normal = normalized(cross(middle.du, middle.dv));
        // Rounding leaves a collapsed element an area of some epsilon |x| eta.
        double const stretch = stretch_factor(middle);
        double const least = 100 * epsilon * stretch * (stretch + max_norm(middle.position));
        for (Index i = 0; i < count(nodes); ++i) {
          auto const f = elements.frame(e, nodes(i).u, nodes(i).v);
          if (dot(cross(f.du, f.dv), normal) > least) continue;
          // A strongly curved element turns its normal that far too, but by degrees.
          constexpr int steps = 32;
          Vec3 last = normal;
          for (int k = 1; k <= steps; ++k) {
            double const t = static_cast<double>(k) / steps;
            auto const g =
                elements.frame(e, (1 - t) / 3 + t * nodes(i).u, (1 - t) / 3 + t * nodes(i).v);
            if (!(dot(cross(g.du, g.dv), last) > least)) return true;
            last = normalized(cross(g.du, g.dv));
          }
        }
        return false;
      });
}

Vec3 element_location(Elements const& elements, Index element) {
  return entry_of(
      generate<Vec3>(
          "kqbx::location", 1,
          KOKKOS_LAMBDA(Index) { return elements.frame(element, 1.0 / 3, 1.0 / 3).position; }),
      0);
}

} // namespace kqbx
