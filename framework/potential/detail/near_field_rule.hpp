// How the integral over the surface near a target is computed.
//
// A rule says which sources and targets the FMM gets, and adds what the FMM then misses. To add
// one, write a file that implements NearFieldRule, and name it in make_near_field_rule.
#pragma once

#include <kqbx/potential/detail/evaluations.hpp>
#include <kqbx/potential/detail/quadrature.hpp>

namespace kqbx::detail {

/// What a rule is made for. The references are valid only while it is being made.
struct RuleSetting {
  std::shared_ptr<Kernel const> kernel;
  Stage1 const& stage1;
  Ownership const& ownership;
  Evaluations const& evaluations;
  Parameters const& parameters;
  Monitor* monitor;
};

/// The coefficients of the two layers' densities, as density_modes gives them. Either may be empty.
struct LayerModes {
  Rows single_layer;
  Rows double_layer;
};

struct FmmTargets {
  Centres centres;
  Points points;
};

/// The fields of one apply, for each QBX order. For most rules the two share their memory.
struct RuleFields {
  std::vector<FmmFields> of_fmm;  // at the rule's FmmTargets
  std::vector<FmmFields> results; // at the centres and plain targets of the Evaluations
};

/// Over all ranks.
struct RuleSize {
  Index patches = 0; // the finest that it integrates over
  Offset near_sources = 0;
  double own_near_sources = 0; // those of this rank
};

/// What add_near_field does for one operator, as a matrix.
class StoredNearField {
public:
  virtual ~StoredNearField() = default;
  virtual void add(Rows const& density_modes, FmmFields const& results) const = 0;
};

class NearFieldRule {
public:
  virtual ~NearFieldRule() = default;

  virtual RuleSize size() const = 0;
  /// The FMM's sources on this rank's elements. It is called once.
  virtual Quadrature take_far_quadrature() = 0;
  virtual FmmTargets fmm_targets(Evaluations const& evaluations) const;
  virtual RuleFields make_fields(Kernel const& kernel, Evaluations const& evaluations,
                                 Quantity quantity, std::size_t orders) const;
  /// The highest QBX order for which its quadrature is good enough.
  virtual int highest_order() const { return max_qbx_order; }

  /// The quadratures that add_near_field samples densities on.
  virtual std::vector<Quadrature*> near_quadratures() { return {}; }
  /// Adds the difference between this rule and the FMM's sources.
  virtual void add_near_field(LayerModes const& /*layers*/, std::vector<int> const& /*qbx_orders*/,
                              RuleFields const& /*fields*/) {}
  /// Adds the FMM's fields to the results, if they do not share their memory.
  virtual void collect(RuleFields const& /*fields*/) const {}

  /// Collective: the memory that store() would take on this rank, or nothing if it cannot store.
  virtual std::optional<double> stored_bytes(bool /*has_double_layer*/,
                                             Quantity /*quantity*/) const {
    return std::nullopt;
  }
  /// `factors` multiply the density in each layer. Null if this rank has nothing to store.
  virtual std::unique_ptr<StoredNearField> store(LayerModes const& /*factors*/,
                                                 bool /*has_double_layer*/, Quantity /*quantity*/) {
    return nullptr;
  }
};

// These are collective.

/// The one that the parameters name.
std::unique_ptr<NearFieldRule> make_near_field_rule(RuleSetting const& setting);
/// The paper's: the FMM gets sources that are fine enough for every centre.
std::unique_ptr<NearFieldRule> make_stage2_rule(RuleSetting const& setting);
/// The FMM gets a coarse rule, which each centre replaces on the elements near it.
std::unique_ptr<NearFieldRule> make_panel_rule(RuleSetting const& setting);
/// The same, with an FMM that takes the targets as plain points and knows no centre.
std::unique_ptr<NearFieldRule> make_point_panel_rule(RuleSetting const& setting);

/// The centres that the rule of these parameters wants in its Evaluations.
CentreSet centres_for(Parameters const& parameters);
/// The parameters of an operator that is applied often at the nodes.
Parameters for_iteration(Parameters parameters);

} // namespace kqbx::detail
