#include <kqbx/core/detail/device.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/core/memory.hpp>
#include <kqbx/core/views.hpp>

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <fstream>

namespace kqbx {

double machine_memory() {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGE_SIZE));
  for (char const* const file :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (double limit = 0; std::ifstream(file) >> limit) bytes = std::min(bytes, limit);
  }
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  return bytes;
}

double available_memory() { return (on_gpu ? 0.75 : 1) * detail::device_memory(); }

bool is_out_of_memory(std::exception const& error) {
  if (dynamic_cast<std::bad_alloc const*>(&error) != nullptr) return true;
  if (dynamic_cast<InputError const*>(&error) != nullptr) return false;
  // The first words are Kokkos's. It passes on those of CUDA and HIP while it is initialized.
  auto const says = [&](char const* words) { return std::strstr(error.what(), words) != nullptr; };
  return says("failed to allocate") || says("ErrorMemoryAllocation") || says("ErrorOutOfMemory");
}

void require_memory(double bytes, double limit, std::string_view what, std::string_view advice) {
  if (bytes <= limit) return;
  bool const is_the_gpus = on_gpu && limit == available_memory();
  throw LimitError("{} would take about {}, but {} {}; {}", what, format_bytes(bytes),
                   is_the_gpus ? "the GPU has room for" : "--max-memory is", format_bytes(limit),
                   advice);
}

std::string format_bytes(double bytes) {
  for (char const* const unit : {"B", "KiB", "MiB", "GiB"}) {
    if (bytes < 1000) return fmt::format("{:.3g} {}", bytes, unit);
    bytes /= 1024;
  }
  return fmt::format("{:.3g} TiB", bytes);
}

} // namespace kqbx
