// A kind of problem, as a value. To add one, write a file with a function that makes it.
#pragma once

#include <kqbx/potential/detail/equation.hpp>

namespace kqbx::detail {

struct Formulation {
  /// The field is these layers of the density.
  PartLayers representation;
  /// It has the data as its right-hand side. Without terms, the data are the density. Its side is
  /// also that of targets on the surface.
  Equation equation;
  /// What the data prescribe of the field on the surface, if anything. Targets on the other side
  /// are then outside the domain.
  std::optional<Output> prescribed;
  /// Layers of the data that are about as large as the field. They tell how far an error in the
  /// data, or a residual, is felt.
  PartLayers data_layers;
  /// The null space: the bounded regions in which a constant may be added to the field.
  /// [part], its region or -1; empty if there are none.
  std::vector<Index> free_regions;
  /// The same for regions that are so small beside the wavelength that a constant nearly may.
  std::vector<Index> small_regions;
  /// [part], whether its region may have another eigenvalue near the wavenumber. Empty for none.
  std::vector<bool> may_resonate;
};

/// How the two layers of a representation are weighed against each other.
enum class Coupling {
  by_body, // by each body's own size, if their sizes differ much
  uniform  // by the size of the whole surface
};

/// What a discretization asks of a formulation.
struct Tuning {
  Coupling coupling = Coupling::by_body;
  double finest_frequency = 0; // about the highest that it can hold
};

/// [part], the bounded region on this side of the surface that it borders, or -1. Empty if there
/// are none.
std::vector<Index> bounded_regions(Topology const& topology, Side side);

/// What the formulation of a boundary value problem depends on.
struct Domain {
  KernelTraits traits;
  Topology const& topology;
  PartNodes const& space;
  Side side = Side::exterior;
  Tuning tuning;

  /// 1 for the exterior, and -1 for the interior.
  double sign() const { return side == Side::exterior ? 1 : -1; }
  /// Whether the other side has a bounded region, whose resonances the representation has to avoid.
  bool other_side_is_bounded() const;
  std::vector<Index> regions() const { return bounded_regions(topology, side); }
  /// [part], the radius of the sphere with its area.
  std::vector<double> radii() const;
  /// [part], the radius that its coupling goes by.
  std::vector<double> coupling_radii() const;
};

/// The operator applied to the data. `side` is for targets on the surface.
Formulation potential_of_data(Operator const& op, Side side, Index parts);
Formulation dirichlet_problem(Domain const& domain);
Formulation neumann_problem(Domain const& domain);

} // namespace kqbx::detail
