#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/units.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

struct Unit {
  std::string_view symbol, name;
  double metres;
  int iges_number;
};

constexpr Unit units[] = {{"km", "kilometre", 1e3, 7},    {"m", "metre", 1, 6},
                          {"cm", "centimetre", 1e-2, 10}, {"mm", "millimetre", 1e-3, 2},
                          {"um", "micrometre", 1e-6, 9},  {"nm", "nanometre", 1e-9, 0},
                          {"A", "angstrom", 1e-10, 0},    {"ft", "foot", 0.3048, 4},
                          {"in", "inch", 0.0254, 1},      {"mil", "mil", 2.54e-5, 8}};

/// What stands between the first two `marks` after `keyword`.
std::string_view marked_after(std::string_view text, std::string_view keyword, char mark) {
  std::size_t const open = text.find(mark, text.find(keyword));
  return open == std::string_view::npos
             ? ""
             : text.substr(open + 1, text.find(mark, open + 1) - open - 1);
}

} // namespace

double metres_in(std::string_view unit) {
  std::string symbols;
  for (Unit const& known : units) {
    if (unit == known.symbol || lower_case(unit) == known.name) return known.metres;
    symbols += fmt::format("{}{}", symbols.empty() ? "" : ", ", known.symbol);
  }
  throw InputError("'{}' is no unit of length (--unit); those are {}", excerpt(unit), symbols);
}

// An inch is defined by the metre, so a file that has both is in inches.
std::optional<std::string> unit_of_step(std::string_view text) {
  std::optional<std::string> found;
  for (std::string_view const entity : split_at(text, ';')) {
    if (entity.find("LENGTH_UNIT") == std::string_view::npos) continue;
    if (auto const name = marked_after(entity, "CONVERSION_BASED_UNIT", '\''); !name.empty())
      return "the " + lower_case(excerpt(name));
    std::string_view const prefix = marked_after(entity, "SI_UNIT", '.');
    if (!found && !prefix.empty())
      found = "the " + lower_case(excerpt(prefix)) + (prefix == "METRE" ? "" : "metre");
  }
  return found;
}

// It is the 14th parameter of the lines with a G in column 73. A text among them is "3Habc".
std::optional<std::string> unit_of_iges(std::string_view text) {
  std::string global;
  for (std::string_view const line : split_at(text.substr(0, 100'000), '\n')) {
    if (line.size() > 72 && line[72] == 'G') global += line.substr(0, 72);
  }
  std::size_t at = 0;
  for (int parameter = 1; parameter < 14 && at < global.size(); ++parameter) {
    std::size_t const end = global.find_first_of("H,", at);
    auto const length = parse_integer(global.substr(at, end - at));
    bool const is_text =
        end != std::string::npos && global[end] == 'H' && length > 0 && length < 1000;
    at = std::min(global.find(',', is_text ? end + 1 + *length : end), global.size()) + 1;
  }
  if (at >= global.size()) return std::nullopt;
  auto const number = parse_integer(global.substr(at, global.find(',', at) - at));
  for (Unit const& unit : units) {
    if (unit.iges_number > 0 && number == unit.iges_number) return "the " + std::string(unit.name);
  }
  return std::nullopt;
}

} // namespace kqbx::detail
