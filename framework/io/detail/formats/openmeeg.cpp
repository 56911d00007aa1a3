// OpenMEEG's .geom, which lists the files of a head's surfaces. Each becomes a group.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/mesh_file.hpp>

#include <set>

namespace kqbx::detail {

bool is_openmeeg_list(MeshFile const& file) {
  return begins_with(file.start(), "# Domain Description");
}

Mesh read_openmeeg_list(MeshFile const& file) {
  Mesh mesh;
  std::set<std::string_view> seen;
  for (Cursor in(file.text()); in.has_record();) {
    std::string_view const line = in.line();
    auto const quoted = split_at(line, '"');
    Words const words = words_of(quoted[0]);
    // Version 1.0 has a file alone on its line. Later ones quote it, after a keyword and a name.
    std::string_view const name = quoted.size() == 3 ? quoted[1] : words.size() == 1 ? line : "";
    if (name.find('.') == std::string_view::npos || !seen.insert(name).second) continue;
    std::string const own = words.size() == 2 ? std::string(words[1].substr(0, words[1].find(':')))
                                              : std::filesystem::path(name).stem().string();
    mesh.add_mesh(read_companion(file.companion(name)), {},
                  [&](std::string const& group) { return group.empty() ? own : group; });
  }
  mesh.notices.emplace_back("only its surfaces are taken, not its domains");
  return mesh;
}

} // namespace kqbx::detail
