#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/curved_output.hpp>
#include <kqbx/io/detail/vtu_file.hpp>
#include <kqbx/io/output.hpp>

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
    if (format == Format::csv) sink_ = std::make_unique<CsvSink>(path_, detail::names_of(columns));
    if (format == Format::npy)
      sink_ = std::make_unique<NpySink>(*path_, points_, 3 + columns.size());
    if (format == Format::vtu)
      sink_ = std::make_unique<VtuSink>(
          *path_, points_, grid_ ? detail::grid_cells(*grid_) : detail::vertex_cells(points_),
          detail::names_of(columns));
  }
  sink_->append(detail::rows_of(to_vector(points), columns));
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
    return detail::write_curved_cells(*path, stage1, columns);
  PointWriter writer(path, stage1.nodes.size());
  writer.append(stage1.nodes.positions, columns);
  writer.commit();
}

void write_surface(fs::path const& path, Stage1 const& stage1, LoadedGeometry const& input) {
  Format const format = format_of(path, OutputKind::surface);
  if (format == Format::msh) return detail::write_gmsh(path, stage1, input);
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
    return detail::write_curved_cells(path, stage1, columns, input);
  }
  write_at_nodes(path, stage1, columns);
}

void require_writable(fs::path const& path, OutputKind kind) {
  format_of(path, kind);
  detail::AtomicFile const trial(path);
}

} // namespace kqbx
