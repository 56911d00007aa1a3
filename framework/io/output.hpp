// Writing results and surfaces. The file's ending names its format, and a file appears whole or
// not at all.
#pragma once

#include <kqbx/io/grid.hpp>
#include <kqbx/io/surface_file.hpp>
#include <kqbx/potential/values.hpp>
#include <kqbx/refine/stage1.hpp>

#include <filesystem>
#include <memory>
#include <optional>

namespace kqbx {

/// Named real values at points.
struct PointColumn {
  std::string name;
  std::vector<double> values;
};
using PointColumns = std::vector<PointColumn>;

/// "re" and "im" of a table's first column, and "dx_re", "dx_im", ... of a gradient after it.
PointColumns complex_columns(Table const& table, std::string const& prefix = "");

/// Takes points in batches, to .csv, .npy or .vtu, or without a path to standard output as CSV.
class PointWriter {
public:
  /// With a grid, a .vtu file has its cells.
  PointWriter(std::optional<std::filesystem::path> path, Offset points,
              std::optional<Grid> const& grid = std::nullopt);
  PointWriter(PointWriter const&) = delete;
  PointWriter& operator=(PointWriter const&) = delete;
  ~PointWriter();

  /// Each batch has the same columns. There has to be one, if only an empty one.
  void append(Points const& points, PointColumns const& columns);
  void commit();

  class Sink;

private:
  std::optional<std::filesystem::path> path_;
  Offset points_;
  Offset written_ = 0;
  std::optional<Grid> grid_;
  std::unique_ptr<Sink> sink_;
};

/// Values at the stage-1 nodes: as curved cells to .vtu, and otherwise as PointWriter does.
void write_at_nodes(std::optional<std::filesystem::path> const& path, Stage1 const& stage1,
                    PointColumns const& columns);

/// The refined surface to .msh or .vtu, or its nodes, normals and weights to .csv or .npy. The
/// first two keep the parts of `input`, which is what was refined.
void write_surface(std::filesystem::path const& path, Stage1 const& stage1,
                   LoadedGeometry const& input = {});

enum class OutputKind { values, surface };
/// Throws now what writing would throw after the long work.
void require_writable(std::filesystem::path const& path, OutputKind kind);

} // namespace kqbx
