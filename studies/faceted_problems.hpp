// Random problems on polyhedra whose solutions are known. docs/studies.md has their ranges.
#pragma once

#include "polyhedra.hpp"

#include <kqbx/solve/solve.hpp>

namespace kqbx::studies {

enum class FacetedKind {
  point_source, // its field is the solution, which is smooth
  notch,        // r^a sin(a theta), or its cosine, in a prism with one edge that juts into it
  conductor     // a cube or a tetrahedron, seen from afar
};

struct FacetedProblem {
  FacetedKind kind = FacetedKind::point_source;
  std::string body_name;
  Polyhedron body;
  double tolerance = 0;
  double wavenumber = 0;
  Condition condition = Condition::dirichlet;
  Side side = Side::exterior;
  Output output = Output::value;
  Vec3 source;
  KnownField exact; // unless it is the source's field
  std::vector<Vec3> targets;

  /// As Registry::make reads it.
  std::string kernel() const;
  /// The command that poses it, but for the targets, if the body is in this file.
  std::string command(std::string const& file) const;
};

/// It depends only on the seed and the number. A cheap one has a loose tolerance.
FacetedProblem draw_faceted_problem(std::uint64_t seed, int number, bool is_cheap);

/// The largest error over the largest exact size, of the values and of the gradients.
double faceted_error(FacetedProblem const& problem, Table const& found, Table const& exact);

} // namespace kqbx::studies
