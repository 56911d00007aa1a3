// A table before its columns are given a meaning.
#pragma once

#include <kqbx/core/math.hpp>

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace kqbx::detail {

struct RawTable {
  std::vector<std::string> names; // empty if there is no header
  std::size_t columns = 0;
  std::vector<Complex> cells;     // row after row; NaN where there is no number
  std::vector<std::size_t> lines; // [row], its line in the file; empty for .npy
  /// [column], why its first cell that is no finite number is none, with that cell's line.
  std::map<std::size_t, std::string> faults;
  std::vector<std::string> notices;
  /// Whether the one comma of each row may as well be a decimal comma.
  bool comma_is_doubtful = false;

  std::size_t rows() const { return columns == 0 ? 0 : cells.size() / columns; }
  std::string place(std::size_t row) const {
    return lines.empty() ? "row " + std::to_string(row) : "line " + std::to_string(lines[row]);
  }
};

/// Tells the two apart by their content. Either may be packed with gzip or xz.
RawTable parse_table(std::string_view bytes);
RawTable parse_npy(std::string_view bytes);
RawTable parse_text_table(std::string_view bytes);

/// To UTF-8 with '\n' line ends, and with typographic minus signs and spaces made plain.
std::string decode_text(std::string_view bytes);

/// The fields of a line, without their quotes, and without empty ones at the end. The separator
/// ' ' stands for any run of white space, and keeps a complex number such as "1 + 2i" whole.
std::vector<std::string> split_fields(std::string_view line, char separator);

} // namespace kqbx::detail
