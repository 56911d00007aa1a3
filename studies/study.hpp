// What a study is. To add one, write drivers/NAME.cpp with a function `Study NAME_study()`.
#pragma once

#include "verdicts.hpp"

#include <kqbx/potential/parameters.hpp>

#include <variant>

namespace kqbx::studies {

class Context;

enum class Size { quick, paper };

struct StudyOptions {
  Size size = Size::quick;
  std::string directory = "kqbx-results";
  std::string kernel = "laplace";
  std::optional<std::string> geometry;
  std::vector<int> qbx_orders;
  std::vector<int> fmm_orders;
  std::uint64_t seed = 1;
  std::function<void(Parameters&)> adjust;
  Communicator ranks;
  std::vector<int> problems;       // the first and the last of the tolerance study; empty for all
  std::optional<std::string> part; // the only one to run, of a study that has several
  /// Changes the parameters of every run behind the study's back. Tests seed defects with it, to
  /// see that each claim can fail.
  std::function<void(Parameters&)> defect;
};

/// An empty cell is one for which there is no value.
struct Cell {
  std::variant<std::monostate, Offset, double, std::string> value;
  bool emphasized = false;

  Cell() = default;
  template <class T> Cell(T const& x) { // NOLINT(google-explicit-constructor)
    if constexpr (std::is_integral_v<T>) {
      value = static_cast<Offset>(x);
    } else if constexpr (std::is_floating_point_v<T>) {
      value = x;
    } else {
      value = std::string(x);
    }
  }
  Cell(std::optional<double> const& x) { // NOLINT(google-explicit-constructor)
    if (x) value = *x;
  }
};

/// Written as NAME.csv and NAME.tex.
struct Sheet {
  std::string name;
  std::string caption;
  std::vector<std::string> columns;
  std::vector<std::vector<Cell>> rows;
};

enum class Origin { computed, published, model };
enum class Scale { linear, logarithmic };

struct Series {
  std::string label;
  Origin origin = Origin::computed;
  std::vector<std::pair<double, double>> points;
};

struct Axis {
  std::string label;
  Scale scale = Scale::logarithmic;
};

/// Written as NAME.svg.
struct Plot {
  std::string name;
  std::string title;
  Axis x, y;
  std::vector<Series> series;
};

/// Written as NAME.png.
struct Picture {
  std::string name;
  std::string caption;
  std::string png;
};

struct Results {
  std::vector<Comparison> comparisons;
  std::vector<Sheet> sheets;
  std::vector<Plot> plots;
  std::vector<Picture> pictures;

  /// For parts that share a sheet: the one of this name. It is added if there is none yet.
  Sheet& sheet(Sheet const& empty);
};

enum class Membership { paper, extra }; // "all" runs those of the paper

/// One of a study's experiments. It adds to the results of those before it.
struct Part {
  std::string name;
  void (*run)(Context&, Results&) = nullptr;
};

struct Study {
  std::string name;
  std::string title;
  int place = 0;                      // in the report
  Results (*run)(Context&) = nullptr; // unless it has parts
  Membership membership = Membership::paper;
  std::string purpose{}; // two sentences on what it tests, for the report
  std::vector<Part> parts{};
  /// For a study that works on a file of the user's. It is called before any study is run, throws
  /// if the file is of no use, and says how to get one if there is none.
  std::optional<std::string> (*check_input)(Context const&) = nullptr;
};

std::vector<Study> all_studies();

/// The slope of the least-squares line through the logarithms.
double log_slope(std::vector<std::pair<double, double>> const& points);

} // namespace kqbx::studies
