// Refusing work that would not fit, before its memory is taken.
#pragma once

#include <string>
#include <string_view>

namespace kqbx {

/// In bytes: the machine's memory, or the limit of the process or its control group if that is
/// less.
double machine_memory();

/// Throws if `bytes` exceed `limit`. `what` names the need, and `advice` what to lower.
void require_memory(double bytes, double limit, std::string_view what, std::string_view advice);

/// "1.5 GiB"
std::string format_bytes(double bytes);

} // namespace kqbx
