// The layer potentials of one discretization at one set of targets, planned for many applies.
//
// Its densities are this rank's part: the values at the nodes of ownership().elements(). Its
// outputs have a row for each of evaluations().targets. Everything is collective.
#pragma once

#include <kqbx/potential/detail/near_field_rule.hpp>

namespace kqbx::detail {

/// The factors a and b of S[a density] + D[b density].
struct ElementLayers {
  Values single_layer; // [element]; empty if there is no such layer
  Values double_layer;
};
ElementLayers uniform_layers(Operator const& op, Index elements);

bool has_imaginary_part(Values const& values);

/// What a caller knows of a density. Finding it out takes a copy from the GPU, so an iteration
/// does that once. With a real kernel, `real` saves half of the work.
enum class DensityKind {
  unknown,
  real, // and finite, and so are the operator's factors
  finite
};

/// Of all ranks' parts of these vectors together.
DensityKind kind_of(Communicator const& ranks, std::initializer_list<Values> vectors);

/// An operator as one plan needs it.
struct PlannedOperator {
  ElementLayers factors; // of the elements that have sources on this rank
  Output output = Output::value;
  bool has_double_layer = false; // on any rank
  bool is_stored = false;        // the same on all ranks, though some may have nothing to store
  std::shared_ptr<StoredNearField const> near_field;
};

class PotentialPlan {
public:
  PotentialPlan(std::shared_ptr<Kernel const> kernel, Stage1 const& stage1,
                Association const& targets, Parameters const& parameters, Monitor* monitor);

  Kernel const& kernel() const { return *kernel_; }
  Stage1 const& stage1() const { return stage1_; }
  Parameters const& parameters() const { return parameters_; }
  Ownership const& ownership() const { return ownership_; }
  Evaluations const& evaluations() const { return evaluations_; }
  PlanSize const& size() const { return size_; }
  Fmm const& fmm() const { return *fmm_; }
  void set_fmm_order(int fmm_order);

  PlannedOperator plan(ElementLayers const& layers, Output output) const;
  /// What the operator's near field would take on this rank. Nothing if the rule cannot store it,
  /// or if that would not leave `spare` bytes on each rank.
  std::optional<double> bytes_to_store(PlannedOperator const& op, double spare) const;
  void store(PlannedOperator& op);

  /// Adds the operator's output to `result`. Only the first call allocates.
  void add(PlannedOperator const& op, Values const& density, Table const& result,
           DensityKind kind = DensityKind::unknown);
  /// S of one density plus D of the other, at each of the QBX orders.
  std::vector<Table> apply(Densities const& densities, Output output,
                           std::vector<int> const& qbx_orders, FieldPart part);

private:
  /// The coefficients of a density on the held elements, and what they are multiplied by.
  struct Layer {
    Rows modes;     // empty if there is no such layer
    Values factors; // empty for ones
  };
  struct Request {
    Layer single_layer;
    Layer double_layer;
    Output output = Output::value;
    std::vector<int> qbx_orders;
    FieldPart part = FieldPart::whole;
    PlannedOperator const* stored = nullptr;
    DensityKind kind = DensityKind::unknown;
  };

  /// Counts the memory that the plan will take, and refuses it as soon as that is too much.
  void reserve(double own_bytes, std::string const& what);
  void hold_elements();
  Rows hold(Values const& density, DensityKind kind, Rows& held);
  Rows parts_of_layer(Layer const& layer, DensityKind kind, Range parts, Rows& room) const;
  RuleFields const& cleared_fields(Quantity quantity, std::size_t orders);
  void run(Request const& request, std::vector<Table> const& results);

  std::shared_ptr<Kernel const> kernel_;
  Monitor* monitor_;
  Stage1 stage1_;
  Parameters parameters_;
  PlanSize size_;
  Ownership ownership_;
  Evaluations evaluations_;
  std::unique_ptr<NearFieldRule> rule_;
  std::optional<Quadrature> far_quadrature_;
  std::optional<Fmm> fmm_;
  Indices held_; // the elements that have sources on this rank
  Route halo_;   // to them
  Rows mode_table_;

  // What an apply works in.
  Rows own_modes_;
  LayerModes held_modes_;
  LayerModes layer_parts_;
  Rows density_parts_;
  std::map<std::pair<Quantity, std::size_t>, RuleFields> fields_;
};

} // namespace kqbx::detail
