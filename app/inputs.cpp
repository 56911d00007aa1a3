#include "inputs.hpp"

#include "launch/launch.hpp"

#include <kqbx/core/detail/text.hpp>
#include <kqbx/io/smoothing.hpp>
#include <kqbx/io/surface_values.hpp>

#include <unistd.h>

namespace kqbx::app {
namespace {

bool take_prefix(std::string_view& text, std::string_view prefix) {
  bool const found = text.substr(0, prefix.size()) == prefix;
  if (found) text.remove_prefix(prefix.size());
  return found;
}

Vec3 to_vec3(std::string_view text, std::string_view form) {
  auto const x = detail::parse_reals(text, 3, form);
  return {x[0], x[1], x[2]};
}

std::optional<KnownField> named_field(std::string_view text,
                                      std::shared_ptr<Kernel const> const& kernel) {
  if (take_prefix(text, "point:")) return point_sources(kernel, {to_vec3(text, "point:X,Y,Z")});
  if (take_prefix(text, "plane-wave:"))
    return plane_wave(*kernel, to_vec3(text, "plane-wave:DX,DY,DZ"));
  if (!take_prefix(text, "constant:")) return std::nullopt;
  auto const value = detail::parse_complex(text);
  if (!value || !std::isfinite(std::abs(*value)))
    throw InputError("'{}' is not a finite number, as in constant:1 or constant:1+2i", text);
  return constant_field(*value);
}

} // namespace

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

SurfaceData load_data(Invocation const& call, std::shared_ptr<Kernel const> const& kernel,
                      LoadedGeometry const& geometry, Trace trace) {
  std::string_view text = call.arguments.data;
  if (take_prefix(text, "value:")) trace = Trace::value;
  if (take_prefix(text, "normal:")) trace = Trace::normal_derivative;
  if (auto const field = named_field(text, kernel)) {
    if (!call.arguments.data_columns.empty())
      throw InputError("--columns names the columns of the data, but '{}' is no table", text);
    if (trace == Trace::value) return trace_of(*field);
    if (take_prefix(text, "constant:"))
      call.console.notice(
          "the normal derivative of a constant field is 0; for constant data say value:constant:V");
    return normal_derivative_of(*field, kernel->traits().conormal);
  }
  auto const nodes = [&] {
    return discretize(*kernel, geometry, call.arguments.accuracy(kernel->traits()), &call.console)
        .stage1;
  };
  return read_surface_data(call.arguments.data, geometry, nodes, &call.console,
                           call.arguments.data_columns);
}

TargetStream::TargetStream(Invocation const& call)
    : arguments_(call.arguments), console_(call.console), writes_(call.ranks.is_root()) {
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
    if (writer) writer->append(points, complex_columns(values));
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
  if (writes_) write_at_nodes(arguments_.output, triangles(), complex_columns(values));
  return count(values);
}

} // namespace kqbx::app
