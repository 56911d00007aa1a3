// One call of the command, as the package makes it: its words, and its surface in memory.
#pragma once

#include "app/commands.hpp"
#include "arrays.hpp"

#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

namespace kqbx::python {

using Words = std::vector<std::string>;

struct SurfaceHandle {
  std::shared_ptr<LoadedGeometry const> geometry;
};

/// It is made and used within work. It loads the plugins that its words name.
class Call {
public:
  explicit Call(Words const& words) : arguments(app::arguments_of(words)) {
    for (std::string const& plugin : arguments.plugins) registry().load(plugin);
  }

  /// It refers to this object.
  app::Invocation invocation() const { return {arguments, registry(), console(), ranks_, {}}; }
  /// The one in memory, or else the one that the words name.
  LoadedGeometry geometry(std::optional<SurfaceHandle> const& surface) const;

  app::Arguments arguments;

private:
  Communicator ranks_;
};

/// Those of a set of nodes, under the names "points", "normals" and "weights".
Blocks blocks_of(Nodes const& nodes);

// Each of these is a file.
void bind_surfaces(nb::module_& module);
void bind_problems(nb::module_& module);
void bind_operators(nb::module_& module);
void bind_structures(nb::module_& module);

} // namespace kqbx::python
