// The GIGAQBX fast multipole method (algorithm 4 of the paper), for any kernel.
#pragma once

#include <kqbx/core/monitor.hpp>
#include <kqbx/lists/lists.hpp>
#include <kqbx/plugin/kernel.hpp>

#include <memory>
#include <optional>

namespace kqbx {

class Fmm;

namespace detail {
struct FmmPlan;
FmmPlan& plan_of(Fmm& fmm);
} // namespace detail

inline constexpr int max_fmm_order = 60;

/// Permission to depart from the paper's lists, in a sum without centres. Boxes with few particles
/// then act directly, and the built-in kernels translate between nearer boxes, each pair at the
/// order that its distance needs. The error stays about that of the FMM order.
struct Shortcuts {
  /// The relative error that the term of each source may have. From 3e-7 on, the built-in kernels
  /// sum most of the near field in single precision, except on a GPU.
  double rounding = 0;
  int densities = 1; // that will share each pair of the near field, which makes leaves larger
};

struct FmmParameters {
  int fmm_order = 15; // p_fmm, the highest degree of a box's expansion
  // Unless given, these two are chosen from the kernel's unit costs.
  std::optional<Index> max_particles;         // n_max, the most that a leaf may hold
  std::optional<Index> min_multipole_sources; // n_mpole; smaller boxes of List 3 act directly
  double confinement_factor = 0.9;            // t_f, by how much of a box a ball may stick out
  Confinement confinement = Confinement::l2;
  Balance balance = Balance::none;
  Separation separation = Separation::balls;
  std::optional<Shortcuts> shortcuts{}; // ignored if there are centres
  double max_box_radius = infinity; // larger boxes get no expansions; the kernel has a limit too
};

void validate(FmmParameters const& parameters);

/// The results of one apply, in the order in which the targets were given.
struct FmmFields {
  Field targets;
  Field centre_targets;
};

/// The near field is that of Lists 1, 3 close and 4 close, and does not depend on the FMM order.
enum class FieldPart { whole, near, far };

/// The operations of one stage of an apply.
struct StageWork {
  Offset sources_to_centres = 0; // pairs, as are all but the last two
  Offset sources_to_targets = 0;
  Offset sources_to_expansions = 0;
  Offset translations = 0;
  Offset expansions_to_centres = 0;
  Offset expansions_to_targets = 0;
  Offset source_loads = 0; // each task loads its inputs once
  Offset expansion_loads = 0;
};

/// Plans once (stage 1 of the algorithm), and applies often (stages 2 to 9).
///
/// With several ranks, each gives any part of the particles, and gets the fields at its own
/// targets. Planning, sorting and applying are then collective.
class Fmm {
public:
  /// Either of `centres` and `targets` may be empty. Each ball must hold its targets. Centres
  /// without targets shape the tree, and cost nothing more.
  Fmm(std::shared_ptr<Kernel const> kernel, Points const& sources, Centres const& centres,
      Points const& targets, FmmParameters const& parameters, Monitor* monitor = nullptr,
      Communicator const& ranks = {});
  Fmm(Fmm&& other) noexcept;
  Fmm& operator=(Fmm&& other) noexcept;
  ~Fmm();

  /// Those that it was given, with every choice filled in.
  FmmParameters const& parameters() const;
  /// The sources that apply() takes on this rank, in tree order.
  Sources sort(Sources const& sources) const;
  /// For each place in tree order, the number of its source, counted rank after rank. A caller with
  /// very many sources can then write them in that order, and save a copy. The plan gives these
  /// numbers away, so sort() cannot be called afterwards.
  Indices take_source_numbers();
  Index box_count() const;

  // These four are of this rank's share.

  /// The sources whose multipoles it forms, and those that act on its targets directly or through
  /// locals.
  Index held_sources() const;

  /// What the expansions take, from the first apply on.
  double expansion_bytes() const;
  PerList<Offset> const& interactions() const;
  /// By the names under which a Monitor gets the stages' seconds.
  std::map<std::string, StageWork> work() const;

  /// Changes p_fmm, and keeps the tree and the lists.
  void set_order(int fmm_order);

  /// `sorted` is laid out as sort() does it.
  FmmFields apply(Sources const& sorted, Quantity quantity = Quantity::value,
                  Monitor* monitor = nullptr);
  /// For several QBX orders, which share the expansions and the field at the ordinary targets.
  std::vector<FmmFields> apply(Sources const& sorted, Quantity quantity,
                               std::vector<int> const& qbx_orders, FieldPart part,
                               Monitor* monitor = nullptr);
  /// The same, but it overwrites the caller's fields, which tell the quantity. There is one
  /// FmmFields for each order, made with make_field(), and all share one `targets`. With a built-in
  /// kernel or a Green's function, a repeated call allocates no View.
  void apply_into(Sources const& sorted, std::vector<int> const& qbx_orders, FieldPart part,
                  std::vector<FmmFields> const& fields, Monitor* monitor = nullptr);

private:
  friend detail::FmmPlan& detail::plan_of(Fmm& fmm);

  std::unique_ptr<detail::FmmPlan> plan_;
};

} // namespace kqbx
