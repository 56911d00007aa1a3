// Parts of elements, as repeated four-way midpoint splits make them.
#pragma once

#include <kqbx/geometry/triangle.hpp>

namespace kqbx {

/// The image of the reference triangle under (u, v) -> corner + scale (u, v), inside an element.
struct Patch {
  Index element = 0;
  Uv corner;
  double scale = 1; // +-2^-depth; negative for a patch that is turned by 180 degrees

  KOKKOS_INLINE_FUNCTION Uv to_element(Uv const& at) const {
    return {corner.u + scale * at.u, corner.v + scale * at.v};
  }
  /// `inner`, a part of this patch, as a part of the element.
  KOKKOS_INLINE_FUNCTION Patch compose(Patch const& inner) const {
    return {element, to_element(inner.corner), scale * inner.scale};
  }
  /// Children 0 to 2 lie at the corners, and child 3 in the middle.
  KOKKOS_INLINE_FUNCTION Patch child(int which) const {
    Uv const at{(which & 1) * 0.5, (which & 2) * 0.25};
    return compose({element, at, which == 3 ? -0.5 : 0.5});
  }
};
using Patches = Array<Patch>;

/// One patch for each whole element.
Patches whole_elements(Index elements);

struct SplitPatches {
  Patches patches;
  Indices children; // the places in `patches` of the new ones
};

/// Replaces each patch named in `which` by its four children, in place of it.
SplitPatches split(Patches const& patches, Indices const& which);
Patches split_all(Patches patches, int times);

/// Those of `which` that come from more than `depth` splits.
Indices deeper_than(Patches const& patches, Indices const& which, int depth);

/// outer(inner(i).element) composed with inner(i).
Patches compose(Patches const& outer, Patches const& inner);

} // namespace kqbx
