#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/mesh.hpp>
#include <kqbx/io/detail/vtu_file.hpp>
#include <kqbx/io/output.hpp>
#include <kqbx/refine/detail/adjacency.hpp>

#include <fmt/format.h>

namespace kqbx {

namespace fs = std::filesystem;

class PointWriter::Sink {
public:
  virtual ~Sink() = default;
  /// Each row has x, y, z and then the columns.
  virtual void append(std::vector<double> const& rows) = 0;
  virtual void commit() = 0;
};

namespace {

enum class Format { csv, npy, vtu, msh };

Format format_of(fs::path const& path, OutputKind kind) {
  std::string const ending = detail::lower_case(path.extension().string());
  if (ending == ".csv") return Format::csv;
  if (ending == ".npy") return Format::npy;
  if (ending == ".vtu") return Format::vtu;
  if (ending == ".msh" && kind == OutputKind::surface) return Format::msh;
  throw InputError("cannot write {}: its ending has to be .csv, .npy{}", path.string(),
                   kind == OutputKind::surface ? ", .vtu or .msh" : " or .vtu");
}

std::vector<std::string> names_of(PointColumns const& columns) {
  std::vector<std::string> names;
  for (PointColumn const& column : columns) names.push_back(column.name);
  return names;
}

std::vector<double> rows_of(std::vector<Vec3> const& points, PointColumns const& columns) {
  for (PointColumn const& column : columns) {
    if (column.values.size() != points.size())
      throw InputError("the column '{}' has {} values for {} points", column.name,
                       column.values.size(), points.size());
  }
  std::vector<double> rows;
  rows.reserve(points.size() * (3 + columns.size()));
  for (std::size_t i = 0; i < points.size(); ++i) {
    rows.insert(rows.end(), {points[i].x, points[i].y, points[i].z});
    for (PointColumn const& column : columns) rows.push_back(column.values[i]);
  }
  return rows;
}

class CsvSink final : public PointWriter::Sink {
public:
  CsvSink(std::optional<fs::path> const& path, std::vector<std::string> const& names)
      : width_(3 + names.size()) {
    if (path) file_.emplace(*path);
    std::string header = "x,y,z";
    for (std::string const& name : names) header += ',' + detail::csv_field(name);
    write(header + '\n');
  }
  void append(std::vector<double> const& rows) override {
    std::string text;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      fmt::format_to(std::back_inserter(text), "{}{}", rows[i], (i + 1) % width_ == 0 ? '\n' : ',');
      if (text.size() > 1U << 16U) write(std::exchange(text, {}));
    }
    write(text);
  }
  void commit() override {
    if (file_) return file_->commit();
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
      throw InputError("cannot write to standard output");
  }

private:
  void write(std::string const& text) {
    if (file_) return file_->write(text);
    std::fwrite(text.data(), 1, text.size(), stdout);
  }

  std::optional<detail::AtomicFile> file_;
  std::size_t width_;
};

class NpySink final : public PointWriter::Sink {
public:
  NpySink(fs::path const& path, Offset rows, std::size_t columns) : file_(path) {
    constexpr char length = 118; // which makes the whole header 128 bytes
    std::string const header =
        fmt::format("{{'descr': '{}f8', 'fortran_order': False, 'shape': ({}, {}), }}",
                    __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? '>' : '<', rows, columns);
    file_.write(std::string("\x93NUMPY\x01") + '\0' + length + '\0' +
                fmt::format("{:<{}}\n", header, length - 1));
  }
  void append(std::vector<double> const& rows) override { file_.write(detail::bytes_of(rows)); }
  void commit() override { file_.commit(); }

private:
  detail::AtomicFile file_;
};

class VtuSink final : public PointWriter::Sink {
public:
  VtuSink(fs::path const& path, Offset points, detail::VtuCells const& cells,
          std::vector<std::string> const& names)
      : file_(path, points, cells, names) {}
  void append(std::vector<double> const& rows) override { file_.append(rows); }
  void commit() override { file_.commit(); }

private:
  detail::VtuFile file_;
};

/// Element after element. With a shape, the points of an edge are the same from both sides.
std::vector<Vec3> lattice_points(Surface const& surface, int degree) {
  TriangleRule lattice{detail::triangle_lattice(degree), {}};
  lattice.weights.resize(lattice.nodes.size());
  if (!surface.shape) return to_vector(sample_nodes(surface.elements, lattice).positions);
  return shape_positions(*surface.shape, surface.charts, lattice.nodes);
}

void write_curved_cells(fs::path const& path, Stage1 const& stage1, PointColumns columns) {
  int const own = stage1.parameters.target_degree;
  int const degree = std::max(own, stage1.surface.elements.degree);
  auto const table = on_host(
      interpolation_table(own, vioreanu_rokhlin(own).nodes, detail::triangle_lattice(degree)));
  std::size_t const from = table.extent(0);
  std::size_t const to = table.extent(1);
  for (PointColumn& column : columns) {
    std::vector<double> values(column.values.size() / from * to);
    for (std::size_t i = 0; i < values.size(); ++i) {
      for (std::size_t j = 0; j < from; ++j)
        values[i] += column.values[i / to * from + j] * table(j, i % to);
    }
    column.values = values;
  }
  auto const points = lattice_points(stage1.surface, degree);
  detail::VtuFile file(path, static_cast<Offset>(points.size()),
                       detail::lagrange_triangles(stage1.surface.size(), degree),
                       names_of(columns));
  file.append(rows_of(points, columns));
  file.commit();
}

void write_gmsh(fs::path const& path, Stage1 const& stage1) {
  int const own = stage1.surface.elements.degree;
  if (own > detail::max_gmsh_order && !stage1.surface.shape) {
    throw InputError(
        "cannot write {}: the surface has the degree {}, but Gmsh's triangles end at {}; use .vtu",
        path.string(), own, detail::max_gmsh_order);
  }
  int const degree = std::min(own, detail::max_gmsh_order);
  auto const n = static_cast<std::size_t>(mode_count(degree));
  auto const resolution = to_vector(stage1.resolution);
  std::vector<Ball> nodes;
  for (Vec3 const& x : lattice_points(stage1.surface, degree))
    nodes.push_back({x, 1e-11 * resolution[nodes.size() / n].stretch + 64 * epsilon * max_norm(x)});
  std::vector<Index> tags = detail::merge_points(nodes);

  std::string text;
  Index distinct = 0;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    bool const is_first = static_cast<std::size_t>(tags[i]) == i;
    tags[i] = is_first ? ++distinct : tags[tags[i]];
    if (is_first)
      text += fmt::format("{} {} {} {}\n", distinct, nodes[i].centre.x, nodes[i].centre.y,
                          nodes[i].centre.z);
  }
  text =
      fmt::format("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n{}$EndNodes\n$Elements\n{}\n",
                  distinct, text, resolution.size());
  for (std::size_t e = 0; e < resolution.size(); ++e) {
    text += fmt::format("{} {} 2 1 1 {}\n", e + 1, detail::gmsh_triangle_type(degree),
                        fmt::join(&tags[e * n], &tags[e * n] + n, " "));
  }
  detail::write_file(path, text + "$EndElements\n");
}

} // namespace

