// The stage-2 quadrature discretization: the sources, and the way from densities to strengths.
#pragma once

#include <kqbx/core/communicator.hpp>
#include <kqbx/core/detail/marks.hpp>
#include <kqbx/geometry/detail/patch_sampler.hpp>
#include <kqbx/plugin/kernel.hpp>
#include <kqbx/potential/values.hpp>
#include <kqbx/refine/stage1.hpp>

namespace kqbx::detail {

/// Real or imaginary parts of a density, as coefficients: [element][part * modes + mode].
Rows density_modes(int degree, Values const& density, Range parts);
/// The same into `modes`, with the table of mode_table.
void write_modes(Rows const& table, Values const& density, Range parts, Rows const& modes);
Rows mode_table(int degree);

/// Sources are numbered patch after patch, and stored at their places in the tree.
class Quadrature {
public:
  /// Takes no memory for sources until they are asked for. All weights are multiplied by `sign`.
  Quadrature(Stage1 const& stage1, Matrix3 const& conormal, Patches patches, int degree,
             double sign = 1);

  /// Their `element` is the row of its modes.
  Patches const& patches() const { return by_row_; }
  /// Marks the elements that the patches lie on.
  void mark_elements(Marks const& marks) const;
  /// [element], the row of its modes. Without this call, it is the element's number.
  void set_rows(Indices const& rows);
  /// Of densities.
  PatchInterpolation const& interpolation() const { return interpolation_; }
  Index size() const { return size_; }

  /// Patch after patch, for building a tree.
  Points unplaced_positions() const;
  /// Collective. From now on the sources are those of Fmm::take_source_numbers(), in that order:
  /// patches of other ranks come, and others go.
  void hold(Indices const& numbers, Communicator const& ranks);

  /// Samples what sources() will need of the geometry.
  void prepare(bool with_dipoles);
  /// The sources of the two layers, either of which may be empty, from density_modes. They share
  /// memory with those of the next call.
  Sources sources(Rows const& single_layer, Rows const& double_layer);
  /// Gives back the memory of the sources.
  void release();

private:
  Elements elements_;
  Matrix3 conormal_;
  Patches patches_;
  Patches by_row_; // the same, with the rows of their modes in place of their elements
  TriangleRule rule_;
  PatchInterpolation interpolation_;
  Index size_;
  Indices places_; // [patch * nodes + node], or -1 if it is not held
  Nodes nodes_;    // with conormals for normals
  Columns charges_;
  Columns dipoles_;
};

} // namespace kqbx::detail
