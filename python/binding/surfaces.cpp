// Surfaces from files, from the generators, and from arrays.
#include "app/inputs.hpp"
#include "call.hpp"

#include <kqbx/io/detail/formats/vtk_cells.hpp>
#include <kqbx/io/detail/mesh_file.hpp>
#include <kqbx/io/smoothing.hpp>

namespace kqbx::python {
namespace {

std::vector<double> numbers_of(Input<double, 1> const& array) {
  std::vector<double> numbers(array.shape(0));
  for (std::size_t i = 0; i < numbers.size(); ++i) numbers[i] = array(i);
  return numbers;
}

SurfaceHandle load_surface(Words const& words) {
  SurfaceHandle surface;
  run([&] { surface.geometry = make_held<LoadedGeometry>(Call(words).geometry({})); });
  return surface;
}

/// The arrays are those of VTK's unstructured grids.
SurfaceHandle surface_of_cells(Words const& words, Input<double, 1> const& points,
                               Input<double, 1> const& connectivity, Input<double, 1> const& ends,
                               Input<double, 1> const& types, Input<double, 1> const& groups,
                               detail::GroupNames const& names) {
  SurfaceHandle surface;
  run([&] {
    app::Arguments const a = Call(words).arguments;
    detail::validate(a.mesh);
    detail::Mesh mesh;
    add_piece({numbers_of(points),
               numbers_of(connectivity),
               numbers_of(ends),
               numbers_of(types),
               numbers_of(groups),
               {}},
              names, mesh);
    if (mesh.cells.empty() && !mesh.solids.empty()) add_boundary_of_solids(mesh);
    LoadedGeometry const geometry =
        make_geometry(std::move(mesh), {a.mesh, &console()}, a.geometry);
    surface.geometry =
        make_held<LoadedGeometry>(a.smooth ? smoothed(geometry, *a.smooth, &console()) : geometry);
  });
  return surface;
}

nb::dict describe_surface(SurfaceHandle const& surface) {
  LoadedGeometry const& g = *surface.geometry;
  Extent extent;
  Block vertices;
  run([&] {
    extent = measure_extent(g.surface.elements);
    vertices = block_of(g.file_nodes.positions, entries_of);
  });
  std::vector<std::string> parts;
  for (SurfacePart const& part : g.parts) parts.push_back(part.name);
  for (std::size_t b = 1; b <= g.topology.components.size(); ++b)
    parts.push_back(fmt::format("body:{}", b));
  for (SurfacePart const& face : g.faces) parts.push_back(face.name);
  nb::dict facts;
  facts["elements"] = g.surface.size();
  facts["degree"] = g.surface.elements.degree;
  facts["area"] = extent.area;
  facts["volume"] = extent.volume;
  facts["closed"] = g.topology.boundary_edges.count == 0 && g.topology.branching_edges.count == 0;
  facts["parts"] = parts;
  facts["vertices"] = to_numpy(vertices);
  return facts;
}

/// The corners of flat triangles that follow the surface.
nb::dict corners_of_surface(SurfaceHandle const& surface, int splits) {
  Blocks blocks;
  run([&] {
    require_between("the number of splits", splits, 0, 8);
    Elements const& elements = surface.geometry->surface.elements;
    blocks = blocks_of(sample_nodes(elements, split_all(whole_elements(elements.size()), splits),
                                    {{{0, 0}, {1, 0}, {0, 1}}, {0, 0, 0}}));
  });
  return to_numpy(blocks);
}

} // namespace

LoadedGeometry Call::geometry(std::optional<SurfaceHandle> const& surface) const {
  return surface ? *surface->geometry : app::load_shared_geometry(invocation());
}

// Copies, since the user may write to them.
Blocks blocks_of(Nodes const& nodes) {
  return {{"points", block_of(to_vector(nodes.positions), entries_of)},
          {"normals", block_of(to_vector(nodes.normals), entries_of)},
          {"weights", block_of(concatenate<double>("kqbx::python::weights", {nodes.weights}))}};
}

void bind_surfaces(nb::module_& module) {
  nb::class_<SurfaceHandle>(module, "SurfaceHandle")
      .def("describe", describe_surface)
      .def("corners", corners_of_surface);
  module.def("load_surface", load_surface);
  module.def("surface_of_cells", surface_of_cells);
  module.def("names_groups", [](std::string const& array) { return detail::names_groups(array); });
}

} // namespace kqbx::python
