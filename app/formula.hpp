// Arithmetic that a user writes. It is parsed by muParserX, and nothing in it is executed.
#pragma once

#include <complex>
#include <memory>
#include <string>
#include <vector>

namespace kqbx::app {

class Formula {
public:
  static constexpr std::size_t most_characters = 1000;

  /// It throws unless the text is a formula in these variables.
  Formula(std::string const& text, std::vector<std::string> const& variables);

  /// With a value for each variable.
  std::complex<double> operator()(std::vector<double> const& values) const;

private:
  struct Parsed;
  std::shared_ptr<Parsed> parsed_;
};

} // namespace kqbx::app
