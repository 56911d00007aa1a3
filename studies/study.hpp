// What a study is. To add one, write drivers/NAME.cpp with a function `Study NAME_study()`.
#pragma once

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
  std::vector<int> problems; // the first and the last of the tolerance study; empty for all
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

enum class Verdict {
  reproduced,
  differs, // from a published figure
  fails,   // a claim does not hold, which gives exit status 3
  not_run
};

struct Comparison {
  std::string what;
  std::string published;
  std::string computed;
  Verdict verdict = Verdict::not_run;
  std::string note;
};

/// Reproduced if `computed` is within the factor `slack` of `published`; not run if there is none.
Comparison compare(std::string what, double published, std::optional<double> computed,
                   double slack);
Comparison claim(std::string what, std::string published, std::string computed, bool holds);

struct Results {
  std::vector<Comparison> comparisons;
  std::vector<Sheet> sheets;
  std::vector<Plot> plots;
  std::vector<Picture> pictures;
};

enum class Membership { paper, extra }; // "all" runs those of the paper

struct Study {
  std::string name;
  std::string title;
  int place = 0; // in the report
  Results (*run)(Context&) = nullptr;
  Membership membership = Membership::paper;
};

std::vector<Study> all_studies();

/// The slope of the least-squares line through the logarithms.
double log_slope(std::vector<std::pair<double, double>> const& points);

} // namespace kqbx::studies
