// The file is the line "kqbx solution 1", then what `transfer` lists, and then the CRC-32 of that.
// A change of what it holds needs a new version, and a reader for each older one.
#include <kqbx/core/detail/text.hpp>
#include <kqbx/io/detail/atomic_file.hpp>
#include <kqbx/scene/detail/archive.hpp>
#include <kqbx/scene/detail/saved_scene.hpp>
#include <kqbx/scene/detail/scene_results.hpp>

#include <zlib.h>

namespace kqbx::detail {
namespace {

constexpr std::string_view solution_name = "kqbx solution ";
constexpr std::string_view solution_version = "1\n";
constexpr std::int64_t any_index = std::numeric_limits<Index>::max();

/// All that is stored, on the host.
struct StoredScene {
  double tolerance = 0;
  double departure = 0;
  Layout layout;
  std::vector<SpaceSources> sources;
  CellMesh mesh;
  std::array<SceneUnknowns, 2> levels;
};

template <class Archive> class Transferrer {
public:
  explicit Transferrer(Archive& archive) : a_(archive) {}

  void transfer(StoredScene& scene) {
    a_.number(scene.tolerance);
    a_.number(scene.departure);
    surface(scene.layout.whole);
    layout(scene.layout);
    a_.list(scene.sources, [&](SpaceSources& some) {
      for (auto* const list : {&some.own, &some.images, &some.hidden})
        a_.list(*list, [&](Source& s) { source(s); });
      require(some.hidden.empty() || some.hidden.size() >= some.own.size() + some.images.size());
    });
    require(scene.sources.size() == scene.layout.spaces.size());
    cells(scene.layout, scene.mesh);
    for (SceneUnknowns& unknowns : scene.levels) level(scene.mesh, unknowns);
  }

private:
  static void require(bool holds) { ArchiveReader::require(holds); }
  template <class T> static std::int64_t last_of(std::vector<T> const& items) {
    return static_cast<std::int64_t>(items.size()) - 1;
  }

  void vector(Vec3& x) {
    for (double* const part : {&x.x, &x.y, &x.z}) a_.number(*part);
  }
  template <class Number> void complex(Number& z) {
    double parts[2] = {z.real(), z.imag()};
    for (double& part : parts) a_.number(part);
    z = Number(parts[0], parts[1]);
  }
  template <class T, class Each> void array(Array<T>& items, Each const& each) {
    std::vector<T> host = to_vector(items);
    a_.list(host, each);
    if (Archive::is_reading) items = to_array("kqbx::saved", host);
  }
  void values(Values& all) {
    array(all, [&](Value& z) { complex(z); });
  }
  void mirror(Mirror& m) {
    a_.index(m.axis, 0, 2);
    a_.number(m.position);
    a_.index(m.kind, 0, 3);
  }
  void source(Source& s) {
    a_.index(s.kind, 0, 4);
    vector(s.position);
    vector(s.direction);
    complex(s.strength);
  }

  void surface(Geometry& geometry) {
    Topology& topology = geometry.topology;
    a_.list(topology.components, [&](Component& c) {
      a_.index(c.closed, 0, 1);
      a_.index(c.is_cavity, 0, 1);
      a_.index(c.container, -1, any_index);
    });
    a_.list(topology.component_of, [&](Index& c) { a_.index(c, 0, last_of(topology.components)); });
    for (Finding* const finding : {&topology.boundary_edges, &topology.sharp_edges}) {
      a_.index(finding->count, 0, any_index);
      vector(finding->where);
    }
    a_.number(topology.largest_kink);
    a_.number(topology.largest_gap);
    vector(topology.gap_location);

    Elements& elements = geometry.surface.elements;
    a_.index(elements.degree, 1, max_node_degree);
    auto const host = on_host(elements.coefficients);
    std::vector<double> numbers(host.data(), host.data() + host.size());
    a_.list(numbers, [&](double& x) { a_.number(x); });
    Index const columns = 3 * mode_count(elements.degree);
    require(!numbers.empty() && numbers.size() == columns * topology.component_of.size());
    if (Archive::is_reading)
      elements.coefficients =
          tabulate<Rows>("kqbx::saved", static_cast<Index>(topology.component_of.size()), columns,
                         [&](Offset e, Index k) { return numbers[e * columns + k]; });
  }

  void layout(Layout& l) {
    std::int64_t const last_body = last_of(l.whole.topology.components);
    a_.list(l.mirrors, [&](PlacedMirror& m) {
      mirror(m);
      a_.number(m.towards);
    });
    a_.list(l.groups, [&](std::string& name) { a_.text(name); });
    a_.list(l.spaces, [&](Space& s) {
      a_.text(s.medium.name);
      a_.text(s.medium.kernel_name);
      complex(s.medium.coefficient);
      a_.number(s.jump);
      a_.index(s.outer, -1, last_body);
      a_.number(s.sign);
      a_.list(s.mirrors, [&](Mirror& m) { mirror(m); });
      require(s.mirrors.size() <= 3);
    });
    a_.list(l.pieces, [&](ScenePiece& p) {
      a_.index(p.part, 0, any_index);
      a_.index(p.body, 0, last_body);
      a_.index(p.law, 0, 4);
      complex(p.factor);
      a_.index(p.front, p.law == Law::transmission ? 0 : -1, last_of(l.spaces));
      a_.index(p.back, p.law == Law::transmission || p.front < 0 ? 0 : -1, last_of(l.spaces));
      a_.number(p.normal);
      a_.index(p.is_screen, 0, 1);
      a_.index(p.takes_constant, 0, 1);
      a_.list(p.groups, [&](Index& g) { a_.index(g, 0, last_of(l.groups)); });
    });
    a_.list(l.piece_of, [&](Index& p) { a_.index(p, 0, last_of(l.pieces)); });
    require(l.mirrors.size() <= 3 && (l.own() << l.mirrors.size()) == l.whole.surface.size());
  }

  void cells(Layout const& l, CellMesh& mesh) {
    a_.index(mesh.shape_size, 2, max_node_degree + 1);
    a_.number(mesh.rounding);
    array(mesh.tiles, [&](Tile& tile) {
      a_.index(tile.element, 0, l.own() - 1);
      for (Uv& corner : tile.corners) {
        a_.number(corner.u);
        a_.number(corner.v);
      }
      a_.index(tile.part, 0, last_of(l.pieces));
      a_.index(tile.degree, 1, mesh.shape_size - 1);
      for (int& power : tile.powers) a_.index(power, 1, 3);
      a_.number(tile.orientation);
    });
    array(mesh.shapes, [&](Vec3& x) { vector(x); });
    require(mesh.shapes.size() == mesh.tiles.size() * mesh.shape_size * mesh.shape_size);
    array(mesh.cells, [&](Cell& cell) {
      a_.index(cell.tile, 0, count(mesh.tiles) - 1);
      for (double* const end : {cell.from, cell.from + 1, cell.to, cell.to + 1}) a_.number(*end);
    });
    if (!Archive::is_reading) return;
    mesh.gauss = GaussRules::make();
    mesh = cut_cells(mesh, std::vector<Cut>(mesh.size())).mesh; // for the boxes
  }

  void level(CellMesh const& mesh, SceneUnknowns& u) {
    CellSolution& s = u.solution;
    s.level.cut.mesh = mesh;
    a_.index(s.level.degree, 0, max_cell_degree);
    a_.number(s.level.tolerance);
    for (CellFunction* const f :
         {&s.data, &u.found.trace, &u.found.flux, &u.given.trace, &u.given.flux}) {
      a_.index(f->space.basis, 0, 2);
      a_.index(f->space.degree, 0, max_cell_degree);
      values(f->modes);
      require(!f->exists() || count(f->modes) == mesh.size() * f->space.per_cell());
    }
    values(s.residual_of_start);
    require(count(s.residual_of_start) == 0 ||
            count(s.residual_of_start) == count(u.found.trace.modes));
    a_.number(s.iteration_error);
    a_.number(s.response.gain);
    a_.index(s.report.outcome, 0, 2);
    a_.index(s.report.iterations, 0, any_index);
    a_.number(s.report.residual);
  }

  Archive& a_;
};

std::string checksum_of(std::string_view bytes) {
  ArchiveWriter writer;
  writer.number(crc32_z(0, reinterpret_cast<Bytef const*>(bytes.data()), bytes.size()));
  return writer.bytes();
}

StoredScene read_stored_scene(std::string_view bytes) {
  if (!begins_with(bytes, solution_name)) throw InputError("it is no solution that kqbx saved");
  bytes.remove_prefix(solution_name.size());
  if (!begins_with(bytes, solution_version))
    throw InputError("it has the format {}, which is newer than this kqbx",
                     excerpt(bytes.substr(0, bytes.find('\n'))));
  bytes.remove_prefix(solution_version.size());
  ArchiveReader::require(bytes.size() > 8 && checksum_of(bytes.substr(0, bytes.size() - 8)) ==
                                                 bytes.substr(bytes.size() - 8));
  ArchiveReader reader(bytes);
  StoredScene stored;
  Transferrer(reader).transfer(stored);
  return stored;
}

} // namespace

void save_scene(std::filesystem::path const& file, SceneField const& coarser,
                SceneField const& finer) {
  SceneProblem const& problem = finer.problem();
  for (Space const& space : problem.layout.spaces) {
    if (space.medium.kernel_name.empty())
      throw InputError("the medium '{}' has no kernel_name to be saved by", space.medium.name);
  }
  if (!problem.job.ranks().is_root()) return;
  StoredScene stored{
      problem.job.tolerance(), problem.departure, problem.layout,
      finer.drive().sources,   finer.mesh(),      {coarser.unknowns(), finer.unknowns()}};
  ArchiveWriter writer;
  Transferrer(writer).transfer(stored);
  AtomicFile out(file);
  out.write(solution_name);
  out.write(solution_version);
  out.write(writer.bytes());
  out.write(checksum_of(writer.bytes()));
  out.commit();
}

SavedScene load_scene(std::filesystem::path const& file, Registry const& registry,
                      LoadOptions const& options) {
  std::string const bytes = read_file(file);
  StoredScene stored;
  try {
    stored = read_stored_scene(bytes);
    for (Space& space : stored.layout.spaces)
      space.medium.kernel = registry.make(space.medium.kernel_name);
  } catch (InputError const& error) {
    throw InputError("{}: {}", file.string(), error.what());
  }
  stored.layout.whole.surface.ranks = options.ranks;
  Job job;
  job.goals = options.goals;
  job.output = options.output;
  job.options.accuracy = {stored.tolerance, Adaptivity::estimate, {}};
  job.monitor = options.monitor;
  job = job_on_layout(job, stored.layout);
  auto const problem = std::make_shared<SceneProblem>(
      make_scene_problem(job, stored.layout, stored.mesh, stored.departure));
  problem->drives.push_back({stored.sources, {}, {}});
  require_results_exist(*problem, problem->drives[0]);
  auto const field_of = [&](SceneUnknowns& unknowns) {
    CellLevel const& level = unknowns.solution.level;
    unknowns.solution.report.parameters =
        setting_for(job, job.kernel, level.degree, level.tolerance).parameters;
    return std::make_shared<SceneField const>(problem, 0, unknowns);
  };
  return {problem, field_of(stored.levels[0]), field_of(stored.levels[1])};
}

} // namespace kqbx::detail
