// Boundary value problems and layer potentials for kernels with several components.
// docs/vectors.md describes them.
#pragma once

#include <kqbx/io/surface_file.hpp>
#include <kqbx/plugin/vector_kernel.hpp>
#include <kqbx/solve/solve.hpp>

#include <map>

namespace kqbx {

/// [component]
using VectorData = std::vector<SurfaceData>;

struct VectorPart {
  std::string name;
  std::vector<Index> elements;
  std::string condition = "dirichlet"; // one of the kernel's
};

/// A surface with one of the kernel's conditions on each part.
struct VectorProblem {
  std::shared_ptr<Kernel const> kernel;
  Geometry geometry;
  std::vector<VectorPart> parts; // Each element is in exactly one.
  Side side = Side::exterior;
  /// The parts that results are given for. They may overlap. If there are none, they are the parts.
  std::vector<SurfacePart> reported{};
};

/// A force and a torque, or a velocity and an angular velocity. It is about the centroid of a
/// part's surface.
struct Screw {
  Vec3 linear;
  Vec3 angular;
};

/// One right-hand side. Parts go by their names, and those that are left out have zeros.
struct VectorExcitation {
  std::map<std::string, VectorData> data{}; // of the total field
  std::map<std::string, Screw> loads{};     // on each body of a free part
  /// If there is one, the values at points are those of the scattered field.
  std::optional<VectorField> incident{};
};

/// The data that this condition takes from a known field. The kernel has to outlive the result.
VectorData data_for(Kernel const& kernel, std::string const& condition, VectorField const& field);
/// The same for the density that Green's formula has in a layer.
VectorData data_for(Kernel const& kernel, Layer layer, VectorField const& field);
/// From a text such as "constant:1,0,0". The kernel has to outlive the result.
VectorField known_field(Kernel const& kernel, std::string_view text);
VectorField sum_of(std::vector<std::pair<Complex, VectorField>> const& terms);

struct VectorPartResult {
  std::string name;
  double area = 0;
  Vec3 centre;
  Screw load;                  // what the medium puts on it, if the kernel has forces
  std::optional<Screw> motion; // of a free body
};

/// The solution for one VectorExcitation. The tolerance holds only for what was among the goals.
/// With several ranks, every member is collective.
class VectorSolution {
public:
  explicit VectorSolution(std::shared_ptr<detail::SolvedProblem const> solved)
      : solved_(std::move(solved)) {}

  SolveReport const& report() const;
  /// The kernel's named values, and then its derivatives if they are asked for.
  SolutionValues at(Points const& targets, Output output = Output::value) const;
  /// [direction][component], the limit of r exp(-ikr) times the first three values.
  Table far_field(Points const& directions) const;
  /// 4 pi times the square of the far field towards a plane wave's origin, over that of the wave.
  double backscattering() const;
  /// Triangles that cover the surface.
  Stage1 const& triangles() const;
  /// A row for each node of triangles(), with the total field's boundary data: first the density of
  /// the single layer, such as a traction, and then that of the double layer, such as a velocity.
  Table on_surface() const;
  std::vector<VectorPartResult> parts() const;

  detail::SolvedProblem const& inside() const { return *solved_; }

private:
  std::shared_ptr<detail::SolvedProblem const> solved_;
};

/// Gives one solution for each excitation. They share their cells, their plans and their Krylov
/// vectors. Of the Results, it knows forces, cross_sections and surface_fluxes. The monitor has to
/// outlive the solutions.
std::vector<VectorSolution> solve_vector(Goals const& goals, VectorProblem const& problem,
                                         std::vector<VectorExcitation> const& excitations,
                                         SolveOptions const& options = {},
                                         Monitor* monitor = nullptr, Output output = Output::value);

struct VectorPotentialRequest {
  std::shared_ptr<Kernel const> kernel;
  Geometry geometry;
  Layer layer = Layer::single_layer;
  VectorData density;
  Side side = Side::mean; // of the limit at targets on the surface
};
/// One layer potential. Only the result's at() and triangles() have a meaning.
VectorSolution evaluate_vector(Goals const& goals, VectorPotentialRequest const& request,
                               Accuracy const& accuracy, Monitor* monitor = nullptr,
                               Output output = Output::value);

struct Resistance {
  std::vector<std::string> bodies;
  std::vector<Vec3> centres;
  /// [6 i + a][6 j + b], the force (a < 3) or the torque that has to act on body i while body j
  /// moves along (b < 3) or turns about an axis at a rate of 1, and all others rest.
  std::vector<std::vector<double>> matrix;
  std::vector<VectorSolution> solutions; // [column]
};
/// The bodies are the problem's parts with the condition dirichlet. Each column meets the
/// tolerance.
Resistance resistance_of(VectorProblem const& problem, SolveOptions const& options = {},
                         Monitor* monitor = nullptr);

} // namespace kqbx
