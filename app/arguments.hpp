// What the command line asks for.
#pragma once

#include "statement.hpp"
#include "studies/study.hpp"

#include <kqbx/io/grid.hpp>
#include <kqbx/io/surface_file.hpp>
#include <kqbx/io/tables.hpp>
#include <kqbx/solve/solve.hpp>

#include <variant>

namespace kqbx::app {

enum class ExitStatus { done = 0, internal_error = 1, bad_input = 2, missed = 3 };
enum class Command {
  kernels,
  mesh,
  eval,
  solve,
  capacitance,
  resistance,
  field,
  study,
  check_plugin
};
enum class Preset { none, paper };

/// Data that a program has in memory, with one entry for each component. `nodes` gives those of
/// `kqbx mesh`.
using HeldData = std::function<std::vector<SurfaceData>(LoadedGeometry const& geometry,
                                                        std::function<Stage1()> const& nodes)>;

struct Arguments {
  Command command = Command::kernels;
  std::vector<std::string> plugins;
  std::string kernel = "laplace";
  bool kernel_is_given = false;
  std::optional<int> threads;
  bool json = false;
  bool quiet = false;

  std::string geometry;
  MeshOptions mesh;
  std::optional<double> smooth; // the angle of a crease, in degrees
  std::optional<std::string> output;

  Preset preset = Preset::none;
  std::optional<double> tolerance;
  std::optional<Adaptivity> adaptivity;
  std::vector<std::function<void(Parameters&)>> overrides;
  bool fixes_orders = false; // whether an override leaves the tolerance nothing to choose

  Operator op;
  Side side = Side::mean;
  std::string data;
  std::map<std::string, HeldData> held_data; // by names that stand where those of files would
  std::optional<std::string> targets;
  std::optional<std::string> grid;
  bool gradient = false;
  ColumnNames data_columns, target_columns, direction_columns;

  std::optional<Condition>
      condition; // if one holds on the whole surface, and no statement is needed
  std::optional<Side> domain;
  Statement statement;
  std::optional<std::string> problem_file;
  bool scatter = false;
  SolveOptions solve;
  std::optional<std::string> far_field;
  std::optional<std::string> directions;
  std::optional<std::string> density_output;

  std::string study_name;
  studies::StudyOptions study;

  std::string checked_plugin;

  /// Whether missing the tolerance is a failure: it is unless the user chose the orders instead.
  bool wants_tolerance() const { return tolerance || (preset == Preset::none && !fixes_orders); }
  Accuracy accuracy(KernelTraits const& traits) const;
};

/// An exit status if there is nothing more to do, as after --help or bad usage.
std::variant<Arguments, ExitStatus> parse_arguments(std::vector<std::string> words);

/// The same for a program that makes the words. Bad usage throws.
Arguments arguments_of(std::vector<std::string> words);

} // namespace kqbx::app
