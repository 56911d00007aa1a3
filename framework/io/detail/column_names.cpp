#include <kqbx/core/detail/text.hpp>
#include <kqbx/io/detail/column_names.hpp>

#include <fmt/core.h>

#include <map>
#include <set>

namespace kqbx::detail {
namespace {

using RoleTable = std::map<std::string, Role, std::less<>>;

void add_names(RoleTable& table, Role role, std::string const& names) {
  for (std::string_view const name : split_at(names, ' ')) table.emplace(name, role);
}

/// Those that tell a role wherever they stand in a name.
RoleTable telling_words() {
  RoleTable known{{"x", Role::x}, {"y", Role::y}, {"z", Role::z}};
  add_names(known, Role::real, "re real");
  add_names(known, Role::imaginary, "im img imag imaginary");
  add_names(known, Role::angle,
            "theta phi θ φ ϕ azimuth az polar zenith lat latitude lon longitude colatitude angle "
            "deg degrees rad");
  return known;
}

/// In lower case, and without any marks between their words.
RoleTable whole_names() {
  RoleTable known = telling_words();
  for (int axis = 0; axis < 3; ++axis) {
    add_names(known, static_cast<Role>(axis),
              fmt::format("p{0} pos{0} {0}pos position{0} {0}position coord{0} {0}coord "
                          "coordinate{0} {0}coordinate point{0} target{0} points{1}",
                          "xyz"[axis], axis));
  }
  add_names(known, Role::real, "realpart");
  add_names(known, Role::imaginary, "imagpart imaginarypart");
  add_names(known, Role::value, "value values val density data sigma mu u f");
  add_names(known, Role::node, "node nodeid nodeno nodenumber nodetag nodeindex vertex vertexid");
  add_names(known, Role::row, "id index no");
  add_names(known, Role::other, " nx ny nz weight element label name");
  return known;
}

/// Runs of letters and digits, in any script.
std::vector<std::string> words_in(std::string_view name) {
  std::vector<std::string> words(1);
  for (char const c : lower_case(name)) {
    if (static_cast<unsigned char>(c) >= 0x80 || std::isalnum(c) != 0) {
      words.back() += c;
    } else if (!words.back().empty()) {
      words.emplace_back();
    }
  }
  return words;
}

} // namespace

Meaning meaning_of(std::string_view name) {
  static RoleTable const wholes = whole_names();
  static RoleTable const telling = telling_words();
  // Beside these, an axis is that of a component and not of a position.
  static std::set<std::string> const vectors{"n", "normal", "normals", "d", "grad", "gradient"};
  std::size_t const unit = std::min(name.find_first_of("([/"), name.size());
  std::string key;
  for (std::string const& word : words_in(name.substr(0, unit))) key += word;
  if (key == "f" && lower_case(name.substr(unit)).find("hz") != std::string::npos) return {};
  auto const whole = wholes.find(key);
  if (whole != wholes.end() && (!key.empty() || name.empty())) return {whole->second, true};

  std::set<Role> roles;
  for (std::string const& word : words_in(name)) {
    if (vectors.count(word) != 0) return {};
    if (auto const found = telling.find(word); found != telling.end()) roles.insert(found->second);
  }
  return {roles.size() == 1 ? *roles.begin() : Role::unknown, false};
}

} // namespace kqbx::detail
