// Reading of text, whatever the locale.
#pragma once

#include <complex>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string_view>
#include <vector>

namespace kqbx::detail {

std::string read_file(std::filesystem::path const& path);

std::string_view trim(std::string_view text);
inline bool begins_with(std::string_view text, std::string_view start) {
  return text.substr(0, start.size()) == start;
}
/// The text itself if it is UTF-8. Otherwise it is taken for Latin-1.
std::string to_utf8(std::string_view text);
std::string lower_case(std::string_view text);
/// Empty pieces are kept.
std::vector<std::string_view> split_at(std::string_view text, char separator);
/// The start of a text, with unprintable bytes replaced, for messages.
std::string excerpt(std::string_view text);

/// Quoted if it has to be, and so that a spreadsheet does not take it for a formula.
std::string csv_field(std::string_view text);

// These take the whole text, less white space around it, or give nothing.
std::optional<std::int64_t> parse_integer(std::string_view text);
/// Takes Fortran's 1.0D+00 too, and nan and inf.
std::optional<double> parse_real(std::string_view text);
/// 1, 2i, 1-2j, (1+2j) and 1 + 2i.
std::optional<std::complex<double>> parse_complex(std::string_view text);

/// `size` finite numbers between commas, or else an InputError that shows `form`.
std::vector<double> parse_reals(std::string_view text, std::size_t size, std::string_view form);

} // namespace kqbx::detail
