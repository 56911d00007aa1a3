#include <kqbx/core/detail/text.hpp>
#include <kqbx/geometry/triangle.hpp>
#include <kqbx/io/detail/vtu_file.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace kqbx::detail {
namespace {

std::string field_data(VtuNotes const& notes) {
  std::string xml;
  for (auto const& [name, numbers] : notes.fields) {
    xml += fmt::format("<DataArray type=\"Int64\" Name=\"{}\" NumberOfTuples=\"{}\" "
                       "format=\"ascii\">{}</DataArray>\n",
                       escape_markup(name), numbers.size(), fmt::join(numbers, " "));
  }
  return xml.empty() ? xml : "<FieldData>\n" + xml + "</FieldData>\n";
}

/// Each with the places of its columns in a row, which begins with x, y and z.
std::vector<std::pair<std::string, std::vector<std::size_t>>>
arrays_of(std::vector<std::string> const& names) {
  std::vector<std::pair<std::string, std::vector<std::size_t>>> arrays;
  std::vector<bool> is_taken(names.size());
  for (std::size_t first = 0; first < names.size(); ++first) {
    if (is_taken[first]) continue;
    auto& array = arrays.emplace_back(names[first], std::vector{3 + first});
    std::size_t const mark = names[first].rfind("_x");
    if (mark == std::string::npos) continue;
    bool const is_tensor = names[first][mark + 2] == 'x';
    std::string const stem = names[first].substr(0, mark);
    std::string const ending = names[first].substr(mark + (is_tensor ? 3 : 2));
    std::vector<std::size_t> columns;
    for (std::string_view const axes : split_at(is_tensor ? "xx yy zz xy yz xz" : "x y z", ' '))
      columns.push_back(
          3 + std::find(names.begin(), names.end(), fmt::format("{}_{}{}", stem, axes, ending)) -
          names.begin());
    if (std::count(columns.begin(), columns.end(), 3 + names.size()) > 0 ||
        *std::min_element(columns.begin(), columns.end()) != 3 + first)
      continue;
    for (std::size_t const column : columns) is_taken[column - 3] = true;
    array = {stem + ending, columns};
  }
  return arrays;
}

} // namespace

VtuCells vertex_cells(Offset points) {
  return {1, 1, points, [](Offset cell, int) { return cell; }};
}

VtuCells grid_cells(Grid const& grid) {
  struct Axis {
    Offset cells, stride;
  };
  std::vector<Axis> axes;
  Offset stride = 1;
  Offset size = 1;
  for (GridAxis const& axis : grid.axes) {
    if (axis.size > 1) axes.push_back({axis.size - 1, stride});
    stride *= axis.size;
    size *= std::max(axis.size - 1, 1);
  }
  constexpr std::array<std::uint8_t, 4> types{1, 3, 9,
                                              12}; // vertex, line, quadrilateral, hexahedron
  return {types.at(axes.size()), 1 << axes.size(), size, [axes](Offset cell, int corner) {
            Offset point = 0;
            corner ^= corner / 2 % 2; // They go round each face.
            for (Axis const& axis : axes) {
              point += (cell % axis.cells + corner % 2) * axis.stride;
              cell /= axis.cells;
              corner /= 2;
            }
            return point;
          }};
}

VtuCells lagrange_triangles(Index elements, int degree) {
  int const n = mode_count(degree);
  return {69, n, elements, [n](Offset cell, int node) { return cell * n + node; }};
}

template <class T, class Entry> void VtuFile::write_array(Offset size, Entry const& entry) {
  file_.write(bytes_of(std::array<std::uint64_t, 1>{size * sizeof(T)}));
  std::vector<T> block;
  for (Offset i = 0; i < size; ++i) {
    block.push_back(entry(i));
    if (block.size() < 8192 && i + 1 < size) continue;
    file_.write(bytes_of(block));
    block.clear();
  }
}

VtuFile::VtuFile(std::filesystem::path const& path, Offset points, VtuCells const& cells,
                 std::vector<std::string> const& names, VtuNotes const& notes)
    : file_(path), columns_{{0, 1, 2}}, width_(3 + names.size()) {
  std::size_t end = 0;
  std::vector<std::size_t> starts;
  auto const declare = [&](std::string_view type, std::string_view name, int components,
                           Offset bytes) {
    starts.push_back(end);
    end += sizeof(std::uint64_t) + bytes;
    return fmt::format("<DataArray type=\"{}\" Name=\"{}\" NumberOfComponents=\"{}\" "
                       "format=\"appended\" offset=\"{}\"/>\n",
                       type, escape_markup(name), components, starts.back());
  };
  std::string xml = fmt::format(
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" "
      "byte_order=\"{}\" header_type=\"UInt64\">\n"
      "<UnstructuredGrid>\n{}<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n<Cells>\n",
      __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "BigEndian" : "LittleEndian", field_data(notes),
      points, cells.size);
  xml += declare("Int64", "connectivity", 1, 8 * cells.size * cells.nodes);
  xml += declare("Int64", "offsets", 1, 8 * cells.size);
  xml += declare("UInt8", "types", 1, cells.size);
  xml += "</Cells>\n";
  if (!notes.parts.empty())
    xml += "<CellData>\n" + declare("Int32", "part", 1, 4 * cells.size) + "</CellData>\n";
  starts.clear();
  xml += "<Points>\n" + declare("Float64", "Points", 3, 24 * points) + "</Points>\n<PointData>\n";
  for (auto const& [name, columns] : arrays_of(names)) {
    auto const size = static_cast<int>(columns_.emplace_back(columns).size());
    xml += declare("Float64", name, size, 8 * points * size);
  }
  xml += "</PointData>\n</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_";

  file_.write(xml);
  write_array<Offset>(cells.size * cells.nodes, [&](Offset i) {
    return cells.point(i / cells.nodes, static_cast<int>(i % cells.nodes));
  });
  write_array<Offset>(cells.size, [&](Offset i) { return (i + 1) * cells.nodes; });
  write_array<std::uint8_t>(cells.size, [&](Offset) { return cells.type; });
  if (!notes.parts.empty())
    write_array<std::int32_t>(cells.size, [&](Offset i) { return notes.parts[i]; });
  for (std::size_t const start : starts) {
    file_.seek(xml.size() + start);
    file_.write(bytes_of(
        std::array<Offset, 1>{8 * points * static_cast<Offset>(columns_[cursors_.size()].size())}));
    cursors_.push_back(xml.size() + start + sizeof(std::uint64_t));
  }
  file_.seek(xml.size() + end);
  file_.write("\n</AppendedData>\n</VTKFile>\n");
}

void VtuFile::append(std::vector<double> const& rows) {
  for (std::size_t array = 0; array < cursors_.size(); ++array) {
    std::vector<double> values;
    for (std::size_t row = 0; row < rows.size(); row += width_) {
      for (std::size_t const c : columns_[array]) values.push_back(rows[row + c]);
    }
    file_.seek(cursors_[array]);
    file_.write(bytes_of(values));
    cursors_[array] += bytes_of(values).size();
  }
}

std::string escape_markup(std::string_view text) {
  std::string escaped;
  for (char const c : text) {
    if (std::string_view("<>&\"'").find(c) != std::string_view::npos) {
      escaped += fmt::format("&#{};", static_cast<int>(c));
    } else {
      escaped += static_cast<unsigned char>(c) < ' ' && c != '\n' ? '?' : c;
    }
  }
  return escaped;
}

} // namespace kqbx::detail
