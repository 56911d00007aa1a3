#pragma once

#include <string>
#include <string_view>

namespace kqbx::detail {

/// Throws unless these bytes are a shared module with this build's KQBX_BUILD_STAMP.
void require_matching_stamp(std::string_view bytes, std::string const& file);

} // namespace kqbx::detail
