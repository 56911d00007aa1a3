// Runs the Gmsh program. Its arguments never pass through a shell.
#pragma once

#include <kqbx/core/monitor.hpp>

#include <filesystem>
#include <optional>
#include <string_view>
#include <vector>

namespace kqbx::detail {

struct GmshJob {
  std::filesystem::path input;
  /// If there are any, Gmsh gets a copy of these under the input's name.
  std::string_view bytes;
  std::vector<std::string> options;
  /// The seconds that it may compute without a word; if it needs more, it is taken to hang.
  double patience = 0;
};

/// The bytes of the mesh, or nothing if Gmsh hangs. It shows Gmsh's progress. If the process is
/// told to end meanwhile, it stops Gmsh and removes its files first.
std::optional<std::string> run_gmsh(GmshJob const& job, Monitor* monitor);

} // namespace kqbx::detail
