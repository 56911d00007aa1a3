// Formats that are known, but not read.
#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/mesh_file.hpp>

namespace kqbx::detail {
namespace {

using namespace std::string_view_literals;

constexpr char const* by_meshio = "convert it with 'meshio convert FILE surface.vtu'";
constexpr char const* by_gmsh = "convert it with 'gmsh FILE -0 -o surface.msh'";
constexpr char const* by_export = "export it as STL or OBJ, for example with MeshLab";
constexpr char const* by_cad = "export it as STEP from its CAD program";
constexpr char const* by_unpacking = "unpack it first; only gzip and xz are read as they are";

struct Foreign {
  std::string_view mark;   // with which it begins; empty if there is none
  std::string_view ending; // empty if the ending tells nothing
  char const* name;
  char const* remedy;
};

constexpr Foreign foreign_formats[] = {
    {"\xFF\xFE", "", "text in UTF-16", "save it as ASCII or UTF-8"},
    {"\xFE\xFF", "", "text in UTF-16", "save it as ASCII or UTF-8"},
    {"version https://git-lfs", "", "a pointer of Git LFS", "get the file with 'git lfs pull'"},
    {"PK\3\4", ".zip", "a zip archive, such as 3MF and FreeCAD use",
     "export the surface as STL or STEP"},
    {"BZh9", ".bz2", "packed with bzip2", by_unpacking},
    {"\x28\xB5\x2F\xFD", ".zst", "packed with zstd", by_unpacking},
    {"(0 \"", ".cas", "an ANSYS Fluent mesh",
     "convert it with 'meshio convert -i ansys FILE surface.vtu'"},
    {"(1 \"", "", "an ANSYS Fluent mesh",
     "convert it with 'meshio convert -i ansys FILE surface.vtu'"},
    {"*Heading", ".inp", "an Abaqus input file", by_meshio},
    {"*HEADING", "", "an Abaqus input file", by_meshio},
    {"\x89HDF", "", "an HDF5 file, such as MED, CGNS and XDMF use", by_meshio},
    {"CDF\1"sv, ".exo", "an Exodus file", by_meshio},
    {"CDF\2"sv, ".e", "an Exodus file", by_meshio},
    {"mesh3d", ".vol", "a Netgen mesh", by_meshio},
    {"NDIME=", ".su2", "an SU2 mesh", by_meshio},
    {"", ".meshb", "a binary Medit mesh", by_meshio},
    {"", ".xdmf", "an XDMF file", by_meshio},
    {"", ".ele", "a TetGen mesh", by_meshio},
    {"", ".node", "a TetGen mesh", by_meshio},
    {"#VRML", ".wrl", "a VRML scene", by_gmsh},
    {"glTF", ".gltf", "a glTF scene", by_export},
    {"Kaydara FBX", ".fbx", "an FBX scene", by_export},
    {"", ".dae", "a COLLADA scene", by_export},
    {"\xFF\xFF\xFE", "", "a FreeSurfer surface", "convert it with 'mris_convert FILE surface.stl'"},
    {"", ".gii", "a GIFTI surface", "convert it with 'mris_convert FILE surface.stl'"},
    {"MATLAB ", ".mat", "a MATLAB file", "write the surface with MATLAB's stlwrite"},
    {"# Created by COMSOL", ".mphtxt", "a COMSOL mesh", "export it as Nastran or STL"},
    {"", ".sldprt", "a SolidWorks part", by_cad},
    {"", ".x_t", "a Parasolid model", by_cad},
    {"", ".sat", "an ACIS model", by_cad},
    {"3D Geometry File Format", ".3dm", "a Rhino model", by_cad}};

[[noreturn]] void refuse(Foreign const& format) {
  throw InputError("it is not a Gmsh mesh or another format that kqbx reads, but {}; {}",
                   format.name, format.remedy);
}

} // namespace

void refuse_foreign_format(MeshFile const& file) {
  for (Foreign const& format : foreign_formats) {
    if (!format.mark.empty() && begins_with(file.start(), format.mark)) refuse(format);
  }
}

void refuse_format(MeshFile const& file) {
  for (Foreign const& format : foreign_formats) {
    if (!format.ending.empty() && file.ending() == format.ending) refuse(format);
  }
  throw InputError(
      "it is not a Gmsh mesh, which begins with $MeshFormat, nor another format that "
      "kqbx reads, such as VTK, STL, OBJ, PLY or STEP; it begins with '{}'. meshio and "
      "Gmsh convert many others",
      excerpt(file.start().substr(0, file.start().find_first_of("\r\n"))));
}

} // namespace kqbx::detail
