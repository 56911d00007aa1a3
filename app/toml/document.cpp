#include "document.hpp"

#include <kqbx/core/error.hpp>

// HIP defines this as a macro, and toml++ takes it for the name of an attribute.
#pragma push_macro("__noinline__")
#undef __noinline__
#include <toml++/toml.h>
#pragma pop_macro("__noinline__")

#include <algorithm>

namespace kqbx::app {
namespace {

TomlNode tree_of(toml::node const& node, std::string_view key) {
  using Kind = TomlNode::Kind;
  TomlNode tree{Kind::other, std::string(key), node.source().begin.line, 0, {}, {}};
  if (auto const* const truth = node.as_boolean()) {
    tree.kind = Kind::truth;
    tree.number = truth->get() ? 1 : 0;
  } else if (auto const* const integer = node.as_integer()) {
    tree.kind = Kind::integer;
    tree.number = static_cast<double>(integer->get());
  } else if (auto const* const real = node.as_floating_point()) {
    tree.kind = Kind::real;
    tree.number = real->get();
  } else if (auto const* const text = node.as_string()) {
    tree.kind = Kind::text;
    tree.text = text->get();
  } else if (auto const* const array = node.as_array()) {
    tree.kind = Kind::array;
    for (toml::node const& item : *array) tree.children.push_back(tree_of(item, key));
  } else if (auto const* const table = node.as_table()) {
    tree.kind = Kind::table;
    for (auto const& [name, value] : *table) tree.children.push_back(tree_of(value, name.str()));
    std::stable_sort(tree.children.begin(), tree.children.end(),
                     [](TomlNode const& a, TomlNode const& b) { return a.line < b.line; });
  }
  return tree;
}

} // namespace

TomlNode parse_toml(std::string const& text, std::string const& file) {
  try {
    return tree_of(toml::parse(text, file), "");
  } catch (toml::parse_error const& error) {
    throw InputError("{}:{}: {}", file, error.source().begin.line, error.description());
  }
}

} // namespace kqbx::app