PointColumns complex_columns(Table const& table, std::string const& prefix) {
  constexpr std::array<char const*, 4> components{"", "dx_", "dy_", "dz_"};
  PointColumns columns;
  for (Index k = 0; k < static_cast<Index>(table.extent(1)); ++k) {
    PointColumn real{prefix + components.at(k) + "re", {}};
    PointColumn imaginary{prefix + components.at(k) + "im", {}};
    for (Value const& value : to_vector(column(table, k))) {
      real.values.push_back(value.real());
      imaginary.values.push_back(value.imag());
    }
    columns.insert(columns.end(), {real, imaginary});
  }
  return columns;
}

PointWriter::PointWriter(std::optional<fs::path> path, Offset points,
                         std::optional<Grid> const& grid)
    : path_(std::move(path)), points_(points), grid_(grid) {}

PointWriter::~PointWriter() = default;

void PointWriter::append(Points const& points, PointColumns const& columns) {
  if (!sink_) {
    Format const format = path_ ? format_of(*path_, OutputKind::values) : Format::csv;
    if (format == Format::csv) sink_ = std::make_unique<CsvSink>(path_, names_of(columns));
    if (format == Format::npy)
      sink_ = std::make_unique<NpySink>(*path_, points_, 3 + columns.size());
    if (format == Format::vtu)
      sink_ = std::make_unique<VtuSink>(
          *path_, points_, grid_ ? detail::grid_cells(*grid_) : detail::vertex_cells(points_),
          names_of(columns));
  }
  sink_->append(rows_of(to_vector(points), columns));
  written_ += count(points);
}

void PointWriter::commit() {
  if (!sink_ || written_ != points_)
    throw InputError("{} points were announced, but {} written", points_, written_);
  sink_->commit();
}

void write_at_nodes(std::optional<fs::path> const& path, Stage1 const& stage1,
                    PointColumns const& columns) {
  if (path && format_of(*path, OutputKind::values) == Format::vtu)
    return write_curved_cells(*path, stage1, columns);
  PointWriter writer(path, stage1.nodes.size());
  writer.append(stage1.nodes.positions, columns);
  writer.commit();
}

void write_surface(fs::path const& path, Stage1 const& stage1) {
  Format const format = format_of(path, OutputKind::surface);
  if (format == Format::msh) return write_gmsh(path, stage1);
  PointColumns columns{
      {"nx", {}}, {"ny", {}}, {"nz", {}}, {"weight", to_vector(stage1.nodes.weights)}};
  for (Vec3 const& normal : to_vector(stage1.nodes.normals)) {
    for (int axis = 0; axis < 3; ++axis) columns[axis].values.push_back(normal[axis]);
  }
  if (format == Format::vtu) {
    columns.back() = {"stretch", {}};
    for (Resolution const& r : to_vector(stage1.resolution))
      columns.back().values.insert(columns.back().values.end(), stage1.nodes.per_element,
                                   r.stretch);
  }
  write_at_nodes(path, stage1, columns);
}

void require_writable(fs::path const& path, OutputKind kind) {
  format_of(path, kind);
  detail::AtomicFile const trial(path);
}

} // namespace kqbx
