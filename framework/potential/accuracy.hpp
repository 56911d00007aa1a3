// From one tolerance to all parameters, and the estimate of what was reached.
// docs/accuracy.md tells how it is measured.
#pragma once

#include <kqbx/geometry/topology.hpp>
#include <kqbx/potential/layer_potential.hpp>
#include <kqbx/potential/surface_data.hpp>

namespace kqbx {

inline constexpr double least_tolerance = 1e-12;

/// Whether the error is measured, and whether the discretization is then refined.
enum class Adaptivity {
  refine,   // measure and refine until the estimate meets the tolerance, or refinement stops paying
  estimate, // measure the first discretization against a finer one, but do not refine
  none      // nothing is measured
};

/// A tolerance, and what is done to meet it.
struct Accuracy {
  double tolerance = 1e-6; // for the largest error over the largest exact value
  Adaptivity adaptivity = Adaptivity::refine;
  /// If it is set, it is called on the parameters that the tolerance chose, and may change any.
  std::function<void(Parameters&)> adjust;
};

/// The parameters for densities of this degree. `derivatives` is 1 for S', D' and gradients.
Parameters parameters_for(double tolerance, int target_degree, KernelTraits const& traits,
                          int derivatives = 0);

/// The elements and nodes that carry a density, and the parameters that go with them.
struct Discretization {
  Parameters parameters;
  Stage1 stage1;
};

/// Refines the surface until it resolves its own shape and the wavelength. The degree of the
/// densities is the one that a model of the cost finds cheapest.
Discretization discretize(Kernel const& kernel, Geometry const& geometry, Accuracy const& accuracy,
                          Monitor* monitor = nullptr);
/// The same, but it resolves `data` too, well enough to be the density of `op`.
Discretization discretize(Kernel const& kernel, Geometry const& geometry, Operator const& op,
                          SurfaceData const& data, Accuracy const& accuracy,
                          Monitor* monitor = nullptr);

/// The largest cause of an error.
enum class ErrorSource {
  none,
  density,     // the elements do not resolve the density
  truncation,  // of the QBX expansions
  parameters,  // of the FMM and the quadrature
  gaps,        // between the elements of a mesh
  iteration,   // the residual of GMRES
  edge,        // the surface has an edge, a corner or a rim
  data,        // the data jump, or are singular
  given_nodes, // data were given at nodes that do not resolve them
  resonance,   // of a bounded domain
  rounding,    // the output is too small beside the data
  unmeasured   // the finer discretization did not fit
};

/// The measured error of an output, with its cause and its place.
struct Estimate {
  double error = 0; // absolute
  double scale = 0; // the largest value
  ErrorSource source = ErrorSource::none;
  Vec3 where;

  double relative() const { return error == 0 ? 0 : error / scale; }
  /// The estimate for the union of two sets of targets.
  Estimate merged(Estimate const& other) const;
  /// For example "2.1e-04, from the density near (0, 0, 1)".
  std::string describe() const;
};

} // namespace kqbx
