// Points that take up the waves on the side of the surface where the field has to vanish.
//
// Green's equation says that a potential is zero on the surface, seen from outside the domain. It
// follows that the potential vanishes there everywhere, unless that side is bounded and resonates.
// A sheet of absorbing points, about a fifth of a wavelength behind the surface, leaves it no
// resonance. The exact solution does not excite them. The idea is that of Jones's modified Green's
// function (1974), and the sheet is a Salisbury screen.
#pragma once

#include <kqbx/cells/detail/cell_targets.hpp>
#include <kqbx/solve/detail/job.hpp>

namespace kqbx::detail {

/// None if nothing can resonate. The nodes have to resolve the wavelength.
Points place_absorbers(KernelTraits const& traits, Topology const& topology, Side domain,
                       PartNodes const& space, SurfaceLocator const& locator);

/// An absorber's charge times this cancels the potential of all else at its place, for a kernel
/// that is scaled as a Green's function is.
Complex absorber_impedance(Complex wavenumber);

} // namespace kqbx::detail
