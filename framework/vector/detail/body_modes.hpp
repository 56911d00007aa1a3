// The modes of all bodies on one level: a few functions on each, whose share of the rows is
// replaced by other equations. There are so few that this runs on the host.
#pragma once

#include <kqbx/vector/detail/posed_vector.hpp>

namespace kqbx::detail {

/// [node * components + component]
using NodeVector = std::vector<Complex>;

/// The columns of a table, in that order.
NodeVector by_node(Table const& table);
Table by_component(NodeVector const& values, int components);

/// [body][mode]
using ModeNumbers = std::vector<std::vector<Complex>>;

class ModeSpace {
public:
  using Choice = std::function<std::vector<BodyMode>(VectorBody const&)>;
  /// With the bodies' own modes, unless others are chosen.
  ModeSpace(PosedVector const& problem, PartNodes const& nodes, Choice const& choice = {});

  bool is_empty() const { return slots_ == 0; }
  std::vector<BodyMode> const& of_body(std::size_t body) const { return modes_[body]; }

  /// The integrals of the values against each mode.
  ModeNumbers integrals(NodeVector const& values) const;
  /// The same with the magnitudes of all terms.
  ModeNumbers gross_integrals(NodeVector const& values) const;
  /// Those of the sum of modes that has these integrals.
  ModeNumbers coefficients(ModeNumbers const& integrals) const;
  void add(ModeNumbers const& coefficients, NodeVector& values) const;

private:
  template <class Visit> void for_each_entry(Visit const& visit) const;
  ModeNumbers zeros() const;

  int components_;
  std::vector<std::vector<BodyMode>> modes_;
  std::size_t slots_ = 0;                     // the most modes of a body
  std::vector<Index> body_of_;                // [node]
  std::vector<double> weights_;               // [node]
  std::vector<double> shapes_;                // [node][component][slot]
  std::vector<std::vector<double>> inverses_; // [body], of its modes' inner products
};

} // namespace kqbx::detail
