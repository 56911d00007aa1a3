// The grammar of DATA: a table, or a sum of fields and formulas. docs/command-line.md has it.
#pragma once

#include "commands.hpp"
#include "formula.hpp"

#include <kqbx/potential/sources.hpp>

namespace kqbx::app {

// What the grammar for vectors shares with this one.

bool take_prefix(std::string_view& text, std::string_view prefix);
/// The number before a '*' that comes before any ':'.
std::optional<Complex> take_factor(std::string_view& text);
/// begins(text) tells whether a term begins there.
std::vector<std::string_view> terms_of(std::string_view text, bool (*begins)(std::string_view));
std::vector<std::string> surface_variables();
/// For a formula in those.
Values formula_at(Formula const& formula, Nodes const& nodes);

/// Those of `kqbx mesh`, at which a table may have its values. They are made only if it is called.
std::function<Stage1()> nodes_for_tables(Invocation const& call, Kernel const& kernel,
                                         Geometry const& geometry);
/// The data that the call holds under this name, if any. They have the kernel's components.
std::optional<std::vector<SurfaceData>> held_data(Invocation const& call, std::string const& name,
                                                  Kernel const& kernel,
                                                  LoadedGeometry const& geometry);

/// value * u + slope * du/dn, as a condition takes it of a field.
struct Trace {
  Complex value = 1;
  Complex slope = 0;

  static Trace normal_derivative() { return {0, 1}; }
};

class DataText {
public:
  /// Files are looked for from the folder of the call's statement.
  DataText(Invocation const& call, std::string const& text);

  /// `trace` is what is taken of a field, unless its term says "value:" or "normal:".
  SurfaceData on_surface(std::shared_ptr<Kernel const> const& kernel,
                         LoadedGeometry const& geometry, Trace const& trace) const;
  /// It throws unless all terms are plain fields.
  std::vector<Source> sources() const;
  /// It throws unless all terms are constants.
  Complex number() const;
  /// Those that it names.
  std::vector<std::filesystem::path> const& files() const { return files_; }

private:
  struct Term {
    std::optional<Trace> trace;
    std::vector<Source> sources;
    std::optional<Formula> formula;
    Complex factor = 1; // of the formula
  };
  Term parse_term(std::string_view text);

  Invocation const& call_;
  std::string text_;
  std::vector<Term> terms_; // none for a table
  std::vector<std::filesystem::path> files_;
};

} // namespace kqbx::app
