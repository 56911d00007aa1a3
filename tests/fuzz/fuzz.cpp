// libFuzzer's entry points. It leaves flags with two dashes to us:
//
//   kqbx_fuzz --list | --parser=NAME [--samples=DIRECTORY] [libFuzzer's arguments]
#include "parsers.hpp"

#include <kqbx/core/error.hpp>

#include <Kokkos_Core.hpp>

#include <fstream>

namespace {

std::function<void(std::string_view)> fuzzed;

std::string flag_value(std::vector<std::string> const& words, std::string const& start) {
  for (std::string const& word : words) {
    if (word.rfind(start, 0) == 0) return word.substr(start.size());
  }
  return "";
}

} // namespace

extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  std::vector<std::string> const words(*argv, *argv + *argc);
  for (kqbx::test::Parser const& parser : kqbx::test::all_parsers()) {
    if (words.back() == "--list") fmt::print("{}\n", parser.name);
    if (parser.name != flag_value(words, "--parser=")) continue;
    fuzzed = parser.parse;
    std::string const directory = flag_value(words, "--samples=");
    for (std::size_t i = 0; i < parser.samples.size() && !directory.empty(); ++i)
      std::ofstream(fmt::format("{}/sample-{}", directory, i), std::ios::binary)
          << parser.samples[i];
  }
  if (words.back() == "--list") std::exit(0);
  if (!fuzzed) {
    fmt::print(stderr, "kqbx_fuzz: give --parser=NAME, with one of the names of --list\n");
    std::exit(2);
  }
  Kokkos::initialize();
  return std::atexit([] { Kokkos::finalize(); });
}

extern "C" int LLVMFuzzerTestOneInput(char const* data, std::size_t size) {
  try {
    fuzzed({data, size});
  } catch (kqbx::InputError const&) { // A refusal is a right answer.
  }
  return 0;
}
