// The two rules that correct a coarse FMM by panels.
#include <kqbx/fmm/direct.hpp>
#include <kqbx/potential/detail/stored_correction.hpp>

namespace kqbx::detail {
namespace {

class PanelRule : public NearFieldRule {
public:
  PanelRule(RuleSetting const& s, PanelParameters const& parameters)
      : kernel_(s.kernel), centres_(s.evaluations.centres), parameters_(parameters),
        precision_(s.parameters.precision), targets_(s.evaluations.plain_targets),
        ranks_(s.stage1.ranks()), monitor_(s.monitor), one_to_one_(s.evaluations.one_to_one),
        panels_(make_panel_sets(s, parameters)),
        far_(s.stage1, s.evaluations.conormal,
             gather(whole_elements(s.stage1.surface.size()), s.ownership.elements()),
             parameters.far_degree) {}

  RuleSize size() const override { return panels_.size; }
  Quadrature take_far_quadrature() override { return far_; }
  int highest_order() const override { return centres_.order; }

  std::vector<Quadrature*> near_quadratures() override {
    std::vector<Quadrature*> quadratures;
    for (PanelSources& set : panels_.sets) quadratures.push_back(&set.quadrature);
    return quadratures;
  }

  void add_near_field(LayerModes const& layers, std::vector<int> const& qbx_orders,
                      RuleFields const& fields) override {
    StageTimer const timer(monitor_, "near_correction");
    for (std::size_t i = 0; i < panels_.sets.size(); ++i) {
      timer.progress(static_cast<double>(i) / static_cast<double>(panels_.sets.size()));
      PanelSources& set = panels_.sets[i];
      Sources const sources = set.quadrature.sources(layers.single_layer, layers.double_layer);
      i == 0 ? take_away(set, sources, qbx_orders, fields) : add(set, sources, qbx_orders, fields);
    }
  }

  std::optional<double> stored_bytes(bool has_double_layer, Quantity quantity) const override {
    KernelTraits const traits = kernel_->traits();
    if (ranks_.all(panels_.sets.empty()) || !traits.has_entries ||
        quantity == Quantity::value_and_gradient || !ranks_.all(one_to_one_))
      return std::nullopt;
    return static_cast<double>(StoredCorrection::bytes(panels_.sets, traits.scalar,
                                                       precision(has_double_layer, quantity)));
  }

  std::unique_ptr<StoredNearField> store(LayerModes const& factors, bool has_double_layer,
                                         Quantity quantity) override {
    if (panels_.sets.empty()) return nullptr;
    auto stored = std::make_unique<StoredCorrection>(
        panels_.sets, centres_, *kernel_, factors,
        StoredForm{quantity, precision(has_double_layer, quantity), parameters_.far_field},
        monitor_);
    for (PanelSources& set : panels_.sets) set.quadrature.release();
    return stored;
  }

protected:
  virtual Precision precision(bool /*has_double_layer*/, Quantity /*quantity*/) const {
    return parameters_.tolerance >= 1e-6 ? precision_ : Precision::double_;
  }
  /// The sources are the FMM's on the near elements, negated. They have to be summed as it did.
  virtual void take_away(PanelSources const& set, Sources const& sources,
                         std::vector<int> const& qbx_orders, RuleFields const& fields) const {
    add(set, sources, qbx_orders, fields);
  }

  std::shared_ptr<Kernel const> kernel_;
  Centres centres_;

private:
  void add(PanelSources const& set, Sources const& sources, std::vector<int> const& qbx_orders,
           RuleFields const& fields) const {
    std::vector<Truncation> truncations;
    for (std::size_t k = 0; k < qbx_orders.size(); ++k)
      truncations.push_back({qbx_orders[k], fields.results[k].centre_targets});
    kernel_->direct_orders(Exec{}, sources, set.centres, centres_, truncations);
    if (count(targets_) > 0)
      kernel_->direct(Exec{}, sources, set.targets, targets_, fields.results[0].targets);
  }

