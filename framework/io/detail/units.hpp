// Units of length.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace kqbx::detail {

/// For a symbol such as "mm" or a name such as "inch". It throws for any other.
double metres_in(std::string_view unit);

// The unit that a CAD file names, in words.
std::optional<std::string> unit_of_step(std::string_view text);
std::optional<std::string> unit_of_iges(std::string_view text);

} // namespace kqbx::detail
