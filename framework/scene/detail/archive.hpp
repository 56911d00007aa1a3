// Numbers and texts as bytes, and back. One function, with either class, says what a file holds.
//
// An integer takes 8 bytes and a real number is an IEEE double, both with the lowest byte first.
// A text or a list follows its length.
#pragma once

#include <kqbx/core/error.hpp>
#include <kqbx/core/math.hpp>

#include <cstring>
#include <string>
#include <vector>

namespace kqbx::detail {

class ArchiveWriter {
public:
  static constexpr bool is_reading = false;

  template <class T> void number(T const& value) {
    std::uint64_t bits = 0;
    if constexpr (std::is_floating_point_v<T>) {
      std::memcpy(&bits, &value, sizeof bits);
    } else {
      bits = static_cast<std::uint64_t>(static_cast<std::int64_t>(value));
    }
    for (int k = 0; k < 8; ++k) bytes_.push_back(static_cast<char>(bits >> (8 * k)));
  }
  /// One of `low` to `high`.
  template <class T> void index(T const& value, std::int64_t /*low*/, std::int64_t /*high*/) {
    number(value);
  }
  void text(std::string const& value) {
    number(value.size());
    bytes_ += value;
  }
  template <class T, class Each> void list(std::vector<T>& items, Each const& each) {
    number(items.size());
    for (T& item : items) each(item);
  }

  std::string const& bytes() const { return bytes_; }

private:
  std::string bytes_;
};

class ArchiveReader {
public:
  static constexpr bool is_reading = true;

  explicit ArchiveReader(std::string_view bytes) : rest_(bytes) {}

  template <class T> void number(T& value) {
    std::uint64_t bits = 0;
    std::string_view const own = take(8);
    for (int k = 0; k < 8; ++k)
      bits |= std::uint64_t{static_cast<unsigned char>(own[k])} << (8 * k);
    if constexpr (std::is_floating_point_v<T>) {
      std::memcpy(&value, &bits, sizeof bits);
    } else {
      value = static_cast<T>(bits);
    }
  }
  template <class T> void index(T& value, std::int64_t low, std::int64_t high) {
    std::int64_t wide = 0;
    number(wide);
    require(wide >= low && wide <= high);
    value = static_cast<T>(wide);
  }
  void text(std::string& value) { value = take(length(1)); }
  template <class T, class Each> void list(std::vector<T>& items, Each const& each) {
    for (std::size_t left = length(8); left > 0; --left) each(items.emplace_back());
  }

  static void require(bool holds) {
    if (!holds) throw InputError("it is damaged");
  }

private:
  std::size_t length(std::size_t least_bytes) {
    std::size_t size = 0;
    index(size, 0, static_cast<std::int64_t>(rest_.size() / least_bytes));
    return size;
  }
  std::string_view take(std::size_t size) {
    require(size <= rest_.size());
    std::string_view const taken = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return taken;
  }

  std::string_view rest_;
};

} // namespace kqbx::detail
