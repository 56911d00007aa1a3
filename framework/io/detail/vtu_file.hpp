// VTK's unstructured grids, with raw appended data, written piece by piece.
#pragma once

#include <kqbx/io/detail/atomic_file.hpp>
#include <kqbx/io/grid.hpp>

#include <functional>

namespace kqbx::detail {

/// Cells of one type.
struct VtuCells {
  std::uint8_t type = 0;
  int nodes = 0;
  Offset size = 0;
  std::function<Offset(Offset cell, int node)> point;
};

VtuCells vertex_cells(Offset points);
VtuCells grid_cells(Grid const& grid);
/// Each element has points of its own, at triangle_lattice(degree).
VtuCells lagrange_triangles(Index elements, int degree);

/// What a surface keeps besides its cells.
struct VtuNotes {
  std::vector<std::int32_t> parts; // [cell]; empty if there are none
  std::vector<std::pair<std::string, std::vector<std::int64_t>>> fields;
};

/// Columns such as u_x, u_y and u_z become one array u, and six from u_xx on a symmetric tensor.
class VtuFile {
public:
  VtuFile(std::filesystem::path const& path, Offset points, VtuCells const& cells,
          std::vector<std::string> const& names, VtuNotes const& notes = {});

  /// Each row has x, y, z and then a value for each name.
  void append(std::vector<double> const& rows);
  void commit() { file_.commit(); }

private:
  template <class T, class Entry> void write_array(Offset size, Entry const& entry);

  AtomicFile file_;
  std::vector<std::vector<std::size_t>>
      columns_; // [array], its places in a row; the points come first
  std::size_t width_;
  std::vector<std::size_t> cursors_; // where the points go on, and where each named array does
};

/// Fit for XML and HTML, in text and in attributes.
std::string escape_markup(std::string_view text);

} // namespace kqbx::detail
