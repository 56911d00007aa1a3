#include "context.hpp"

#include <kqbx/core/detail/collectives.hpp>
#include <kqbx/core/detail/text.hpp>
#include <kqbx/io/detail/atomic_file.hpp>

#include <cstring>

namespace kqbx::studies {

namespace fs = std::filesystem;

Journal::Journal(fs::path directory, Json setting, Communicator ranks)
    : directory_(std::move(directory)), setting_(std::move(setting)), ranks_(std::move(ranks)) {
  if (ranks_.is_root()) fs::create_directories(directory_);
}

// A file has a line with all that it was made from, a line with the hash of the rest, and the rest.
std::string Journal::header(Json const& key) const {
  return Json{{"format", 1}, {"setting", setting_}, {"key", key}}.dump(
             -1, ' ', true, Json::error_handler_t::replace) +
         '\n';
}

fs::path Journal::file(Json const& key, std::string const& ending) const {
  return directory_ / (hash_of(header(key)) + ending);
}

std::optional<std::string> Journal::read(Json const& key, std::string const& ending) const {
  return detail::broadcast(ranks_, ranks_.is_root() ? read_on_root(key, ending) : std::nullopt);
}

std::optional<std::string> Journal::read_on_root(Json const& key, std::string const& ending) const {
  if (!fs::exists(file(key, ending))) return std::nullopt;
  std::string const bytes = detail::read_file(file(key, ending));
  std::size_t const start = header(key).size() + hash_of("").size() + 1;
  if (bytes.size() < start) return std::nullopt;
  std::string payload = bytes.substr(start);
  if (bytes.substr(0, start) != header(key) + hash_of(payload) + '\n') return std::nullopt;
  return payload;
}

void Journal::write(Json const& key, std::string const& ending, std::string_view payload) const {
  if (!ranks_.is_root()) return;
  detail::write_file(file(key, ending),
                     header(key) + hash_of(payload) + '\n' + std::string(payload));
}

std::optional<Json> Journal::find(Json const& key) const {
  auto const payload = read(key, ".entry");
  if (!payload) return std::nullopt;
  return Json::from_cbor(*payload);
}

void Journal::keep(Json const& key, Json const& value) const {
  write(key, ".entry", detail::bytes_of(Json::to_cbor(value)));
}

Json Journal::entry(Json const& key, std::function<Json()> const& compute) const {
  if (auto const found = find(key)) return *found;
  Json value = compute();
  keep(key, value);
  return value;
}

std::optional<Values> Journal::find_values(Json const& key) const {
  auto const payload = read(key, ".values");
  if (!payload) return std::nullopt;
  std::vector<Complex> values(payload->size() / sizeof(Complex));
  std::copy(payload->begin(), payload->end(), reinterpret_cast<char*>(values.data()));
  return to_values(values);
}

void Journal::keep_values(Json const& key, Values const& values) const {
  write(key, ".values", detail::bytes_of(to_vector(values)));
}

void Journal::drop_values() const {
  if (!ranks_.is_root()) return;
  for (fs::path const& path : std::vector<fs::path>(fs::directory_iterator(directory_), {})) {
    if (path.extension() == ".values") fs::remove(path);
  }
}

Context::Context(StudyOptions const& study_options, Registry const& plugins, Monitor& progress,
                 Journal study_journal)
    : options(study_options), registry(plugins), monitor(progress),
      journal(std::move(study_journal)), kernel(plugins.make(study_options.kernel)) {}

bool Context::has_papers_setting() const {
  Parameters papers = paper_parameters();
  papers.fmm.separation = Separation::regions;
  return is_laplace() && describe(parameters()) == describe(papers);
}

Parameters Context::parameters(Separation separation) const {
  Parameters p = paper_parameters(kernel->traits());
  p.fmm.separation = separation;
  if (options.adjust) options.adjust(p);
  validate(p);
  return p;
}

LoadedGeometry Context::load(std::string const& geometry, UrchinKind urchins) const {
  MeshOptions mesh;
  mesh.urchins = urchins;
  LoadedGeometry loaded = load_geometry(geometry, mesh, &monitor);
  loaded.surface.ranks = options.ranks;
  return loaded;
}

Json Context::key(std::string const& what, std::string const& geometry,
                  Parameters const& parameters, Json const& more) {
  Json key{{"what", what}, {"geometry", geometry}, {"parameters", describe(parameters)}};
  if (std::error_code ignored; fs::is_regular_file(geometry, ignored))
    key["geometry_hash"] = hash_of(detail::read_file(geometry));
  if (!more.is_null()) key.update(more);
  keys_.push_back(key);
  return key;
}

} // namespace kqbx::studies
