#include <kqbx/refine/detail/endless_splits.hpp>

#include <algorithm>
#include <numeric>

namespace kqbx::detail {

void refuse_centre_on_surface(Stage1 const& stage1, Index element) {
  throw InputError(
      "stage-2 refinement cannot end: a centre lies on the surface near {}, in input element {}",
      to_string(element_location(stage1.surface.elements, element)),
      entry_of(stage1.origins, element).element);
}

void require_few_patches(Stage1 const& stage1, Patches const& round, Index centres) {
  if (count(round) <= 5e5 + 200.0 * centres + 200.0 * stage1.surface.size()) return;
  std::vector<Index> patches(stage1.surface.size());
  for (Patch const& patch : to_vector(round)) ++patches[patch.element];
  auto const worst =
      static_cast<Index>(std::max_element(patches.begin(), patches.end()) - patches.begin());
  Offset const per_element = stage1.nodes.per_element;
  auto const weights =
      to_vector(slice(stage1.nodes.weights, worst * per_element, (worst + 1) * per_element));
  double const aspect = math::square(entry_of(stage1.resolution, worst).stretch) /
                        (2 * std::accumulate(weights.begin(), weights.end(), 0.0));
  throw LimitError(
      "stage-2 refinement cannot end: input element {}, near {}, needs over {} patches; {}",
      entry_of(stage1.origins, worst).element,
      to_string(element_location(stage1.surface.elements, worst)), patches[worst],
      aspect > 20 ? fmt::format("it is a sliver, {:.1g} times as long as wide. Remesh it, or "
                                "leave the method to eval and solve",
                                aspect)
                  : "raise --quad-degree or --tol");
}

} // namespace kqbx::detail
