// The panel files and lists of FastCap and FasterCap. Each conductor and each interface is a group.
//
// In a list, a conductor is named as FastCap does it: NAME%GROUP.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/mesh_file.hpp>

namespace kqbx::detail {
namespace {

bool is_fastcap_comment(Words const& words) {
  return words.empty() || std::string_view("*%#0").find(words[0][0]) != std::string_view::npos;
}

class FastCapReader {
public:
  explicit FastCapReader(MeshFile const& file) : file_(file), in_(file.text()) {
    // FasterCap may keep the files of a list below it, each from "File NAME" to "End".
    std::string* inner = nullptr;
    for (Cursor in(file.text()); !in.done();) {
      std::string_view const line = in.line();
      Words const words = words_of(line);
      std::string const keyword = lower_case(words[0]);
      if (keyword == "file" && words.size() == 2) {
        inner = &(inner_files_[words[1]] = "0\n");
      } else if (keyword == "end") {
        inner = nullptr;
      } else if (inner != nullptr) {
        inner->append(line) += '\n';
      }
    }
  }

  Mesh read() {
    while (!in_.done()) {
      Words const words = words_of(in_.line());
      std::string const keyword = lower_case(words[0]);
      if (keyword == "end" || keyword == "file") break;
      if (is_fastcap_comment(words)) continue;
      if (keyword == "q" || keyword == "t") {
        read_panel(words, keyword == "q" ? 4 : 3);
      } else if (keyword == "n" && words.size() == 3) {
        new_names_[std::string(words[1])] = words[2];
      } else if (keyword == "g" && words.size() == 2) {
        group_ = words[1];
      } else if (keyword == "c" || keyword == "d" || keyword == "b") {
        read_entry(words, keyword[0]);
      } else {
        in_.fail(fmt::format("'{}' begins no line of FastCap's", excerpt(words[0])));
      }
    }
    Mesh named;
    named.add_mesh(mesh_, {}, [&](std::string const& name) {
      return new_names_.count(name) != 0 ? new_names_.at(name) : name;
    });
    if (has_media_)
      named.notices.emplace_back("only its surfaces are taken, not its permittivities");
    return named;
  }

private:
  /// FasterCap may add a point, to tell the sides of an interface.
  void read_panel(Words const& words, std::size_t corners) {
    if (words.size() != 2 + 3 * corners && words.size() != 5 + 3 * corners)
      in_.fail(fmt::format("this panel needs a name and {} coordinates", 3 * corners));
    std::vector<Index> nodes;
    for (std::size_t k = 0; k < corners; ++k) {
      nodes.push_back(static_cast<Index>(mesh_.nodes.size()));
      mesh_.nodes.push_back(in_.to_position(words, 2 + 3 * k));
    }
    mesh_.enter_group(words[1]);
    mesh_.add_polygon(nodes, ++panels_);
  }

  /// A conductor (c), an interface (d), or both at once (b). A last '+' joins it to the next.
  void read_entry(Words const& words, char kind) {
    Vec3 const shift = in_.to_position(words, kind == 'c' ? 3 : 4);
    has_media_ = has_media_ || kind != 'c' || in_.to_real(words[2]) != 1;
    auto const inner = inner_files_.find(words[1]);
    Mesh const part =
        read_companion(inner != inner_files_.end() ? file_.part(words[1], inner->second)
                                                   : file_.companion(words[1]));
    interfaces_ += kind == 'd' ? 1 : 0;
    mesh_.add_mesh(part, shift, [&](std::string const& name) {
      if (kind == 'd') return fmt::format("interface{}", interfaces_);
      return (name.empty() ? std::filesystem::path(words[1]).stem().string() : name) + '%' + group_;
    });
    bool const goes_on = words.back() == "+" || words.back() == "+-" || words.back() == "-+";
    if (kind == 'd' || !goes_on) group_ = fmt::format("GROUP{}", ++groups_);
  }

  MeshFile const& file_;
  Cursor in_;
  Mesh mesh_;
  std::map<std::string_view, std::string> inner_files_;
  std::map<std::string, std::string> new_names_;
  std::string group_ = "GROUP1";
  int groups_ = 1;
  int interfaces_ = 0;
  std::int64_t panels_ = 0;
  bool has_media_ = false;
};

} // namespace

bool is_fastcap(MeshFile const& file) {
  for (Cursor in(file.text()); !in.done();) {
    Words const words = words_of(in.line());
    std::string const keyword = lower_case(words[0]);
    if (is_fastcap_comment(words) || keyword == "g" || keyword == "n") continue;
    return keyword.size() == 1 &&
           std::string_view("qtcdb").find(keyword) != std::string_view::npos && words.size() >= 6 &&
           parse_real(words[5]);
  }
  return false;
}

Mesh read_fastcap(MeshFile const& file) { return FastCapReader(file).read(); }

} // namespace kqbx::detail
