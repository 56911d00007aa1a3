#include <kqbx/core/error.hpp>
#include <kqbx/geometry/detail/patch_sampler.hpp>
#include <kqbx/refine/detail/endless_splits.hpp>
#include <kqbx/refine/stage2.hpp>
#include <kqbx/tree/area_query.hpp>

namespace kqbx {
namespace {

constexpr int deepest_patch = 48;

/// One area query serves all nodes of a patch.
Indices crowded_patches(detail::PatchSampler const& sampler, PointSearch const& centres,
                        Patches const& patches, double clearance_factor) {
  Indices const marks("kqbx::stage2::marks", count(patches));
  int const packs = (sampler.size() + simd::width - 1) / simd::width;
  std::size_t const bytes = sampler.scratch_bytes() + Scratch::bytes<simd::Vec3Pack>(packs);
  for_each_team(
      Exec{}, "kqbx::stage2::inspect", count(patches), {bytes, 0},
      KOKKOS_LAMBDA(Index p, Team team) {
        auto const patch = sampler.sample(patches(p), team);
        patch.interpolate_positions(team);
        Vec3 middle;
        for (int i = 0; i < sampler.size(); ++i)
          middle += (1.0 / sampler.size()) * (patch.position(i) - patch.position(0));
        middle += patch.position(0);
        double size = 0;
        for (int i = 0; i < sampler.size(); ++i)
          size = math::max(size, norm(patch.position(i) - middle));
        auto* const nodes =
            team.take_shared<simd::Vec3Pack>(packs); // Each thread reads only its own.
        for (int k = team.rank(); k < packs; k += team.size()) {
          nodes[k] = simd::vectors_from_lanes([&](int i) {
            return patch.position(math::min(k * simd::width + i, sampler.size() - 1));
          });
        }

        double const clearance = clearance_factor * patch.stretch();
        centres.for_each_in({middle, size + clearance}, [&](Index, Vec3 const& centre) {
          if (marks(p) != 0) return;
          simd::Pack least = simd::broadcast(infinity);
          for (int k = team.rank(); k < packs; k += team.size()) {
            simd::Vec3Pack const gap = nodes[k] - simd::broadcast(centre);
            simd::Pack const squared = dot(gap, gap);
            least = squared < least ? squared : least;
          }
          for (int i = 0; i < simd::width; ++i) {
            if (simd::lane(least, i) <= clearance * clearance) marks(p) = 1;
          }
        });
      });
  return select(
      "kqbx::stage2::crowded", count(patches), KOKKOS_LAMBDA(Index p) { return marks(p) != 0; });
}

} // namespace

Patches refine_stage2(Stage1 const& stage1, Points const& centres, Monitor* monitor) {
  return refine_stage2(stage1, iota(stage1.surface.size()), centres, monitor);
}

Patches refine_stage2(Stage1 const& stage1, Indices const& elements, Points const& centres,
                      Monitor* monitor) {
  StageTimer const timer(monitor, "stage2");
  RefinementParameters const& p = stage1.parameters;
  detail::PatchSampler const sampler(stage1.surface.elements,
                                     p.query_nodes == QueryNodes::quadrature
                                         ? xiao_gimbutas(p.quadrature_degree).nodes
                                         : vioreanu_rokhlin(p.target_degree).nodes);
  PointSearch const search(centres);
  Patches patches = gather(whole_elements(stage1.surface.size()), elements);
  for (Indices fresh = iota(count(patches)); count(fresh) > 0;) {
    timer.progress(1 - static_cast<double>(count(fresh)) / count(patches));
    Patches const round = gather(patches, fresh);
    detail::require_few_patches(stage1, round, count(centres));
    Indices const marked =
        gather(fresh, crowded_patches(sampler, search, round, p.clearance_factor));
    if (Indices const deep = deeper_than(patches, marked, deepest_patch); count(deep) > 0)
      detail::refuse_centre_on_surface(stage1, entry_of(patches, entry_of(deep, 0)).element);
    auto const next = split(patches, marked);
    patches = next.patches;
    fresh = next.children;
  }
  return split_all(patches, p.extra_splits);
}

} // namespace kqbx
