#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/mesh_file.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

namespace fs = std::filesystem;

struct MeshFormat {
  bool (*is_it)(MeshFile const&);
  Mesh (*read)(MeshFile const&);
};

// Those with a mark of their own come first.
constexpr MeshFormat marked_formats[] = {{is_gmsh, read_gmsh},
                                         {is_legacy_vtk, read_legacy_vtk},
                                         {is_xml_vtk, read_xml_vtk},
                                         {is_for_gmsh_program, read_with_gmsh_program},
                                         {is_ply, read_ply},
                                         {is_stl, read_stl},
                                         {is_off, read_off},
                                         {is_medit, read_medit},
                                         {is_patran, read_patran},
                                         {is_openmeeg_list, read_openmeeg_list},
                                         {is_node_table, read_node_table}};
constexpr MeshFormat unmarked_formats[] = {{is_obj, read_obj},
                                           {is_msms, read_msms},
                                           {is_tri, read_tri},
                                           {is_go3, read_go3},
                                           {is_fastcap, read_fastcap}};

} // namespace

MeshFile::MeshFile(fs::path path, std::string bytes, Reading& reading)
    : path_(std::move(path)), bytes_(std::move(bytes)),
      ending_(lower_case(path_.extension().string())), reading_(&reading) {
  if (auto const codec = codec_of(bytes_)) {
    bytes_ = unpack(bytes_, *codec, reading.allowance);
    was_packed_ = true;
  }
  if (ending_ == ".gz" || ending_ == ".xz") ending_ = lower_case(path_.stem().extension().string());
}

std::string_view MeshFile::text() const {
  return bytes().substr(begins_with(bytes_, "\xEF\xBB\xBF") ? 3 : 0);
}

std::string_view MeshFile::start() const { return trim(text().substr(0, 4096)); }

void MeshFile::require_no_companion() const {
  if (is_companion_) throw InputError("a list may not name another list");
}

MeshFile MeshFile::companion(std::string_view name) const {
  require_no_companion();
  std::string relative(name);
  std::replace(relative.begin(), relative.end(), '\\', '/');
  fs::path const own = fs::path(relative).lexically_normal();
  if (own.empty() || own.is_absolute() || *own.begin() == "..")
    throw InputError("it names '{}', but only files in its own folder or below are read",
                     excerpt(name));
  for (char const* const packing : {"", ".gz", ".xz"}) {
    fs::path const path = path_.parent_path() / (own.string() + packing);
    std::error_code ignored;
    if (reading_->companions.count(path) == 0 && !fs::is_regular_file(path, ignored)) continue;
    auto const [known, is_new] = reading_->companions.try_emplace(path);
    if (is_new) {
      known->second = read_file(path);
      reading_->allowance.earn(known->second.size());
    }
    return part(path.filename().string(), known->second);
  }
  throw InputError("it needs the file '{}', which is not beside it", excerpt(name));
}

MeshFile MeshFile::part(std::string_view name, std::string bytes) const {
  require_no_companion();
  reading_->allowance.spend(bytes.size());
  MeshFile file(name, std::move(bytes), *reading_);
  file.is_companion_ = true;
  if (is_for_gmsh_program(file))
    throw InputError("'{}' would need Gmsh, which a list may not start", excerpt(name));
  return file;
}

Mesh read_mesh(MeshFile const& file) {
  if (trim(file.text()).empty()) throw InputError("it is empty");
  auto const read_as_one_of = [&](auto const& formats) -> std::optional<Mesh> {
    for (MeshFormat const& format : formats) {
      if (format.is_it(file)) return format.read(file);
    }
    return std::nullopt;
  };
  std::optional<Mesh> mesh = read_as_one_of(marked_formats);
  if (!mesh) {
    refuse_foreign_format(file);
    mesh = read_as_one_of(unmarked_formats);
  }
  if (!mesh) refuse_format(file);
  if (mesh->cells.empty() && !mesh->solids.empty()) add_boundary_of_solids(*mesh);
  return *std::move(mesh);
}

Mesh read_companion(MeshFile const& file) {
  try {
    return read_mesh(file);
  } catch (InputError const& error) {
    throw InputError("{}: {}", excerpt(file.path().string()), error.what());
  }
}

} // namespace kqbx::detail
