#include <kqbx/core/error.hpp>
#include <kqbx/core/parallel.hpp>
#include <kqbx/geometry/patch.hpp>

namespace kqbx {

Patches whole_elements(Index elements) {
  return generate<Patch>(
      "kqbx::patches", elements, KOKKOS_LAMBDA(Index e) {
        return Patch{e, {}, 1};
      });
}

SplitPatches split(Patches const& patches, Indices const& which) {
  Offset const total = count(patches) + Offset{3} * count(which);
  if (total > std::numeric_limits<Index>::max() / 4) {
    throw InputError("splitting would make {} elements, which is too many", total);
  }
  auto const starts = generate<Index>(
      "kqbx::patches::starts", count(patches) + 1, KOKKOS_LAMBDA(Index) { return 1; });
  for_each(
      "kqbx::patches::mark", count(which), KOKKOS_LAMBDA(Index i) { starts(which(i)) = 4; });
  counts_to_starts(starts);
  auto const result = uninitialized<Patches>("kqbx::patches", total);
  for_each(
      "kqbx::patches::split", count(patches), KOKKOS_LAMBDA(Index i) {
        Index const n = starts(i + 1) - starts(i);
        for (int c = 0; c < n; ++c)
          result(starts(i) + c) = n == 1 ? patches(i) : patches(i).child(c);
      });
  return {result, generate<Index>(
                      "kqbx::patches::children", Offset{4} * count(which),
                      KOKKOS_LAMBDA(Index i) { return starts(which(i / 4)) + i % 4; })};
}

Patches split_all(Patches patches, int times) {
  for (int i = 0; i < times; ++i) patches = split(patches, iota(count(patches))).patches;
  return patches;
}

Indices deeper_than(Patches const& patches, Indices const& which, int depth) {
  double const least = std::ldexp(1.0, -depth);
  return gather(which, select(
                           "kqbx::patches::deep", count(which), KOKKOS_LAMBDA(Index i) {
                             return math::fabs(patches(which(i)).scale) < least;
                           }));
}

Patches compose(Patches const& outer, Patches const& inner) {
  return generate<Patch>(
      "kqbx::patches", count(inner),
      KOKKOS_LAMBDA(Index i) { return outer(inner(i).element).compose(inner(i)); });
}

} // namespace kqbx
