// Meshing of CAD files by the Gmsh program. Its arguments never pass through a shell.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/mesh.hpp>

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

namespace kqbx::detail {
namespace {

namespace fs = std::filesystem;

class TemporaryDirectory {
public:
  TemporaryDirectory() {
    std::string name = (fs::temp_directory_path() / "kqbx-XXXXXX").string();
    if (mkdtemp(name.data()) == nullptr)
      throw InputError("cannot make a temporary directory: {}", std::strerror(errno));
    path_ = name;
  }
  TemporaryDirectory(TemporaryDirectory const&) = delete;
  TemporaryDirectory& operator=(TemporaryDirectory const&) = delete;
  ~TemporaryDirectory() {
    std::error_code ignored;
    fs::remove_all(path_, ignored);
  }
  fs::path const& path() const { return path_; }

private:
  fs::path path_;
};

/// Ours, without what would make a Gmsh that has MPI take itself for this process's rank.
std::vector<char*> environment_for_gmsh() {
  std::vector<char*> kept;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    std::string_view const text(*entry);
    if (text.rfind("OMPI_", 0) != 0 && text.rfind("PMI", 0) != 0) kept.push_back(*entry);
  }
  kept.push_back(nullptr);
  return kept;
}

/// Whether it succeeded.
bool run_gmsh(std::vector<std::string> arguments, fs::path const& log) {
  std::vector<char*> pointers;
  pointers.reserve(arguments.size() + 1);
  for (std::string& argument : arguments) pointers.push_back(argument.data());
  pointers.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log.c_str(), O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  pid_t process = 0;
  int const error = posix_spawnp(&process, pointers[0], &actions, nullptr, pointers.data(),
                                 environment_for_gmsh().data());
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    throw InputError("a CAD file needs Gmsh, which cannot be started ({}); get it with 'apt-get "
                     "install gmsh' or 'pip install gmsh'",
                     std::strerror(error));
  }
  int status = 0;
  while (waitpid(process, &status, 0) < 0 && errno == EINTR) {
  }
  return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

std::optional<std::string> first_error(std::string const& log) {
  for (std::string_view const line : split_at(log, '\n')) {
    if (line.find("Error") != std::string_view::npos) return std::string(trim(line));
  }
  return std::nullopt;
}

} // namespace

std::string mesh_with_gmsh(fs::path const& file, std::string const& extension,
                           MeshOptions const& options) {
  require_between("the mesh order (--mesh-order)", options.cad_order, 1, max_gmsh_order);
  TemporaryDirectory const directory;
  fs::path input = fs::absolute(file);
  if (extension != ".geo") { // A script stays beside the files that it includes.
    fs::create_symlink(input, directory.path() / ("input" + extension));
    input = directory.path() / ("input" + extension);
  }
  fs::path const output = directory.path() / "output.msh";
  std::vector<std::string> arguments{
      "gmsh",    input.string(), "-2",   "-order", std::to_string(options.cad_order),
      "-format", "msh41",        "-bin", "-o",     output.string()};
  if (options.cad_size) {
    require_between("the mesh size (--mesh-size)", *options.cad_size, 1e-30, 1e30);
    arguments.insert(arguments.end(), {"-clmax", fmt::format("{}", *options.cad_size)});
  }
  if (extension != ".geo") arguments.insert(arguments.end(), {"-clcurv", "12"});
  bool const succeeded = run_gmsh(arguments, directory.path() / "log");
  auto const error = first_error(read_file(directory.path() / "log"));
  if (!succeeded || error || !fs::exists(output))
    throw InputError("Gmsh could not mesh it: {}", error.value_or("it gave no reason"));
  return read_file(output);
}

} // namespace kqbx::detail
