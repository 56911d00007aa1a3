#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cstring>
#include <fstream>

namespace kqbx::detail {
namespace {

template <class Number> std::optional<Number> parse_whole(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  Number value{};
  auto const [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  return value;
}

/// The bytes of the first character in UTF-8, or 0 if they are none.
std::size_t character_length(std::string_view text) {
  auto const byte = [&](std::size_t i) { return static_cast<unsigned char>(text[i]); };
  if (byte(0) < 0x80) return 1;
  std::size_t const length = byte(0) < 0xE0 ? 2 : byte(0) < 0xF0 ? 3 : 4;
  if (byte(0) < 0xC2 || byte(0) > 0xF4 || text.size() < length) return 0;
  // These ranges leave out long forms of short codes, surrogates, and codes beyond Unicode.
  unsigned const low = byte(0) == 0xE0 ? 0xA0 : byte(0) == 0xF0 ? 0x90 : 0x80;
  unsigned const high = byte(0) == 0xED ? 0x9F : byte(0) == 0xF4 ? 0x8F : 0xBF;
  for (std::size_t i = 1; i < length; ++i) {
    if (byte(i) < (i == 1 ? low : 0x80) || byte(i) > (i == 1 ? high : 0xBF)) return 0;
  }
  return length;
}

} // namespace

std::string read_file(std::filesystem::path const& path) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored))
    throw InputError("cannot read {}: it is a directory", path.string());
  std::ifstream file(path, std::ios::binary);
  if (!file) throw InputError("cannot read {}: {}", path.string(), std::strerror(errno));
  std::string bytes;
  std::array<char, 1 << 16> block{};
  while (file.read(block.data(), block.size()).gcount() > 0)
    bytes.append(block.data(), file.gcount());
  if (file.bad()) throw InputError("cannot read {}: {}", path.string(), std::strerror(errno));
  return bytes;
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view space = " \t\r\n\f\v";
  std::size_t const first = text.find_first_not_of(space);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(space) - first + 1);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

std::vector<std::string_view> split_at(std::string_view text, char separator) {
  std::vector<std::string_view> pieces;
  for (std::size_t end = 0; (end = text.find(separator)) != std::string_view::npos;
       text.remove_prefix(end + 1)) {
    pieces.push_back(text.substr(0, end));
  }
  pieces.push_back(text);
  return pieces;
}

std::string to_utf8(std::string_view text) {
  std::size_t at = 0;
  while (at < text.size() && character_length(text.substr(at)) > 0)
    at += character_length(text.substr(at));
  if (at == text.size()) return std::string(text);
  std::string wide;
  for (unsigned char const c : text) {
    if (c >= 0x80) wide += static_cast<char>(0xC0U | c >> 6U);
    wide += static_cast<char>(c >= 0x80 ? 0x80U | (c & 63U) : c);
  }
  return wide;
}

std::string excerpt(std::string_view text) {
  constexpr int longest = 40;
  std::string start;
  for (int characters = 0; characters < longest && !text.empty(); ++characters) {
    std::size_t const length = character_length(text);
    bool const is_control = length == 1
                                ? text[0] < ' ' || text[0] > '~'
                                : text.substr(0, 2) >= "\xC2\x80" && text.substr(0, 2) < "\xC2\xA0";
    start += length == 0 || is_control ? "?" : text.substr(0, length);
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return text.empty() ? start : start + "...";
}

std::string csv_field(std::string_view text) {
  bool const formula = text.find_first_of("=+-@") == 0 && !parse_real(text);
  if (!formula && text.find_first_of(",\"\r\n") == std::string_view::npos) return std::string(text);
  std::string quoted = formula ? "\"'" : "\"";
  for (char const c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::optional<std::int64_t> parse_integer(std::string_view text) {
  return parse_whole<std::int64_t>(trim(text));
}

std::optional<double> parse_real(std::string_view text) {
  text = trim(text);
  if (auto const value = parse_whole<double>(text)) return value;
  std::size_t const exponent = text.find_first_of("dD");
  if (exponent == std::string_view::npos) return std::nullopt;
  std::string standard(text);
  standard[exponent] = 'e';
  return parse_whole<double>(standard);
}

std::optional<std::complex<double>> parse_complex(std::string_view text) {
  text = trim(text);
  if (auto const real = parse_real(text)) return *real;
  // Brackets go with complex numbers only: around a real one, accountants mean a minus sign.
  if (text.size() > 2 && text.front() == '(' && text.back() == ')')
    text = trim(text.substr(1, text.size() - 2));
  if (text.empty() || std::string_view("ijIJ").find(text.back()) == std::string_view::npos)
    return std::nullopt;
  text.remove_suffix(1);

  // The sign of the imaginary part is the last that does not belong to an exponent.
  std::size_t sign = text.find_last_of("+-");
  while (sign != std::string_view::npos && sign > 0 &&
         std::string_view("eEdD").find(text[sign - 1]) != std::string_view::npos) {
    sign = text.find_last_of("+-", sign - 1);
  }
  bool const is_signed = sign != std::string_view::npos;
  std::string_view const digits = trim(is_signed ? text.substr(sign + 1) : text);
  auto const real = is_signed && sign > 0 ? parse_real(text.substr(0, sign)) : 0.0;
  auto const imaginary = digits.empty() ? 1.0 : parse_real(digits);
  if (!real || !imaginary) return std::nullopt;
  return std::complex<double>(*real, is_signed && text[sign] == '-' ? -*imaginary : *imaginary);
}

std::vector<double> parse_reals(std::string_view text, std::size_t size, std::string_view form) {
  std::vector<double> values;
  auto const pieces = split_at(text, ',');
  for (std::string_view const piece : pieces) {
    if (auto const value = parse_real(piece); value && std::isfinite(*value))
      values.push_back(*value);
  }
  if (pieces.size() != size || values.size() != size) {
    throw InputError("'{}' is not {} finite number{}, as in {}", excerpt(text), size,
                     size == 1 ? "" : "s", form);
  }
  return values;
}

} // namespace kqbx::detail