  PanelParameters parameters_;
  Precision precision_;
  Points targets_;
  Communicator ranks_;
  Monitor* monitor_;
  bool one_to_one_;
  PanelSets panels_;
  Quadrature far_;
};

/// Adds a field at plain points to that of the centres whose targets they are. A radial derivative
/// is made from the gradient.
void add_as_centres(Centres const& centres, Rows const& from, Rows const& to) {
  auto const n = static_cast<int>(to.extent(1));
  for_each(
      "kqbx::correction::collect", count(to), KOKKOS_LAMBDA(Index t) {
        Vec3 const offset = point(centres.targets, t) - centres.balls(t).centre;
        for (int k = 0; k < n; ++k) {
          to(t, k) += from.extent(1) == to.extent(1)
                          ? from(t, k)
                          : dot(offset, {from(t, n + k), from(t, 2 * n + k), from(t, 3 * n + k)});
        }
      });
}

class PointPanelRule final : public PanelRule {
public:
  using PanelRule::PanelRule;

  FmmTargets fmm_targets(Evaluations const& /*evaluations*/) const override {
    return {{}, centres_.targets};
  }

  RuleFields make_fields(Kernel const& kernel, Evaluations const& evaluations, Quantity quantity,
                         std::size_t orders) const override {
    Quantity const at_points =
        quantity == Quantity::value ? quantity : Quantity::value_and_gradient;
    FmmFields const of_fmm{make_field(kernel, at_points, count(centres_.targets)),
                           make_field(kernel, at_points, 0)};
    return {std::vector(orders, of_fmm),
            PanelRule::make_fields(kernel, evaluations, quantity, orders).results};
  }

  void collect(RuleFields const& fields) const override {
    for (FmmFields const& result : fields.results)
      add_as_centres(centres_, fields.of_fmm[0].targets.values, result.centre_targets.values);
  }

private:
  /// The terms that the FMM adds and the panels take away again are large for D'.
  Precision precision(bool has_double_layer, Quantity quantity) const override {
    return has_double_layer && quantity != Quantity::value
               ? Precision::double_
               : PanelRule::precision(has_double_layer, quantity);
  }
  void take_away(PanelSources const& set, Sources const& sources,
                 std::vector<int> const& /*qbx_orders*/, RuleFields const& fields) const override {
    kernel_->direct(Exec{}, sources, set.centres, centres_.targets, fields.of_fmm[0].targets);
  }
};

/// The first rule from this degree on whose nodes keep away from the targets' nodes: their terms
/// are added and taken away again, and must not be large.
int degree_apart_from_nodes(int degree, int target_degree) {
  auto const targets = vioreanu_rokhlin(target_degree).nodes;
  int best = degree;
  double best_gap = 0;
  for (int d = degree; d <= std::min(degree + 4, max_quadrature_degree) && best_gap < 0.04 / degree;
       ++d) {
    double gap = infinity;
    for (Uv const& a : xiao_gimbutas(d).nodes) {
      for (Uv const& b : targets) gap = std::min(gap, std::hypot(a.u - b.u, a.v - b.v));
    }
    if (gap > best_gap) best = d;
    best_gap = std::max(best_gap, gap);
  }
  if (best_gap < 1e-4)
    throw InputError(
        "the rule of degree {} has a node on one of the targets; choose another --far-degree",
        degree);
  return best;
}

} // namespace

std::unique_ptr<NearFieldRule> make_panel_rule(RuleSetting const& setting) {
  return std::make_unique<PanelRule>(setting, *setting.parameters.panels);
}

std::unique_ptr<NearFieldRule> make_point_panel_rule(RuleSetting const& setting) {
  Association const& targets = setting.evaluations.association;
  if (!targets.at_nodes) throw InputError("a far field at points needs the nodes as targets");
  PanelParameters parameters = *setting.parameters.panels;
  parameters.far_degree =
      degree_apart_from_nodes(parameters.far_degree, setting.stage1.parameters.target_degree);
  return std::make_unique<PointPanelRule>(setting, parameters);
}

} // namespace kqbx::detail
