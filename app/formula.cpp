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

/// The library has no inverse trigonometric functions for complex numbers.
class InverseFunction final : public mup::ICallback {
public:
  using Number = std::complex<double>;
  using Rule = Number (*)(Number first, Number second);

  InverseFunction(char const* name, int arguments, Rule rule)
      : ICallback(mup::cmFUNC, name, arguments), rule_(rule) {}

  void Eval(mup::ptr_val_type& result, mup::ptr_val_type const* arguments, int size) override {
    auto const number = [&](int k) {
      return Number(arguments[k]->GetFloat(), arguments[k]->GetImag());
    };
    *result = rule_(number(0), number(size - 1));
  }
  char const* GetDesc() const override { return ""; }
  mup::IToken* Clone() const override { return new InverseFunction(*this); }

private:
  Rule rule_;
};

void define_inverse_functions(mup::ParserX& parser) {
  using Number = InverseFunction::Number;
  auto const define = [&](char const* name, int arguments, InverseFunction::Rule rule) {
    parser.DefineFun(new InverseFunction(name, arguments, rule)); // The parser owns it.
  };
  define("asin", 1, [](Number z, Number) { return std::asin(z); });
  define("acos", 1, [](Number z, Number) { return std::acos(z); });
  define("atan", 1, [](Number z, Number) { return std::atan(z); });
  define("atan2", 2, [](Number y, Number x) {
    return Number(y.imag() == 0 && x.imag() == 0 ? std::atan2(y.real(), x.real()) : std::nan(""));
  });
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
    define_inverse_functions(parsed_->parser);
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
