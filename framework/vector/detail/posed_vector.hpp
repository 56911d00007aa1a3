// A vector problem on cells: what all its discretizations share.
//
// A *piece* is a set of elements that agree in their part, their body and their reported groups.
#pragma once

#include <kqbx/solve/detail/direct/first_cells.hpp>
#include <kqbx/vector/vector_problem.hpp>

namespace kqbx::detail {

/// It throws if the kernel is scalar, or if the sizes in its equations do not fit it.
VectorEquations checked_equations(Kernel const& kernel);
VectorCondition condition_named(VectorEquations const& equations, std::string const& name);
/// A field of the kernel's first kind that has a pole, for checks and benchmarks.
VectorField sample_field(Kernel const& kernel, Vec3 const& pole);
inline Layer other_than(Layer layer) {
  return layer == Layer::single_layer ? Layer::double_layer : Layer::single_layer;
}

struct VectorPiece {
  Index part = 0;
  Index body = 0;
  VectorCondition condition;
  std::vector<Index> groups;
};

struct VectorBody {
  BodyFacts facts;
  Index region = -1; // the bounded region that it borders, if any
  std::vector<BodyMode> modes;
  Vec3 inner_point; // if it is enclosed, and has a mode that needs one
};

/// A VectorExcitation, on the pieces.
struct VectorDrive {
  std::vector<PointwiseData> data; // [component]
  std::vector<Screw> loads;        // [body]
  std::optional<VectorField> incident;
};

/// Its job's geometry has the pieces as its components. In an evaluation, the data are the density.
struct PosedVector : CellProblem {
  VectorEquations equations;
  std::vector<VectorPiece> pieces;
  std::vector<VectorBody> bodies;
  std::vector<std::string> groups; // those that are reported
  std::vector<VectorDrive> drives;

  int components() const { return job.kernel->traits().components.strength; }
  /// By which a layer's boundary data become its density.
  double factor_of(Layer layer) const;
};

/// Where a kernel's values are derivatives of the sums that carry it, its FMM has a higher order.
CellSetting vector_setting(Job const& job, int degree, double tolerance);
/// It throws if the drive has none.
VectorField::Wave incident_wave_of(PosedVector const& problem, VectorDrive const& drive);

struct PosedLevel {
  std::shared_ptr<PosedVector const> problem;
  CellLevel level;
};

// The job has the goals, the output, the options and the monitor.

PosedLevel pose_vector(Job job, VectorProblem const& problem,
                       std::vector<VectorExcitation> const& excitations);
PosedLevel pose_potential(Job job, VectorPotentialRequest const& request);

} // namespace kqbx::detail
