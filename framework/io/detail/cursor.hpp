// Reading through a file of words, binary numbers or both, never past its end.
#pragma once

#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/core/points.hpp>

#include <algorithm>
#include <array>
#include <cstring>

namespace kqbx::detail {

enum class Encoding { text, little_endian, big_endian };

using Words = std::vector<std::string_view>;

class Cursor {
public:
  /// Lines end as the first one does: with a line feed, or with a carriage return alone.
  explicit Cursor(std::string_view bytes);

  /// How number() and its like read from here on.
  void set_encoding(Encoding encoding) { encoding_ = encoding; }
  Encoding encoding() const { return encoding_; }
  std::size_t remaining() const { return bytes_.size() - at_; }
  std::string_view rest() const { return bytes_.substr(at_); }
  /// Whether only white space is left.
  bool done();

  std::string_view word();
  /// Without its end.
  std::string_view line();
  /// Passes over white space, and over comments from '#' on. It tells whether anything follows.
  bool has_record();
  /// The words of the next line that has any before its comment.
  Words record();
  void expect(std::string_view keyword);
  void skip(std::size_t bytes);
  void skip_past(std::string_view marker);

  /// A word, or else a binary T.
  template <class T> auto number() {
    if constexpr (std::is_floating_point_v<T>) {
      return encoding_ == Encoding::text ? to_real(word()) : static_cast<double>(binary<T>());
    } else {
      return encoding_ == Encoding::text ? to_integer(word())
                                         : static_cast<std::int64_t>(binary<T>());
    }
  }
  /// Three numbers, which have to be finite.
  template <class T> Vec3 position() { return finite({number<T>(), number<T>(), number<T>()}); }

  double to_real(std::string_view text) const;
  std::int64_t to_integer(std::string_view text) const;
  Vec3 finite(Vec3 const& position) const;
  /// From three words, from `first` on.
  Vec3 to_position(Words const& words, std::size_t first) const;
  /// From `size` words, which count the nodes from `base`. It does not check that those exist.
  std::vector<Index> to_nodes(Words const& words, std::size_t first, std::int64_t size,
                              int base) const;
  /// A count from the file, if the rest of the file can hold that many things of this many numbers.
  std::size_t plausible(std::int64_t claimed, std::size_t numbers_each,
                        std::string_view things) const;

  /// Throws an InputError that begins with the line or byte last read.
  [[noreturn]] void fail(std::string const& message) const;

private:
  template <class T> T binary() {
    std::array<char, sizeof(T)> raw{};
    skip(sizeof(T));
    std::memcpy(raw.data(), &bytes_[at_ - sizeof(T)], sizeof(T));
    bool const host_is_big = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;
    if ((encoding_ == Encoding::big_endian) != host_is_big) std::reverse(raw.begin(), raw.end());
    T value{};
    std::memcpy(&value, raw.data(), sizeof(T));
    return value;
  }

  std::string_view bytes_;
  std::size_t at_ = 0;
  std::size_t last_ = 0; // where the last thing read begins
  Encoding encoding_ = Encoding::text;
  char line_end_ = '\n';
};

/// The words of a line.
Words words_of(std::string_view line);
/// The first word that is in no comment; empty if there is none.
std::string_view first_word(std::string_view text);

using NumberReader = double (*)(Cursor&);
/// For a type as PLY or VTK names it. The cursor is for the place of an error.
NumberReader number_reader(std::string_view type, Cursor const& in);

} // namespace kqbx::detail
