// Known fields, as densities, boundary data and exact solutions.
#pragma once

#include <kqbx/geometry/nodes.hpp>
#include <kqbx/plugin/kernel.hpp>
#include <kqbx/potential/values.hpp>

#include <functional>
#include <memory>

namespace kqbx {

/// Gives [point][u, du/dx, du/dy, du/dz].
using KnownField = std::function<Table(Points const&)>;

KnownField constant_field(Complex value);
/// The sum of the kernel's Green's functions with their poles at `poles`.
KnownField point_sources(std::shared_ptr<Kernel const> kernel, std::vector<Vec3> const& poles);
/// exp(i k d.x), where d is `direction` at unit length.
KnownField plane_wave(Kernel const& kernel, Vec3 const& direction);

Values values_at(KnownField const& field, Points const& points);
Values normal_derivatives_at(KnownField const& field, Nodes const& nodes,
                             Matrix3 const& conormal = {});

} // namespace kqbx
