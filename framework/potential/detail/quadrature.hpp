// The stage-2 quadrature discretization: the sources, and the way from densities to strengths.
#pragma once

#include <kqbx/plugin/kernel.hpp>
#include <kqbx/potential/values.hpp>
#include <kqbx/refine/stage1.hpp>

namespace kqbx::detail {

/// Real or imaginary parts of a density, as coefficients: [element][part * modes + mode].
Rows density_modes(Stage1 const& stage1, Values const& density, Range parts);

/// Sources are numbered patch after patch, and stored at their places in the tree.
class Quadrature {
public:
  Quadrature(Stage1 const& stage1, Patches patches, int degree);

  Patches const& patches() const { return patches_; }
  /// Patch after patch, until sort() is called.
  Points const& positions() const { return positions_; }
  /// `order` is Fmm::source_order().
  void sort(Indices const& order);

  /// The sources of the two layers, either of which may be empty, from density_modes. They share
  /// memory with those of the next call.
  Sources sources(Rows const& single_layer, Rows const& double_layer);

private:
  Elements elements_;
  int density_degree_;
  Patches patches_;
  TriangleRule rule_;
  Indices places_;
  Reals weights_; // patch after patch
  Points positions_;
  // Made when they are first needed.
  Points normals_;
  Columns charges_;
  Columns dipoles_;
};

} // namespace kqbx::detail
