// What the name of a table's column says.
#pragma once

#include <string_view>

namespace kqbx::detail {

enum class Role {
  x,
  y,
  z,
  real,
  imaginary,
  value,
  node,  // the number of a mesh's node
  row,   // a number that may be that of a node, or only that of the row
  angle, // of polar coordinates
  other, // known not to hold data
  unknown
};

struct Meaning {
  Role role = Role::unknown;
  bool is_whole_name = false; // and not only one word in it, as the x of "x_m"
};

Meaning meaning_of(std::string_view name);

} // namespace kqbx::detail
