// From one tolerance to all parameters, and the estimate of what was reached.
// docs/accuracy.md tells how it is measured.
#pragma once

#include <kqbx/geometry/topology.hpp>
#include <kqbx/potential/layer_potential.hpp>
#include <kqbx/potential/surface_data.hpp>

namespace kqbx {

inline constexpr double least_tolerance = 1e-12;

enum class Adaptivity {
  refine,   // until the estimate meets the tolerance, or refinement stops paying
  estimate, // on the first discretization, against a finer one
  none
};

struct Accuracy {
  double tolerance = 1e-6; // for the largest error over the largest exact value
  Adaptivity adaptivity = Adaptivity::refine;
  /// Has the last word on the parameters that the tolerance chose. It may replace them all.
  std::function<void(Parameters&)> adjust;
};

/// The parameters for densities of this degree. `derivatives` is 1 for S', D' and gradients.
Parameters parameters_for(double tolerance, int target_degree, KernelTraits const& traits,
                          int derivatives = 0);

struct Discretization {
  Parameters parameters;
  Stage1 stage1;
};

/// Stage 1 at the target degree of least modelled cost, resolving the surface and the wavelength.
Discretization discretize(Kernel const& kernel, Geometry const& geometry, Accuracy const& accuracy,
                          Monitor* monitor = nullptr);
/// It resolves `data` too, well enough to be the density of `op`.
Discretization discretize(Kernel const& kernel, Geometry const& geometry, Operator const& op,
                          SurfaceData const& data, Accuracy const& accuracy,
                          Monitor* monitor = nullptr);

enum class ErrorSource {
  none,
  density,     // it is not resolved
  truncation,  // of the QBX expansions
  parameters,  // of the FMM and the quadrature
  gaps,        // between the elements of a mesh
  iteration,   // the residual of GMRES
  edge,        // the surface has an edge, a corner or a rim
  data,        // they jump, or are singular
  given_nodes, // data were given at nodes that do not resolve them
  resonance,   // of a bounded domain
  rounding,    // the output is too small beside the data
  unmeasured   // the finer discretization did not fit
};

struct Estimate {
  double error = 0; // absolute
  double scale = 0; // the largest value
  ErrorSource source = ErrorSource::none;
  Vec3 where;

  double relative() const { return error == 0 ? 0 : error / scale; }
  /// That of the union of two sets of targets.
  Estimate merged(Estimate const& other) const;
  /// For example "2.1e-04, from the density near (0, 0, 1)".
  std::string describe() const;
};

} // namespace kqbx
