// Layer potentials of one surface at one set of targets: plan once, apply often.
#pragma once

#include <kqbx/potential/parameters.hpp>
#include <kqbx/potential/values.hpp>
#include <kqbx/refine/association.hpp>

namespace kqbx {

namespace detail {
struct LayerPotentialState;
}

/// What is computed at each target.
enum class Output {
  value,
  normal_derivative, // along the normal of the surface at the point closest to the target
  value_and_gradient // four columns
};

inline Index columns_of(Output output) { return output == Output::value_and_gradient ? 4 : 1; }

/// The combination single_layer S + double_layer D of the two layer potentials, which takes one
/// pass. Sp and Dp are the normal derivatives of S and D.
struct Operator {
  Complex single_layer = 0;
  Complex double_layer = 0;
  Output output = Output::value;

  bool operator==(Operator const& other) const {
    return single_layer == other.single_layer && double_layer == other.double_layer &&
           output == other.output;
  }

  static Operator S() { return {1, 0, Output::value}; }
  static Operator D() { return {0, 1, Output::value}; }
  static Operator Sp() { return {1, 0, Output::normal_derivative}; }
  static Operator Dp() { return {0, 1, Output::normal_derivative}; }
};

/// Values at the stage-1 nodes. Either may be empty.
struct Densities {
  Values single_layer;
  Values double_layer;
};
Densities densities_of(Operator const& op, Values const& density);

/// The size of a plan, summed over all ranks. A panel that several ranks make counts for each.
struct PlanSize {
  Index stage2_elements = 0;
  Offset sources = 0; // of the FMM
  Offset panel_sources = 0;
  Index centres = 0;
  Index boxes = 0;
  double bytes = 0; // an estimate, for both layers, on the fullest machine
};

/// Applies layer potentials to any number of densities at the nodes of one Stage1.
///
/// If the surface has several ranks, all of them pass the same arguments and get the same results,
/// and each does its share of the work.
class LayerPotential {
public:
  /// Of `parameters`, the refinement is not used: `stage1` has its own. The monitor has to
  /// outlive the object.
  LayerPotential(std::shared_ptr<Kernel const> kernel, Stage1 const& stage1,
                 Association const& targets, Parameters parameters, Monitor* monitor = nullptr);
  LayerPotential(LayerPotential&& other) noexcept;
  LayerPotential& operator=(LayerPotential&& other) noexcept;
  ~LayerPotential();

  /// S of one density plus D of the other.
  Table apply(Densities const& densities, Output output = Output::value);
  /// The same at several QBX orders, which share the expansions. With panels, none may be above
  /// the plan's.
  std::vector<Table> apply(Densities const& densities, Output output,
                           std::vector<int> const& qbx_orders, FieldPart part = FieldPart::whole);
  /// For any output but the gradient.
  Values apply(Operator const& op, Values const& density);
  Values apply(Operator const& op, Reals const& density) { return apply(op, to_values(density)); }
  /// Several densities: the result has the columns of the first, then those of the second, ...
  Table apply(Operator const& op, Table const& densities);

  // For an iteration whose vectors are divided among the ranks. A rank's part of a vector is its
  // values at the nodes of own_elements().

  /// In ascending order.
  Indices const& own_elements() const;
  Values own_part(Values const& whole) const;
  Values whole(Values const& part) const;
  /// From this rank's part of the density, its part of the output. The targets have to be the
  /// nodes.
  Values apply_to_part(Operator const& op, Values const& part);

  /// Stores the panels' part of this operator as a matrix, which makes each later
  /// apply(op, Values) cheaper. It does nothing, and returns false, without panels, if a centre
  /// has several targets or a target none, or if the matrix and `spare` bytes on each rank would
  /// pass the memory limit.
  bool store_near_field(Operator const& op, double spare = 0);

  /// Keeps the tree and the lists.
  void set_fmm_order(int fmm_order);

  PlanSize size() const;
  Fmm const& fmm() const;

private:
  std::unique_ptr<detail::LayerPotentialState> state_;
};

} // namespace kqbx
