#include <kqbx/core/detail/device.hpp>
#include <kqbx/core/monitor.hpp>

#include <Kokkos_Core.hpp>

namespace kqbx {

StageTimer::StageTimer(Monitor* monitor, std::string name)
    : monitor_(monitor), name_(std::move(name)) {
  Kokkos::Profiling::pushRegion("kqbx::" + name_);
}

StageTimer::~StageTimer() {
  detail::wait_for_device();
  Kokkos::Profiling::popRegion();
  if (monitor_ != nullptr) monitor_->add_seconds(name_, stopwatch_.seconds());
}

void StageTimer::progress(double fraction) const {
  if (monitor_ != nullptr) monitor_->progress(name_, fraction);
}

} // namespace kqbx
