// The kernel G = 1. Every target then gets the sum of all charges, so a pair that the lists miss or
// repeat shows as a wrong integer.
#include <kqbx/plugin.hpp>

namespace counting {

using namespace kqbx;

struct Charges {
  Columns charges;
  KOKKOS_INLINE_FUNCTION double operator()(Range const& run) const {
    double total = 0;
    for (Index s = run.begin; s < run.end; ++s) total += charges(s, 0);
    return total;
  }
};

struct Coefficient {
  Rows coefficients;
  KOKKOS_INLINE_FUNCTION double operator()(Index expansion) const {
    return coefficients(expansion, 0);
  }
};

/// With `starts`, the outputs are centres, and the rows are their targets.
template <class Input, class Value>
void add_up(Batch<Input> const& batch, Value const& value, Rows const& rows,
            Indices const& starts = {}) {
  for_each(
      "kqbx::counting::add_up", count(batch.tasks), KOKKOS_LAMBDA(Index i) {
        Task const task = batch.tasks(i);
        double total = 0;
        for (Input const& input : batch.inputs_of(task)) total += value(input);
        Range const range = count(starts) > 0
                                ? Range{starts(task.outputs.begin), starts(task.outputs.end)}
                                : task.outputs;
        for (Index row = range.begin; row < range.end; ++row) rows(row, 0) += total;
      });
}

/// Where it throws, so that one rank can fail in the middle of an apply.
enum class FailsIn { nothing, form, direct, evaluate };

class Counting final : public Kernel {
public:
  Counting(double max_box_radius, FailsIn fails_in)
      : max_box_radius_(max_box_radius), fails_in_(fails_in) {}

  KernelTraits traits() const override {
    KernelTraits traits;
    traits.max_box_radius = max_box_radius_;
    traits.is_green_function = false;
    return traits;
  }
  UnitCosts costs(int /*qbx_order*/, int /*fmm_order*/) const override { return {}; }
  std::optional<UnitCosts> quick_costs(int /*fmm_order*/, double /*leaf_radius*/,
                                       double /*rounding*/) const override {
    return UnitCosts{1, 1, 30, 3, 1, 3};
  }
  Index expansion_length(int /*order*/) const override { return 1; }

  void form(Exec const& /*space*/, Sources const& sources, SourceBatch const& batch,
            Expansions const& to) const override {
    pass(FailsIn::form);
    if (to.radius <= max_box_radius_) add_up(batch, Charges{sources.charges}, to.coefficients);
  }
  void translate(Exec const& /*space*/, Expansions const& from, ExpansionBatch const& batch,
                 Expansions const& to) const override {
    if (to.radius <= max_box_radius_)
      add_up(batch, Coefficient{from.coefficients}, to.coefficients);
  }
  void evaluate(Exec const& /*space*/, Expansions const& from, ExpansionBatch const& batch,
                Points const& /*targets*/, Field const& field) const override {
    add_up(batch, Coefficient{from.coefficients}, field.values);
  }
  void evaluate(Exec const& /*space*/, Expansions const& from, ExpansionBatch const& batch,
                Centres const& centres, Field const& field) const override {
    pass(FailsIn::evaluate);
    add_up(batch, Coefficient{from.coefficients}, field.values, centres.starts);
  }
  void direct(Exec const& /*space*/, Sources const& sources, SourceBatch const& batch,
              Points const& /*targets*/, Field const& field) const override {
    add_up(batch, Charges{sources.charges}, field.values);
  }
  void direct(Exec const& /*space*/, Sources const& sources, SourceBatch const& batch,
              Centres const& centres, Field const& field) const override {
    pass(FailsIn::direct);
    add_up(batch, Charges{sources.charges}, field.values, centres.starts);
  }

private:
  void pass(FailsIn stage) const {
    if (stage == fails_in_)
      throw InputError("the kernel fails in stage {}", static_cast<int>(stage));
  }

  double max_box_radius_;
  FailsIn fails_in_;
};

} // namespace counting

KQBX_PLUGIN(registry) {
  registry.add(
      {"counting",
       "1",
       {{"largest", "the radius of the largest box with expansions", kqbx::Scalar::real, 1e300},
        {"fails", "the number of the stage in which it throws", kqbx::Scalar::real, 0}},
       [](kqbx::KernelArguments const& arguments) {
         return std::make_shared<counting::Counting>(
             arguments.at("largest").real(),
             static_cast<counting::FailsIn>(static_cast<int>(arguments.at("fails").real())));
       }});
}
