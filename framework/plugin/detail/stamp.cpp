#include <kqbx/core/detail/text.hpp>
#include <kqbx/plugin/detail/stamp.hpp>
#include <kqbx/plugin/entry.hpp>

namespace kqbx::detail {

void require_matching_stamp(std::string_view bytes, std::string const& file) {
  std::size_t const begin = bytes.find("<kqbx-plugin interface=");
  std::size_t const end = bytes.find_first_of(std::string_view(">\0", 2), begin);
  if (bytes.substr(0, 4) != "\177ELF" || end == std::string::npos || bytes[end] != '>')
    throw InputError("{} is not a kqbx plugin: it is no shared module that uses KQBX_PLUGIN", file);
  std::size_t const first = bytes.find(' ', begin) + 1;
  auto const theirs = split_at(bytes.substr(first, end - first), ' ');
  auto const ours = split_at(KQBX_BUILD_STAMP, ' ');
  for (std::size_t i = 0; i < ours.size(); ++i) {
    if (i < theirs.size() && theirs[i] == ours[i]) continue;
    throw InputError(
        "the plugin {} was built with {}, but this kqbx has {}; build it again against this kqbx",
        file, i < theirs.size() ? excerpt(theirs[i]) : "less", ours[i]);
  }
}

} // namespace kqbx::detail
