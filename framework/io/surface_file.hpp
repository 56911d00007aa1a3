// Surfaces from files and from the generators, checked and turned outward.
#pragma once

#include <kqbx/core/monitor.hpp>
#include <kqbx/geometry/topology.hpp>

#include <filesystem>
#include <functional>
#include <optional>

namespace kqbx {

enum class UrchinKind { exact, paper_runs, paper_text };

struct MeshOptions {
  std::vector<std::string> physical_groups; // of a Gmsh file, by name or number; empty for all
  std::optional<double> cad_size;           // the largest element that Gmsh may make
  int cad_order = 4;
  UrchinKind urchins = UrchinKind::exact;
};

/// The nodes of a mesh file, at which users may give their data.
struct FileNodes {
  std::vector<Vec3> positions; // in the file's order
  std::vector<Index> used;     // those on the surface, in that order
  /// From a value for each of `positions`, those at the Vioreanu-Rokhlin nodes of the surface's
  /// own degree, element after element.
  std::function<std::vector<double>(std::vector<double> const&)> interpolate;
};

struct LoadedGeometry : Geometry {
  FileNodes file_nodes; // empty for a generated surface
};

/// Reads Gmsh, .go3, STL, OBJ and PLY, and through Gmsh STEP, BREP and .geo. Repairs and flaws go
/// to the monitor as notices. Degenerate and duplicated elements are errors.
LoadedGeometry read_geometry(std::filesystem::path const& file, MeshOptions const& options = {},
                             Monitor* monitor = nullptr);

/// A file, or "urchin:K", "sphere:SPLITS" or "torus:R,r,NU,NV". A generated body may be followed by
/// "*SCALE" and by "@X,Y,Z", and several may be joined by "+".
LoadedGeometry load_geometry(std::string const& specification, MeshOptions const& options = {},
                             Monitor* monitor = nullptr);

} // namespace kqbx
