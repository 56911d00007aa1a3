#include <kqbx/core/error.hpp>
#include <kqbx/core/memory.hpp>

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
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

void require_memory(double bytes, double limit, std::string_view what, std::string_view advice) {
  if (bytes <= limit) return;
  throw LimitError("{} would take about {}, but --max-memory is {}; {}", what, format_bytes(bytes),
                   format_bytes(limit), advice);
}

std::string format_bytes(double bytes) {
  for (char const* const unit : {"B", "KiB", "MiB", "GiB"}) {
    if (bytes < 1000) return fmt::format("{:.3g} {}", bytes, unit);
    bytes /= 1024;
  }
  return fmt::format("{:.3g} TiB", bytes);
}

} // namespace kqbx
