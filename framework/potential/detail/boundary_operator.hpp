// An Equation on one discretization: planned once, and applied often.
#pragma once

#include <kqbx/potential/detail/equation.hpp>

namespace kqbx::detail {

/// Which of its two centres serves a node.
enum class NodeCentres {
  /// That on the side of the limit, as in the paper. An expansion smooths away what varies within
  /// its ball, so the highest modes of a density have eigenvalues near 0.
  own_side,
  /// That on the other side, with the jump of the potential across the surface added. The highest
  /// modes then have eigenvalues near the jump, and GMRES needs far fewer iterations. Beside a thin
  /// gap these balls have room, too. A node whose other ball is much smaller keeps its own.
  other_side
};

/// By how much D[1] is larger outside than inside: 1, if the kernel is scaled as a Green's function
/// is. It follows from the kernel's singularity. `length` is about that of an element.
double double_layer_jump(Kernel const& kernel, double length);

/// Its vectors are divided among the ranks: own_part() and whole() lead in and out. All its layer
/// terms share one tree and one near-field rule. Everything is collective.
class BoundaryOperator {
public:
  BoundaryOperator(std::shared_ptr<Kernel const> const& kernel, DensitySpace const& space,
                   Equation const& equation, Parameters const& parameters, NodeCentres centres,
                   Monitor* monitor);
  BoundaryOperator(BoundaryOperator const&) = delete;
  BoundaryOperator& operator=(BoundaryOperator const&) = delete;
  ~BoundaryOperator();

  /// Stores the near field of each layer term that leaves `spare` bytes on each rank. Tells whether
  /// all were stored.
  bool store_near_field(double spare);

  /// Both tables are this rank's part of a block of densities: [node][density * components +
  /// component]. Only the first call allocates, and if the densities' kind is known, only that
  /// copies from a GPU.
  void apply(Table const& densities, Table const& results, DensityKind kind = DensityKind::unknown);
  /// Whether real densities give real results.
  bool is_real() const;
  /// Other terms on the same plan, for one use. The tables are whole.
  Table apply_once(std::vector<Term> const& terms, Table const& densities);

  Table own_part(Table const& whole) const;
  Table whole(Table const& part) const;
  DensitySpace const& space() const { return space_; }
  PotentialPlan const& plan() const { return *plan_; }

  class PlannedTerm;

private:
  using PlannedTerms = std::vector<std::unique_ptr<PlannedTerm>>;
  PlannedTerms plan_terms(std::vector<Term> const& terms);
  void apply(PlannedTerms const& terms, Table const& densities, Table const& results,
             DensityKind kind) const;

  DensitySpace space_;
  Reals
      jumps_; // [own node], what the double layer of 1 gains from its centre's side to the limit's
  std::unique_ptr<PotentialPlan> plan_;
  PlannedTerms terms_;
};

} // namespace kqbx::detail
