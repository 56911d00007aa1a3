// A TOML file as a plain tree. nvcc cannot compile toml++, so this knows nothing of Kokkos, and
// goes to the host's compiler.
#pragma once

#include <string>
#include <vector>

namespace kqbx::app {

struct TomlNode {
  enum class Kind { truth, integer, real, text, array, table, other };

  Kind kind = Kind::other;
  std::string key; // in its table
  std::size_t line = 0;
  double number = 0; // 1 or 0 for a truth
  std::string text;
  std::vector<TomlNode> children; // in the order of their lines
};

/// It throws an InputError with the file's name and the line.
TomlNode parse_toml(std::string const& text, std::string const& file);

} // namespace kqbx::app
