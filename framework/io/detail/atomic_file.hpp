#pragma once

#include <filesystem>
#include <fstream>
#include <string_view>

namespace kqbx::detail {

/// A file that appears whole, when commit() is called, or not at all.
class AtomicFile {
public:
  /// Throws if the path cannot be written.
  explicit AtomicFile(std::filesystem::path const& path);
  AtomicFile(AtomicFile const&) = delete;
  AtomicFile& operator=(AtomicFile const&) = delete;
  ~AtomicFile();

  void write(std::string_view bytes);
  /// Moves the place at which write() goes on.
  void seek(std::size_t position);
  void commit();

private:
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  std::filesystem::path temporary_;
  std::ofstream stream_;
};

void write_file(std::filesystem::path const& path, std::string_view bytes);

/// The bytes of the numbers in a contiguous container.
template <class Numbers> std::string_view bytes_of(Numbers const& numbers) {
  return {reinterpret_cast<char const*>(numbers.data()), numbers.size() * sizeof(*numbers.data())};
}

} // namespace kqbx::detail
