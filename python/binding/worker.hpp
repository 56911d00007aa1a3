// The one thread on which the package does all its work.
//
// Kokkos may be used only by the thread that initialized it, while Python's objects may be used and
// dropped by any. The calling thread waits without the GIL, shows the progress, and sees Ctrl-C.
#pragma once

#include "app/console.hpp"

#include <kqbx/plugin/registry.hpp>

#include <nanobind/nanobind.h>

#include <functional>

namespace kqbx::python {

namespace nb = nanobind;

/// Calls work() on that thread, and throws what it throws. The caller has the GIL; work() has not.
void run(std::function<void()> const& work);

/// From within such work: calls action() with the GIL. A Python exception ends the work.
void with_gil(std::function<void()> const& action);

/// Has that thread call drop() soon.
void drop_later(std::function<void()> drop);

/// An object that holds Views, and so has to be destroyed on that thread.
template <class T, class... Arguments> std::shared_ptr<T> make_held(Arguments&&... arguments) {
  return {new T{std::forward<Arguments>(arguments)...},
          [](T* object) { drop_later([object] { delete object; }); }};
}

// The rest is for use within work.

/// What it is told reaches Python's reporter.
app::Console& console();
Registry& registry();
/// Calls work(), and returns its notices that `keep` picks. They do not reach the reporter.
std::string notices_of(std::function<void()> const& work, bool (*keep)(std::string const&));
/// Picks the notices of a missed tolerance, which become warnings.
bool tells_of_miss(std::string const& notice);

void bind_worker(nb::module_& module);

} // namespace kqbx::python
