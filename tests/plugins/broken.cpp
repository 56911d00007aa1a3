// Laplace with one fault, for check-plugin to find.
#include <kqbx/plugin.hpp>

namespace broken {

using namespace kqbx;

// tests/command/test_plugins.py has these numbers too.
enum class Fault {
  none,
  doubled_everywhere,
  direct_drops_dipoles,
  qbx_order_too_high,
  multipole_drops_dipoles,
  local_overwrites,
  merge_has_wrong_radius,
  multipole_to_local_stops_converging,
  refine_does_nothing,
  multipole_has_no_gradient,
  local_is_slightly_off,
  multipole_truncates_too_soon,
  local_at_centres_throws,
  entries_are_never_truncated,
  only_the_first_two_tasks
};

Sources without_dipoles(Sources sources) {
  sources.dipoles = {};
  return sources;
}

class Broken final : public Kernel {
public:
  explicit Broken(Fault fault)
      : sound_(Registry::with_installed_plugins().make("laplace")), fault_(fault) {}

  KernelTraits traits() const override {
    KernelTraits traits = sound_->traits();
    traits.has_entries = repeats() == 1;
    return traits;
  }
  UnitCosts costs(int qbx_order, int fmm_order) const override {
    return sound_->costs(qbx_order, fmm_order);
  }
  Index expansion_length(int order) const override { return sound_->expansion_length(order); }

  void form(Exec const& space, Sources const& sources, SourceBatch const& batch,
            Expansions const& to) const override {
    bool const is_local = to.kind == ExpansionKind::local;
    if (is_local && fault_ == Fault::local_overwrites) Kokkos::deep_copy(to.coefficients, 0);
    for (int i = 0; i < repeats(); ++i)
      sound_->form(space,
                   !is_local && fault_ == Fault::multipole_drops_dipoles ? without_dipoles(sources)
                                                                         : sources,
                   batch, to);
  }

  void translate(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                 Expansions const& to) const override {
    Expansions changed = to;
    if (from.kind == ExpansionKind::local && fault_ == Fault::refine_does_nothing) return;
    if (to.kind == ExpansionKind::multipole && fault_ == Fault::merge_has_wrong_radius)
      changed.radius = from.radius;
    Expansions read = from;
    if (from.kind != to.kind && fault_ == Fault::multipole_to_local_stops_converging)
      read.order = std::min(from.order, 4);
    ExpansionBatch some = batch;
    if (fault_ == Fault::only_the_first_two_tasks)
      some.tasks = slice(batch.tasks, 0, std::min(count(batch.tasks), 2));
    sound_->translate(space, read, some, changed);
  }

  void evaluate(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                Points const& targets, Field const& field) const override {
    bool const is_local = from.kind == ExpansionKind::local;
    Expansions changed = from;
    if (is_local && fault_ == Fault::local_is_slightly_off) changed.radius *= 1.0001;
    bool const drops = !is_local && fault_ == Fault::multipole_has_no_gradient;
    sound_->evaluate(space, changed, batch, targets,
                     {drops ? Quantity::value : field.quantity, field.values});
  }

  void evaluate(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                Centres const& centres, Field const& field) const override {
    bool const is_local = from.kind == ExpansionKind::local;
    if (is_local && fault_ == Fault::local_at_centres_throws)
      throw std::logic_error("not written yet");
    Centres changed = centres;
    if (!is_local && fault_ == Fault::multipole_truncates_too_soon) --changed.order;
    sound_->evaluate(space, from, batch, changed, field);
  }

  void direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
              Points const& targets, Field const& field) const override {
    for (int i = 0; i < repeats(); ++i)
      sound_->direct(space,
                     fault_ == Fault::direct_drops_dipoles ? without_dipoles(sources) : sources,
                     batch, targets, field);
  }

  void direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
              Centres const& centres, Field const& field) const override {
    Centres changed = centres;
    if (fault_ == Fault::qbx_order_too_high) ++changed.order;
    for (int i = 0; i < repeats(); ++i) sound_->direct(space, sources, batch, changed, field);
  }

  void entries(Exec const& space, Sources const& sources, Centres const& centres,
               EntryBatch const& batch) const override {
    EntryBatch changed = batch;
    if (fault_ == Fault::entries_are_never_truncated) changed.truncated = false;
    sound_->entries(space, sources, centres, changed);
  }

private:
  int repeats() const { return fault_ == Fault::doubled_everywhere ? 2 : 1; }

  std::shared_ptr<Kernel const> sound_;
  Fault fault_;
};

} // namespace broken

KQBX_PLUGIN(registry) {
  registry.add({"broken",
                "1 / (4 pi r), with a fault",
                {{"fault", "its number", kqbx::Scalar::real, 0.0}},
                [](kqbx::KernelArguments const& arguments) {
                  return std::make_shared<broken::Broken>(
                      static_cast<broken::Fault>(std::lround(arguments.at("fault").real())));
                }});
}
