// Working memory that is kept from one use to the next, so that repeated work allocates nothing.
#pragma once

#include <kqbx/core/detail/device.hpp>
#include <kqbx/core/views.hpp>

namespace kqbx::detail {

/// Memory that grows to the largest size that was asked of it.
class Buffer {
public:
  /// n uninitialized values. They are valid until the next call, and as long as this buffer lives.
  template <class T> Array<T> take(char const* label, std::size_t n) {
    if (n * sizeof(T) > bytes_.size()) {
      bytes_ = {}; // The old memory goes first, so that both are never held at once.
      bytes_ = uninitialized<Array<char>>(label, n * sizeof(T));
    }
    return Array<T>(reinterpret_cast<T*>(bytes_.data()), n);
  }

private:
  Array<char> bytes_;
};

/// The scratch and the task counter of one launch. They are borrowed from a pool in the library,
/// which is emptied when Kokkos is finalized. Launches that overlap get different memory.
class Workspace {
public:
  Workspace(Exec const& space, std::size_t bytes);
  Workspace(Workspace const&) = delete;
  Workspace& operator=(Workspace const&) = delete;
  /// Waits for the launch, and returns the memory to the pool.
  ~Workspace();

  /// Uninitialized.
  char* memory() const { return memory_; }
  /// It starts at zero.
  Index* counter() const { return counter_; }

private:
  Buffer buffer_;
  char* memory_ = nullptr;
  Index* counter_ = nullptr;
};

} // namespace kqbx::detail
