// What makes a field, as plain data.
#pragma once

#include <kqbx/potential/incident.hpp>

namespace kqbx {

/// One term of an incident field.
struct Source {
  enum class Kind {
    constant,   // 1
    uniform,    // -direction . x
    plane_wave, // exp(ik d . x), where d is the direction at unit length
    charge,     // G(x, position)
    dipole      // direction . grad_y G(x, y), with y at the position
  };

  Kind kind = Kind::constant;
  Vec3 position;
  Vec3 direction;
  Complex strength = 1; // a factor of all these

  bool is_point() const { return kind == Kind::charge || kind == Kind::dipole; }
};

/// The sum of their fields.
KnownField field_of(std::shared_ptr<Kernel const> const& kernel,
                    std::vector<Source> const& sources);

namespace detail {
/// Only charges and dipoles need the kernel.
KnownField field_of(std::shared_ptr<Kernel const> kernel, KernelTraits const& traits,
                    std::vector<Source> const& sources);
/// The charges and dipoles among them. A real kernel takes the strengths' part `first_part`.
Sources poles_of(std::vector<Source> const& sources, Scalar scalar, int first_part);
} // namespace detail

} // namespace kqbx
