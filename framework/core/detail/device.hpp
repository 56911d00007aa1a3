// What kqbx asks of the GPU itself. Without one, the host stands in.
#pragma once

#include <cstddef>

namespace kqbx::detail {

/// The bytes that were free on the GPU at the first call, or the machine's memory. Before Kokkos is
/// initialized no GPU has been chosen, and it is the machine's too.
double device_memory();

/// The most that one launch's scratch, or one batch of temporary arrays, may take.
std::size_t temporary_bytes();

/// It is the same for processes that share a GPU, and otherwise differs.
double device_identity();

/// A fence for destructors. A fault on a GPU is reported again by every later call, so the next
/// copy or launch throws it.
void wait_for_device() noexcept;

} // namespace kqbx::detail
