// Every parser of kqbx's own, with samples that it takes. On any bytes at all, a parser has to
// return or to throw an InputError.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace kqbx::test {

struct Parser {
  std::string name;
  std::function<void(std::string_view)> parse;
  std::vector<std::string> samples;
};

std::vector<Parser> all_parsers();

} // namespace kqbx::test
