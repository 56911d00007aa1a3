// A problem for each value of a variable, and the file from which a sweep that was killed goes on.
#pragma once

#include "commands.hpp"
#include "studies/describe.hpp"

namespace kqbx::app {

std::vector<double> equal_steps(double from, double to, double count);
/// From NAME=1,2,5 or NAME=FROM:TO:COUNT.
Sweep parse_sweep(std::string_view text);

/// With each formula in braces replaced by its value, and with the case's number, from 1, in the
/// names of the output files. Without a sweep there is the one case 0.
Arguments case_of(Arguments arguments, std::size_t number);
/// Equal for cases that differ only in their data and sources.
std::string operator_text(Arguments const& arguments);

/// A line of JSON for each case that is done. Only the root reads and writes the file.
class SweepResults {
public:
  explicit SweepResults(Invocation const& call);

  /// A hash of all that the case's result depends on.
  static std::string key_of(Invocation const& call, LoadedGeometry const& geometry);

  /// Collective. The result with this key, if the case's output files are there too.
  std::optional<studies::Json> find(std::string const& key, Arguments const& of_case) const;
  void keep(studies::Json const& result);
  /// Drops the lines of other problems.
  void finish(studies::Json const& results);

  std::filesystem::path const& path() const { return path_; }

private:
  void write() const;

  Communicator ranks_;
  std::filesystem::path path_;
  std::vector<studies::Json> lines_;
};

} // namespace kqbx::app
