#include <kqbx/core/detail/workspace.hpp>

#include <mutex>

namespace kqbx::detail {
namespace {

class WorkspacePool {
public:
  /// It is never destroyed, since a program may finalize Kokkos from a static destructor.
  static WorkspacePool& instance() {
    static auto* const pool = new WorkspacePool;
    return *pool;
  }

  Buffer borrow() {
    std::lock_guard const lock(mutex_);
    if (idle_.empty()) return {};
    Buffer buffer = idle_.back();
    idle_.pop_back();
    return buffer;
  }
  void give_back(Buffer const& buffer) {
    std::lock_guard const lock(mutex_);
    idle_.push_back(buffer);
  }

private:
  WorkspacePool() {
    Kokkos::push_finalize_hook([this] { idle_.clear(); });
  }

  std::mutex mutex_;
  std::vector<Buffer> idle_;
};

} // namespace

Workspace::Workspace(Exec const& space, std::size_t bytes)
    : buffer_(WorkspacePool::instance().borrow()) {
  constexpr std::size_t counter_bytes = 128; // All threads write it, so it shares no cache line.
  char* const first = buffer_.take<char>("kqbx::workspace", counter_bytes + bytes).data();
  counter_ = reinterpret_cast<Index*>(first);
  memory_ = first + counter_bytes;
  if (on_gpu) {
    Kokkos::deep_copy(space, Indices(counter_, 1), 0);
  } else {
    *counter_ = 0;
  }
}

Workspace::~Workspace() {
  if (on_gpu) wait_for_device();
  WorkspacePool::instance().give_back(buffer_);
}

} // namespace kqbx::detail
