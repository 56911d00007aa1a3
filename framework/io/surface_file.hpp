// Surfaces from files and from the generators, checked and turned outward.
#pragma once

#include <kqbx/core/monitor.hpp>
#include <kqbx/geometry/topology.hpp>

#include <filesystem>
#include <functional>
#include <optional>

namespace kqbx {

enum class UrchinKind { exact, paper_runs, paper_text };

/// How a file is read, and how Gmsh meshes a CAD file.
struct MeshOptions {
  std::vector<std::string> physical_groups; // the parts to take, by name or number; empty for all
  std::optional<double> cad_size;           // the largest element that Gmsh may make
  int cad_order = 4;
  UrchinKind urchins = UrchinKind::exact;
  /// Elements to a full circle, or 0 for no such rule. Unless given it is 12, if Gmsh can do that.
  std::optional<int> cad_curvature{};
  /// The unit of all lengths, as in "m". STEP and IGES are converted to it, or else to millimetres.
  std::optional<std::string> unit{};
  double scale = 1; // of the lengths, after that
};

/// The nodes of a mesh file, at which users may give their data.
struct FileNodes {
  std::vector<Vec3> positions; // in the file's order
  std::vector<Index> used;     // those on the surface, in that order
  /// From a value for each of `positions`, those at the Vioreanu-Rokhlin nodes of the surface's
  /// own degree, element after element.
  std::function<std::vector<double>(std::vector<double> const&)> interpolate;
  std::vector<std::int64_t> numbers{}; // of `positions`; empty if the file does not number them
};

/// A physical group, a solid, or another group of a file. An element may be in several, or in none.
struct SurfacePart {
  std::string name; // in UTF-8; its number if it has no other
  std::optional<std::int64_t> number;
  std::vector<Index> elements;
};

/// A Geometry with the nodes and the named parts of its file.
struct LoadedGeometry : Geometry {
  FileNodes file_nodes; // empty for a generated surface
  std::vector<SurfacePart> parts{};
  std::vector<SurfacePart> faces{}; // of generated bodies, as "body:1.z+" of a box
};

/// Reads any of the formats in docs/files.md. Repairs and flaws go to the monitor as notices.
LoadedGeometry read_geometry(std::filesystem::path const& file, MeshOptions const& options = {},
                             Monitor* monitor = nullptr);

/// A file, or "urchin:K", "sphere:SPLITS", "torus:R,r,NU,NV", "box:A,B,C", "ellipsoid:A,B,C" or
/// "capped-sphere:DEGREES". A generated body may be followed by "*SCALE" and by "@X,Y,Z". Several
/// may be joined by "+", and may lie within each other.
LoadedGeometry load_geometry(std::string const& specification, MeshOptions const& options = {},
                             Monitor* monitor = nullptr);

} // namespace kqbx
