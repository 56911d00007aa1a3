// A file that is being read as a mesh, and the formats that it may have.
#pragma once

#include <kqbx/io/detail/compression.hpp>
#include <kqbx/io/detail/mesh.hpp>

namespace kqbx::detail {

/// What the files of one surface share.
struct Reading {
  MeshOptions options;
  Monitor* monitor = nullptr;
  Allowance allowance{};
  std::map<std::filesystem::path, std::string> companions{}; // each is read from disk once
};

class MeshFile {
public:
  /// It unpacks the bytes if they are packed. The path need not exist.
  MeshFile(std::filesystem::path path, std::string bytes, Reading& reading);

  std::filesystem::path const& path() const { return path_; }
  /// In lower case, and less that of its packing.
  std::string const& ending() const { return ending_; }
  bool was_packed() const { return was_packed_; }
  std::string_view bytes() const { return bytes_; }
  /// Without a byte-order mark.
  std::string_view text() const;
  /// The first kilobytes of the text, from its first word.
  std::string_view start() const;
  Reading& reading() const { return *reading_; }

  /// A file that this one names. It has to lie in the same folder or below it, may be packed, and
  /// may not name others in turn.
  MeshFile companion(std::string_view name) const;
  /// The same for a file that stands within this one.
  MeshFile part(std::string_view name, std::string bytes) const;

private:
  void require_no_companion() const;

  std::filesystem::path path_;
  std::string bytes_;
  std::string ending_;
  bool was_packed_ = false;
  bool is_companion_ = false;
  Reading* reading_;
};

/// Tells the format, and reads it. Errors say where in the file the fault is, but not which file.
Mesh read_mesh(MeshFile const& file);
/// The same, with the file's name before each error.
Mesh read_companion(MeshFile const& file);

/// Reads it, repairs it and checks it.
LoadedGeometry make_geometry(MeshFile const& file);
/// The same for a mesh that has been read. Its notices begin with the name.
LoadedGeometry make_geometry(Mesh mesh, Reading const& reading, std::string const& name);
void validate(MeshOptions const& options);

/// Throws an error that names the format if it can, and a way to convert it.
[[noreturn]] void refuse_format(MeshFile const& file);
/// The same, if the file has the mark of a format that is not read.
void refuse_foreign_format(MeshFile const& file);

// Each format is a file in formats/, and a row of the table in mesh_file.cpp.

bool is_gmsh(MeshFile const& file);
Mesh read_gmsh(MeshFile const& file);
bool is_for_gmsh_program(MeshFile const& file);
Mesh read_with_gmsh_program(MeshFile const& file);
bool is_legacy_vtk(MeshFile const& file);
Mesh read_legacy_vtk(MeshFile const& file);
bool is_xml_vtk(MeshFile const& file);
Mesh read_xml_vtk(MeshFile const& file);
bool is_ply(MeshFile const& file);
Mesh read_ply(MeshFile const& file);
bool is_off(MeshFile const& file);
Mesh read_off(MeshFile const& file);
bool is_medit(MeshFile const& file);
Mesh read_medit(MeshFile const& file);
bool is_tri(MeshFile const& file);
Mesh read_tri(MeshFile const& file);
bool is_openmeeg_list(MeshFile const& file);
Mesh read_openmeeg_list(MeshFile const& file);
bool is_msms(MeshFile const& file);
Mesh read_msms(MeshFile const& file);
bool is_fastcap(MeshFile const& file);
Mesh read_fastcap(MeshFile const& file);
bool is_patran(MeshFile const& file);
Mesh read_patran(MeshFile const& file);
bool is_node_table(MeshFile const& file);
Mesh read_node_table(MeshFile const& file);
bool is_stl(MeshFile const& file);
Mesh read_stl(MeshFile const& file);
bool is_go3(MeshFile const& file);
Mesh read_go3(MeshFile const& file);
bool is_obj(MeshFile const& file);
Mesh read_obj(MeshFile const& file);

/// Gmsh's number for the complete triangle of this order.
int gmsh_triangle_type(int order);
inline constexpr int max_gmsh_order = 10;

/// kqbx writes this name into a file whose elements meet only as closely as they are resolved.
inline constexpr char const* mark_of_gaps = "KqbxGaps";

} // namespace kqbx::detail
