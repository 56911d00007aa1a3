// The stage-2 quadrature discretization: the sources, and the way from densities to strengths.
#pragma once

#include <kqbx/geometry/detail/patch_sampler.hpp>
#include <kqbx/plugin/kernel.hpp>
#include <kqbx/potential/values.hpp>
#include <kqbx/refine/stage1.hpp>

namespace kqbx::detail {

/// Real or imaginary parts of a density, as coefficients: [element][part * modes + mode].
Rows density_modes(Stage1 const& stage1, Values const& density, Range parts);

/// Sources are numbered patch after patch, and stored at their places in the tree.
class Quadrature {
public:
  /// All weights are multiplied by `sign`.
  Quadrature(Stage1 const& stage1, Patches patches, int degree, double sign = 1);

  Patches const& patches() const { return patches_; }
  Index nodes_per_patch() const { return interpolation_.size(); }
  Index size() const { return count(positions_); }
  /// Patch after patch, for building a tree. Only before place().
  Points const& unplaced_positions();
  /// `order` is Fmm::source_order(), or empty to stay patch after patch.
  void place(Indices const& order);

  /// The sources of the two layers, either of which may be empty, from density_modes. They share
  /// memory with those of the next call.
  Sources sources(Rows const& single_layer, Rows const& double_layer);

private:
  Elements elements_;
  Patches patches_;
  TriangleRule rule_;
  PatchInterpolation interpolation_; // of densities
  Indices places_;
  Reals weights_; // patch after patch
  Points positions_;
  // Made when they are first needed.
  Points normals_;
  Columns charges_;
  Columns dipoles_;
};

} // namespace kqbx::detail
