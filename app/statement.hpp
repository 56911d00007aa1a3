// A problem with parts, as the command line or a problem file states it: still in words.
#pragma once

#include <kqbx/solve/goals.hpp>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace kqbx::app {

/// Words, and the flag or the line that they come from.
struct Stated {
  std::string text;
  std::string origin;
};

/// The name of the part that stands for all elements which no other has.
inline constexpr std::string_view other_parts = "*";

struct PartStatement {
  std::string name;
  std::string condition;
  std::string data; // empty for zeros
  std::string origin;
  std::optional<std::string> inside{};
  std::optional<std::string> outside{};
};

struct RegionStatement {
  std::string name;
  std::string kernel;
  std::string coefficient;
  std::string origin;
};

/// The variable of the formulas in braces.
struct Sweep {
  std::string name;
  std::vector<double> values;
};

enum class Conductors { groups, bodies };

struct Statement {
  std::vector<PartStatement> parts;
  std::vector<RegionStatement> regions;
  std::vector<Stated> sources;
  std::vector<Stated> mirrors;
  std::optional<std::string> kernel_inside;
  Conductors conductors = Conductors::groups;
  std::filesystem::path folder; // which the names of input files start from

  std::optional<Sweep> sweep;
  std::optional<std::string> sweep_results;

  std::set<Result> results; // beyond those of the parts
  std::optional<std::string> surface_output;
  std::optional<std::string> saved_solution;
};

} // namespace kqbx::app
