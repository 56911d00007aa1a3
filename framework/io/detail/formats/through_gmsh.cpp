// The formats that the Gmsh program meshes or converts.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/gmsh_program.hpp>
#include <kqbx/io/detail/mesh_file.hpp>
#include <kqbx/io/detail/units.hpp>

namespace kqbx::detail {
namespace {

enum class Input { script, model, mesh };

struct GmshFormat {
  char const* ending; // by which Gmsh knows it
  Input input;
  std::optional<std::string> (*own_unit)(std::string_view) = nullptr;
};

std::optional<GmshFormat> gmsh_format_of(MeshFile const& file) {
  std::string_view const start = file.start();
  std::string const& ending = file.ending();
  std::string_view const first_line = trim(file.text().substr(0, 81));
  if (begins_with(start, "ISO-10303-21")) return {{".step", Input::model, unit_of_step}};
  if (begins_with(start, "DBRep_DrawableShape") || begins_with(start, "CASCADE Topology"))
    return {{".brep", Input::model}};
  if (file.text().size() > 81 && file.text()[72] == 'S' &&
      parse_integer(file.text().substr(73, 7)) == 1 &&
      first_line.find('\n') == std::string_view::npos)
    return {{".igs", Input::model, unit_of_iges}};
  if (begins_with(start, "$NOD")) return {{".msh", Input::mesh}};
  // These have no mark by which to know them.
  if (ending == ".geo") return {{".geo", Input::script}};
  if (ending == ".unv") return {{".unv", Input::mesh}};
  if (ending == ".bdf" || ending == ".nas") return {{".bdf", Input::mesh}};
  return std::nullopt;
}

/// Gmsh turns the lengths of STEP and IGES into millimetres. This is the factor from those to the
/// unit that is wanted.
double from_millimetres(MeshFile const& file, GmshFormat const& format,
                        std::vector<std::string>& notices) {
  if (format.own_unit == nullptr) return 1;
  std::optional<std::string> const own = format.own_unit(file.text());
  std::optional<std::string> const& wanted = file.reading().options.unit;
  if (!wanted) {
    notices.push_back(
        fmt::format("{}; lengths are taken in millimetres, unless --unit names another",
                    own ? "its own unit of length is " + *own : "it names no unit"));
  }
  return wanted ? metres_in("mm") / metres_in(*wanted) : 1;
}

} // namespace

bool is_for_gmsh_program(MeshFile const& file) { return gmsh_format_of(file).has_value(); }

Mesh read_with_gmsh_program(MeshFile const& file) {
  constexpr int usual_curvature = 12;
  constexpr double patience = 10;
  GmshFormat const format = gmsh_format_of(file).value();
  Reading& reading = file.reading();
  MeshOptions const& options = reading.options;
  require_between("the mesh order (--mesh-order)", options.cad_order, 1, max_gmsh_order);
  std::vector<std::string> notices;
  double const factor = from_millimetres(file, format, notices);

  // A script stays beside the files that it includes.
  GmshJob job{std::string("input") + format.ending, file.bytes(), {"-0"}, infinity};
  if (format.input == Input::script && !file.was_packed()) job = {file.path(), {}, {}, infinity};
  if (format.input != Input::mesh)
    job.options = {"-2", "-order", std::to_string(options.cad_order)};
  auto const add = [&](char const* option, auto value) {
    job.options.insert(job.options.end(), {option, fmt::format("{}", value)});
  };
  if (options.cad_size) {
    require_between("the mesh size (--mesh-size)", *options.cad_size, 1e-30, 1e30);
    add("-clmax", *options.cad_size / (factor * options.scale));
  }
  auto const run = [&](GmshJob const& own) -> std::optional<Mesh> {
    std::optional<std::string> bytes = run_gmsh(own, reading.monitor);
    if (!bytes) return std::nullopt;
    return read_gmsh({"output.msh", *std::move(bytes), reading});
  };

  std::optional<Mesh> mesh;
  if (options.cad_curvature) {
    require_between("the elements to a circle (--mesh-curvature)", *options.cad_curvature, 0,
                    10'000);
    add("-clcurv", *options.cad_curvature);
  } else if (format.input == Input::model) {
    GmshJob curved = job;
    curved.options.insert(curved.options.end(), {"-clcurv", std::to_string(usual_curvature)});
    curved.patience = patience;
    mesh = run(curved);
    if (!mesh)
      notify(
          reading.monitor,
          fmt::format("Gmsh made no progress for {} s with {} elements to a circle, so it starts "
                      "again without that rule; give --mesh-size for a finer mesh, and "
                      "--mesh-curvature 0 to save this time",
                      patience, usual_curvature));
  }
  if (!mesh) mesh = run(job);
  if (mesh->cells.empty() && mesh->solids.empty()) { // Only physical groups were saved.
    job.options.emplace_back("-save_all");
    mesh = run(job);
  }
  for (Vec3& x : mesh->nodes) x = factor * x;
  mesh->notices.insert(mesh->notices.end(), notices.begin(), notices.end());
  mesh->has_unit = format.own_unit != nullptr;
  return *std::move(mesh);
}

} // namespace kqbx::detail
