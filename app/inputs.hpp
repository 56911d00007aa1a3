// The geometry and the targets of the command line.
#pragma once

#include "commands.hpp"

#include <kqbx/io/output.hpp>

namespace kqbx::app {

LoadedGeometry load_shared_geometry(Invocation const& call);

/// Throws now, on the rank that writes, what writing would throw after the long work.
void check_output(Invocation const& call, std::optional<std::string> const& path, OutputKind kind);

/// The targets of --targets or --grid, in batches, and the file for their values.
class TargetStream {
public:
  /// Gives a table's columns their names. Without one, they are complex_columns.
  using Namer = std::function<PointColumns(Table const&)>;

  /// Reads and checks all that it can, so that mistakes show before the long work.
  explicit TargetStream(Invocation const& call, Namer namer = {});

  bool wants_nodes() const { return !grid_ && !arguments_.targets; }
  Offset size() const { return grid_ ? grid_->size() : static_cast<Offset>(listed_.size()); }
  /// Whether values at the nodes would be written: not to a terminal, and not beside the JSON.
  bool shows_nodes() const;
  /// The targets, if any are named. This object has to outlive the result.
  Goals goals() const;
  /// Writes what evaluate(batch) gives.
  void write(std::function<Table(Points const&)> const& evaluate) const;
  /// Writes what evaluate() gives at the nodes, if anyone will see it.
  /// Returns their number, if it wrote them.
  std::optional<Index> write_nodes(std::function<Stage1()> const& triangles,
                                   std::function<Table()> const& evaluate) const;

private:
  static constexpr Offset batch_size = 1 << 19;
  Points batch_from(Offset begin) const;

  Arguments const& arguments_;
  Console& console_;
  bool writes_;
  Namer namer_;
  std::optional<Grid> grid_;
  std::vector<Vec3> listed_;
};

} // namespace kqbx::app
