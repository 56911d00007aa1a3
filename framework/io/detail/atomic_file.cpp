#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/atomic_file.hpp>

#include <unistd.h>

#include <cerrno>
#include <cstring>

namespace kqbx::detail {

namespace fs = std::filesystem;

AtomicFile::AtomicFile(fs::path const& path) {
  std::error_code error;
  path_ = fs::weakly_canonical(path, error); // Through a link, it is the target that is replaced.
  if (error) throw InputError("cannot write {}: {}", path.string(), error.message());
  if (fs::exists(path_) && !fs::is_regular_file(path_))
    throw InputError("cannot write {}: it is not a regular file", path.string());
  if (fs::exists(path_) && access(path_.c_str(), W_OK) != 0) fail();
  temporary_ = path_.parent_path() /
               fmt::format(".{}.{}.part", path_.filename().string().substr(0, 200), getpid());
  stream_.open(temporary_, std::ios::binary);
  if (!stream_) fail();
}

AtomicFile::~AtomicFile() {
  std::error_code ignored;
  fs::remove(temporary_, ignored);
}

void AtomicFile::write(std::string_view bytes) {
  if (!stream_.write(bytes.data(), static_cast<std::streamsize>(bytes.size()))) fail();
}

void AtomicFile::seek(std::size_t position) {
  if (!stream_.seekp(static_cast<std::streamoff>(position))) fail();
}

void AtomicFile::commit() {
  stream_.close();
  if (!stream_ || std::rename(temporary_.c_str(), path_.c_str()) != 0) fail();
}

void AtomicFile::fail() const {
  throw InputError("cannot write {}: {}", path_.string(), std::strerror(errno));
}

void write_file(fs::path const& path, std::string_view bytes) {
  AtomicFile file(path);
  file.write(bytes);
  file.commit();
}

} // namespace kqbx::detail
