// What a study works with.
#pragma once

#include "describe.hpp"
#include "study.hpp"

#include <kqbx/io/surface_file.hpp>
#include <kqbx/plugin/registry.hpp>
#include <kqbx/potential/values.hpp>

namespace kqbx::studies {

/// Keeps finished pieces of work in DIRECTORY/journal, so that a study that was killed goes on
/// where it was. A piece is taken again only for the same key, kernel and build.
/// Only the root has the files, so finding a piece is collective.
class Journal {
public:
  Journal(std::filesystem::path directory, Json setting, Communicator ranks);

  Json entry(Json const& key, std::function<Json()> const& compute) const;
  std::optional<Json> find(Json const& key) const;
  void keep(Json const& key, Json const& value) const;

  std::optional<Values> find_values(Json const& key) const;
  void keep_values(Json const& key, Values const& values) const;
  /// Values are large, and of no use once the entries that they lead to are kept.
  void drop_values() const;

private:
  std::string header(Json const& key) const;
  std::filesystem::path file(Json const& key, std::string const& ending) const;
  std::optional<std::string> read(Json const& key, std::string const& ending) const;
  std::optional<std::string> read_on_root(Json const& key, std::string const& ending) const;
  void write(Json const& key, std::string const& ending, std::string_view payload) const;

  std::filesystem::path directory_;
  Json setting_;
  Communicator ranks_;
};

class Context {
public:
  Context(StudyOptions const& study_options, Registry const& plugins, Monitor& progress,
          Journal study_journal);

  StudyOptions const& options;
  Registry const& registry;
  Monitor& monitor;
  Journal const journal;
  std::shared_ptr<Kernel const> const kernel;

  template <class T> T by_size(T quick, T paper) const {
    return options.size == Size::quick ? quick : paper;
  }
  /// Whether the kernel is that of the paper's tables.
  bool is_laplace() const { return options.kernel == "laplace"; }
  /// The paper's, with what the user has overridden.
  Parameters parameters(Separation separation = Separation::regions) const;
  /// Whether the kernel and all parameters are those of the paper's tables.
  bool has_papers_setting() const;
  /// It is the user's if they gave a geometry, a kernel or any parameter.
  Setup setup() const {
    return !options.geometry && has_papers_setting() ? Setup::study : Setup::user;
  }
  /// What a run really gets: the same parameters, unless a test has seeded a defect.
  Parameters as_run(Parameters parameters) const {
    if (options.defect) options.defect(parameters);
    return parameters;
  }
  /// Urchins are the paper's unless told otherwise. The study's ranks share it.
  LoadedGeometry load(std::string const& geometry,
                      UrchinKind urchins = UrchinKind::paper_runs) const;

  /// A key for the journal, which is recorded in the manifest too. It covers the bytes of a file.
  Json key(std::string const& what, std::string const& geometry, Parameters const& parameters,
           Json const& more = {});
  Json const& keys() const { return keys_; }

private:
  Json keys_ = Json::array();
};

} // namespace kqbx::studies
