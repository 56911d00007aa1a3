// The grammar of DATA for kernels with several components. docs/vectors.md has it.
#pragma once

#include "commands.hpp"
#include "formula.hpp"

#include <kqbx/vector/vector_problem.hpp>

namespace kqbx::app {

class VectorText {
public:
  /// The kernel has to outlive all that comes from this.
  VectorText(Invocation const& call, Kernel const& kernel, std::string const& text);

  /// `layer` is the one whose boundary data are taken of a field, unless its term says "value:" or
  /// "normal:". Loads are left out.
  VectorData on_surface(LoadedGeometry const& geometry, Layer layer) const;
  /// It throws unless all terms are plain fields.
  VectorField field() const;
  /// The sum of the forces and the torques, if it has any.
  std::optional<Screw> const& load() const { return load_; }
  std::optional<std::filesystem::path> const& table() const { return table_; }

private:
  struct Term {
    Complex factor = 1;
    std::optional<Layer> layer;
    std::optional<VectorField> field;
    std::vector<Formula> formulas; // [component]
    bool is_constant = false;
  };
  void add_term(std::string_view text);
  VectorData from_table(LoadedGeometry const& geometry,
                        std::vector<std::string> const& names) const;

  Invocation const& call_;
  Kernel const& kernel_;
  std::string text_;
  std::vector<Term> terms_;
  std::optional<Screw> load_;
  std::optional<std::filesystem::path> table_;
};

} // namespace kqbx::app
