// How a scene's surface divides space.
//
// A *space* is a connected region with a field. A *piece* is a set of elements that agree in
// everything: their part, their body, and the reported groups that they are in. Normals are those
// of the mesh, which point to a piece's *front*.
#pragma once

#include <kqbx/scene/detail/mirrors.hpp>

namespace kqbx::detail {

struct Space {
  Medium medium;
  double jump = 1;  // the kernel's double_layer_jump
  Index outer = -1; // the body that encloses it, unless it reaches to infinity
  /// 1 if the normals of its closed bodies point into it, and else -1.
  double sign = 1;
  std::vector<Mirror> mirrors; // those that it reaches

  bool is_static() const { return medium.kernel->traits().constants_solve; }
};

struct ScenePiece {
  Index part = 0;
  Index body = 0; // the connected component, of the surface with its images
  Law law = Law::dirichlet;
  Complex factor = 0; // of Law::robin
  Index front = -1;   // a space, or -1. A screen has only this one.
  Index back = -1;
  double normal = 1; // the user's n over the mesh's normal
  bool is_screen = false;
  /// Whether a constant on its whole body has a constant double layer.
  bool takes_constant = false;
  std::vector<Index> groups;

  bool borders(Index space) const { return front == space || back == space; }
  /// That whose field and normal derivative are given on it.
  Index shown_space() const { return front < 0 || (back >= 0 && normal < 0) ? back : front; }
  /// 1 if the space is in front, and -1 if it is behind.
  double sign_in(Index space) const { return front == space ? 1 : -1; }
};

struct Layout {
  Geometry whole; // with the images
  std::vector<PlacedMirror> mirrors;
  std::vector<Index> piece_of; // [own element]
  std::vector<ScenePiece> pieces;
  std::vector<Space> spaces;
  std::vector<std::string> groups; // those that are reported

  Index own() const { return static_cast<Index>(piece_of.size()); }
  Index piece_count() const { return static_cast<Index>(pieces.size()); }
  Index space_count() const { return static_cast<Index>(spaces.size()); }
  /// The space that reaches to infinity, or -1.
  Index outermost() const { return spaces[0].outer < 0 ? 0 : -1; }
  /// [piece]
  template <class Entry> auto by_piece(Entry const& entry) const {
    std::vector<decltype(entry(pieces[0]))> entries;
    entries.reserve(pieces.size());
    for (ScenePiece const& piece : pieces) entries.push_back(entry(piece));
    return entries;
  }
};

/// It throws if the scene contradicts itself.
Layout lay_out(Scene const& scene, MirroredSurface const& surface);

/// The first `elements` of the whole surface, with the pieces as its components. Those of an image
/// come after all of the surface's own.
Geometry geometry_of_pieces(Layout const& layout, Index elements);

/// The part's name in quotes, and where it was stated.
std::string label_of(ScenePart const& part);

} // namespace kqbx::detail
