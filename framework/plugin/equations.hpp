// How a kernel with several components poses boundary value problems. All of it runs on the host.
//
// A field in the domain is given by Green's formula: sign (single_factor S a + double_factor D b),
// where a and b are its two kinds of boundary data, and the sign is 1 outside the solid and -1
// within it. A condition gives one of the two, and the rows of an equation at each node find the
// other. n points out of the solid.
#pragma once

#include <kqbx/core/points.hpp>

#include <functional>
#include <optional>

namespace kqbx {

enum class Layer { single_layer, double_layer };

/// A small dense matrix. It starts as zeros.
class LocalMatrix {
public:
  LocalMatrix(int rows, int columns)
      : rows_(rows), columns_(columns), entries_(static_cast<std::size_t>(rows) * columns) {}

  int rows() const { return rows_; }
  int columns() const { return columns_; }
  double& operator()(int row, int column) { return entries_.at(row * columns_ + column); }
  double operator()(int row, int column) const { return entries_[row * columns_ + column]; }

  // These two add to the 3 by 3 block that begins at this row and column.
  void add_identity(int row, int column, double factor) {
    for (int i = 0; i < 3; ++i) (*this)(row + i, column + i) += factor;
  }
  /// The block takes v to n x v.
  void add_cross(int row, int column, Vec3 const& n) {
    for (int i = 0; i < 3; ++i) {
      (*this)(row + i, column + (i + 2) % 3) += n[(i + 1) % 3];
      (*this)(row + i, column + (i + 1) % 3) -= n[(i + 2) % 3];
    }
  }

private:
  int rows_, columns_;
  std::vector<double> entries_;
};
using MatrixOfNormal = std::function<LocalMatrix(Vec3 const& normal)>;

/// A solution that is known in closed form.
struct VectorField {
  /// [point][component], with the components of Quantity::value_and_gradient.
  std::function<std::vector<Complex>(std::vector<Vec3> const& points)> at;
  std::vector<Vec3> poles{}; // where it is singular
  /// Set for a plane wave.
  struct Wave {
    Vec3 direction;
    double amplitude = 1;
  };
  std::optional<Wave> wave{};
};

/// A kind of known field that users may name as data.
struct FieldKind {
  std::string form; // such as "constant:VX,VY,VZ", which also tells how many numbers it takes
  std::function<VectorField(std::vector<Complex> const& numbers)> make;
};

struct VectorCondition {
  std::string name;
  Layer unknown = Layer::single_layer; // The other layer's data are given.
  /// Tells the preconditioner what the rows resemble. If true, each component of the unknown enters
  /// roughly as sign * compliance times its single layer of 1 / (4 pi r). If false, it enters
  /// roughly as half of itself.
  bool is_first_kind = false;
};

/// A function on one body, whose share of the rows is replaced by another equation.
struct BodyMode {
  enum class Equation {
    /// The unknown's integral against the mode is 0. That removes a null space.
    orthogonal,
    /// The same, and the data of the body's region have to have no such integral either.
    solvable,
    /// That integral is set by a load. What the rows lose is then the body's rigid motion.
    loaded,
    /// One component of the field is 0 within the body, where Green's formula vanishes.
    extinct
  };

  Equation equation = Equation::orthogonal;
  std::function<std::vector<double>(Vec3 const& position, Vec3 const& normal)> shape;
  int component = 0;     // for `extinct`
  double weight = 1;     // for `extinct`: the rows' share for a component of 1
  std::string failure{}; // for `solvable`: what is wrong with data that have an integral
};

/// What a body's modes depend on.
struct BodyFacts {
  Vec3 centre;
  double radius = 1; // of the sphere with its area
  double sign = 1;   // of Green's formula
  /// Whether the domain lies around it. Otherwise it is the wall of a bounded region.
  bool is_enclosed = true;
  std::vector<std::string> conditions;           // on it, each once
  std::vector<std::string> conditions_in_region; // on all bodies around the same region
};

struct VectorEquations {
  // The names of components. Those of a vector end in _x, _y and _z.
  std::vector<std::string> value_names;      // The values may have more, which only the rows use.
  std::vector<std::string> derivative_names; // of what follows the values
  std::vector<std::string> single_names;     // a
  std::vector<std::string> double_names;     // b

  double single_factor = 1;
  double double_factor = 1;
  /// Roughly, a value over a length, divided by the data a that go with it. For a fluid that is one
  /// over the viscosity.
  double compliance = 1;
  /// Whether a is a force on a unit of area, so that a part has a force and a torque.
  bool has_forces = false;
  /// Whether a rigid motion's double layer is minus that motion within a body, and 0 outside.
  bool rigid_motions_solve = false;
  /// Whether a layer goes like r / |r|^3 along the surface, and so has only a principal value.
  bool is_strongly_singular = true;
  bool has_interior_problems = true;
  /// Below this |k| times a body's radius, the equation may be nearly singular, which is then
  /// looked for.
  double weak_below = 0;

  /// [a, then b][component of a field with its derivatives]
  MatrixOfNormal boundary_data;
  /// [named value][a, then b], on the surface.
  MatrixOfNormal values_on_surface;
  /// [row][the principal value of the field's values, then a, then b]
  MatrixOfNormal rows;

  std::vector<VectorCondition> conditions;
  std::function<std::vector<BodyMode>(BodyFacts const&)> modes;
  std::vector<FieldKind> fields;

  /// [derivative][a, then x, y and z of the gradient along the surface of each component of b], on
  /// the surface. Without it, derivatives are extrapolated along the normal, which converges slowly
  /// where cells meet.
  MatrixOfNormal derivatives_on_surface;
};

} // namespace kqbx
