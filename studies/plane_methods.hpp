// Two ways to solve the exterior Dirichlet problem of the plane study.
#pragma once

#include "context.hpp"
#include "volume_error.hpp"

namespace kqbx::studies {

struct ExteriorProblem {
  std::shared_ptr<Kernel const> kernel;
  Geometry geometry;
  KnownField exact;
  double gmres_tolerance = 0;
  Json key; // under which the products of GMRES are kept in the journal
};

struct ExteriorSolution {
  Stage1 stage1;
  Values density;
  PlanSize size;
  int iterations = 0;
  double residual = 0;
  FieldAt at;
};

struct ExteriorMethod {
  std::string name;
  Parameters (*parameters)(KernelTraits const&);
  ExteriorSolution (*solve)(Context const&, ExteriorProblem const&, Parameters const&);
};

/// Degree 2, stage 2, GIGAQBX in each iteration, and the representation -D + iS.
ExteriorMethod papers_method();
/// kqbx's solver: degree 3, stored panels over a point FMM, and its own coupling of the layers.
ExteriorMethod own_method();

} // namespace kqbx::studies
