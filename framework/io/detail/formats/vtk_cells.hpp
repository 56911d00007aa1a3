// What VTK's legacy and XML formats share: cells, and the arrays that put them into groups.
#pragma once

#include <kqbx/io/detail/mesh.hpp>

namespace kqbx::detail {

namespace vtk_type {
inline constexpr int vertices = 2;
inline constexpr int lines = 4;
inline constexpr int strip = 6;
inline constexpr int polygon = 7;
} // namespace vtk_type

/// Numbers are read as doubles, whatever their type in the file.
using VtkNumbers = std::vector<double>;

/// One piece of a file.
struct VtkPiece {
  VtkNumbers points;
  VtkNumbers connectivity;
  VtkNumbers ends;  // [cell], in the connectivity
  VtkNumbers types; // [cell]
  // At most one of these gives each cell a group.
  VtkNumbers group_numbers;
  std::vector<std::string> group_names;

  /// Appends cells of one type, as polygonal data have them.
  void add_cells(int type, VtkNumbers const& own_connectivity, VtkNumbers const& own_ends);
};

/// Whether programs call an array of cell data so if it holds the numbers of groups.
bool names_groups(std::string_view array);

using GroupNames = std::map<std::int64_t, std::string>;
/// meshio and kqbx keep the name of a group as that of an array of field data, which holds the
/// group's number and dimension. This adds the name if the array is of that kind.
void note_group_name(std::string_view name, VtkNumbers const& array, GroupNames& names);

void add_piece(VtkPiece const& piece, GroupNames const& names, Mesh& mesh);

/// A count or the number of a point. It throws if the number is none.
std::size_t to_count(double number);

} // namespace kqbx::detail
