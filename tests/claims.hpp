// Runs a study with a seeded defect, for the tests that see each of its claims fail.
#pragma once

#include "studies/runner.hpp"
#include "support.hpp"

#include <unistd.h>

namespace kqbx::test {

/// A study, or a part of it, in a folder of its own.
class SeededStudy {
public:
  explicit SeededStudy(std::string name, std::optional<std::string> part = {})
      : name_(std::move(name)) {
    options.part = std::move(part);
  }

  studies::StudyOptions options;

  /// The runs get other parameters than the study has chosen.
  SeededStudy& with(std::function<void(Parameters&)> defect) {
    options.defect = std::move(defect);
    return *this;
  }
  /// In place of Laplace, the study gets this fault of tests/plugins/broken.cpp.
  SeededStudy& with_fault(int number) {
    fault_ = number;
    return *this;
  }
  SeededStudy& on(std::string const& geometry) {
    options.geometry = geometry;
    return *this;
  }

  /// A line for each verdict that fails, with its note.
  std::string failures() {
    options.directory = std::filesystem::temp_directory_path() / fmt::format("kqbx-{}", getpid());
    Monitor silent;
    studies::Outcome const outcome = run_studies(name_, options, registry(), silent);
    std::filesystem::remove_all(options.directory);
    std::string lines;
    if (!options.ranks.is_root()) return lines;
    for (studies::Json const& v : outcome.summary["studies"][name_]) {
      if (v["verdict"] == to_string(studies::Verdict::fails))
        lines += v["what"].get<std::string>() + ": " + v["note"].get<std::string>() + '\n';
    }
    EXPECT_EQ(outcome.failed, !lines.empty());
    return lines;
  }

private:
  Registry registry() const {
    Registry installed = Registry::with_installed_plugins();
    if (fault_ == 0) return installed;
    Registry seeded;
    for (auto [name, entry] : installed.entries()) {
      if (name == "laplace") {
        entry.make = [fault = fault_](KernelArguments const&) {
          return kernel(fmt::format("broken:fault={}", fault));
        };
      }
      seeded.add(entry);
    }
    return seeded;
  }

  std::string name_;
  int fault_ = 0;
};

} // namespace kqbx::test
