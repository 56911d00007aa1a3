#include "inputs.hpp"

#include "launch/launch.hpp"

#include <kqbx/io/smoothing.hpp>

#include <unistd.h>

namespace kqbx::app {
LoadedGeometry load_shared_geometry(Invocation const& call) {
  LoadedGeometry geometry =
      load_geometry(call.arguments.geometry, call.arguments.mesh, &call.console);
  if (auto const angle = call.arguments.smooth)
    geometry = smoothed(geometry, *angle, &call.console);
  geometry.surface.ranks = call.ranks;
  return geometry;
}

void check_output(Invocation const& call, std::optional<std::string> const& path, OutputKind kind) {
  if (path && call.ranks.is_root()) require_writable(*path, kind);
}

TargetStream::TargetStream(Invocation const& call, Namer namer)
    : arguments_(call.arguments), console_(call.console), writes_(call.ranks.is_root()),
      namer_(std::move(namer)) {
  if (!namer_) namer_ = [](Table const& table) { return complex_columns(table); };
  check_output(call, arguments_.output, OutputKind::values);
  if (arguments_.grid) grid_ = Grid::parse(*arguments_.grid);
  if (arguments_.targets)
    listed_ = read_targets(*arguments_.targets, &console_, arguments_.target_columns);
}

Points TargetStream::batch_from(Offset begin) const {
  Offset const end = std::min(begin + batch_size, size());
  return grid_ ? grid_->points(begin, end)
               : to_points({listed_.begin() + begin, listed_.begin() + end});
}

Goals TargetStream::goals() const {
  Goals goals;
  for (Offset begin = 0; !wants_nodes() && (begin == 0 || begin < size()); begin += batch_size)
    goals.add_targets([this, begin] { return batch_from(begin); });
  return goals;
}

bool TargetStream::shows_nodes() const {
  if (arguments_.output) return true;
  return !arguments_.json && (Launch::has_launcher() || isatty(STDOUT_FILENO) != 1);
}

void TargetStream::write(std::function<Table(Points const&)> const& evaluate) const {
  std::optional<PointWriter> writer;
  if (writes_ && (arguments_.output || !arguments_.json))
    writer.emplace(arguments_.output, size(), grid_);
  for (Offset begin = 0; begin == 0 || begin < size(); begin += batch_size) {
    Points const points = batch_from(begin);
    if (size() > batch_size)
      console_.tell(
          fmt::format("targets {} to {} of {}", begin + 1, begin + count(points), size()));
    Table const values = evaluate(points);
    console_.clear();
    if (writer) writer->append(points, namer_(values));
  }
  if (writer) writer->commit();
}

std::optional<Index> TargetStream::write_nodes(std::function<Stage1()> const& triangles,
                                               std::function<Table()> const& evaluate) const {
  if (!arguments_.output && arguments_.json) return std::nullopt;
  if (!shows_nodes()) {
    console_.notice(
        "not filling the terminal with the values at the nodes; give -o FILE or --targets FILE");
    return std::nullopt;
  }
  Table const values = evaluate();
  if (writes_) write_at_nodes(arguments_.output, triangles(), namer_(values));
  return count(values);
}

} // namespace kqbx::app
