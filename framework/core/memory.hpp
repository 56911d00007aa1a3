// Refusing work that would not fit, before its memory is taken.
#pragma once

#include <exception>
#include <string>
#include <string_view>

namespace kqbx {

/// In bytes: the machine's memory, or the limit of the process or its control group if that is
/// less.
double machine_memory();

/// The default limit on a plan: machine_memory(), or three quarters of what is free on the GPU. The
/// rest of a GPU is for temporary arrays and for its threads' stacks.
double available_memory();

/// Whether this tells of exhausted memory, on any back end. Kokkos has no type for that.
bool is_out_of_memory(std::exception const& error);

/// Throws if `bytes` exceed `limit`. `what` names the need, and `advice` what to lower.
void require_memory(double bytes, double limit, std::string_view what, std::string_view advice);

/// "1.5 GiB"
std::string format_bytes(double bytes);

} // namespace kqbx
