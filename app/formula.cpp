#include "formula.hpp"

#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>

#include <fmt/format.h>
#include <mpParser.h>

namespace kqbx::app {
namespace {

/// The library also has assignments, strings, arrays and factorials, which have no place here.
void require_arithmetic(std::string const& text) {
  if (text.size() > Formula::most_characters)
    throw InputError("a formula has {} characters, but may have at most {}", text.size(),
                     Formula::most_characters);
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (std::string_view("<>=!").find(text[i]) != std::string_view::npos && text[i + 1] == '=') {
      ++i;
    } else if (std::isalnum(static_cast<unsigned char>(text[i])) == 0 &&
               std::string_view(" _.,+-*/^()<>?:&|").find(text[i]) == std::string_view::npos) {
      throw InputError("the formula '{}' has '{}' as its character {}, which is no arithmetic",
                       detail::excerpt(text), detail::excerpt(text.substr(i, 1)), i + 1);
    }
  }
}

} // namespace

struct Formula::Parsed {
  std::string text;
  std::vector<std::string> names;
  std::vector<mup::Value> variables;
  mup::ParserX parser{mup::pckCOMMON | mup::pckCOMPLEX};

  [[noreturn]] void fail(std::string const& cause) const {
    throw InputError("the formula '{}': {} Its variables are {}", detail::excerpt(text), cause,
                     fmt::join(names, ", "));
  }
};

Formula::Formula(std::string const& text, std::vector<std::string> const& variables)
    : parsed_(std::make_shared<Parsed>()) {
  require_arithmetic(text);
  parsed_->text = text;
  parsed_->names = variables;
  parsed_->variables.resize(variables.size(), mup::Value(0.0));
  try {
    for (std::size_t k = 0; k < variables.size(); ++k)
      parsed_->parser.DefineVar(variables[k], mup::Variable(&parsed_->variables[k]));
    parsed_->parser.SetExpr(text);
  } catch (mup::ParserError const& error) {
    parsed_->fail(error.GetMsg());
  }
  (*this)(std::vector<double>(variables.size(), 0.5));
}

std::complex<double> Formula::operator()(std::vector<double> const& values) const {
  try {
    for (std::size_t k = 0; k < values.size(); ++k) parsed_->variables[k] = values[k];
    mup::IValue const& result = parsed_->parser.Eval();
    if (result.GetType() == 'b') return result.GetBool() ? 1 : 0;
    return {result.GetFloat(), result.GetImag()};
  } catch (mup::ParserError const& error) {
    parsed_->fail(error.GetMsg());
  }
}

} // namespace kqbx::app
