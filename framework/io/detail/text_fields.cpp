// From the bytes of a text table to its fields.
#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/raw_table.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

using namespace std::string_view_literals;

struct WideEncoding {
  std::string_view mark;
  std::size_t width;
  bool big_endian;
};
constexpr WideEncoding wide_encodings[] = {{"\xFF\xFE\0\0"sv, 4, false},
                                           {"\0\0\xFE\xFF"sv, 4, true},
                                           {"\xFF\xFE"sv, 2, false},
                                           {"\xFE\xFF"sv, 2, true}};

/// Only numbers and column names matter here, so the rest of Unicode becomes '?'.
std::string_view plain_form(std::uint32_t code) {
  if (code == 0x2212 || code == 0x2013) return "-";
  if (code == 0xA0 || code == 0x202F || code == 0x2009 || code == 0x3000) return " ";
  return code == 0xFEFF || code == 0x200B ? "" : "?";
}

std::string narrow(std::string_view bytes, WideEncoding const& encoding) {
  if (bytes.size() % encoding.width != 0)
    throw InputError("it ends in the middle of a character; it may be truncated");
  std::string text;
  for (std::size_t i = 0; i < bytes.size(); i += encoding.width) {
    std::uint32_t code = 0;
    for (std::size_t k = 0; k < encoding.width; ++k) {
      code = code << 8U | static_cast<unsigned char>(
                              bytes[i + (encoding.big_endian ? k : encoding.width - 1 - k)]);
    }
    code < 0x80 ? text += static_cast<char>(code) : text += plain_form(code);
  }
  return text;
}

/// UTF-8, or else a code page of one byte a character.
std::string narrow(std::string_view bytes) {
  std::string text;
  text.reserve(bytes.size());
  auto const byte = [&](std::size_t i) {
    return i < bytes.size() ? static_cast<unsigned char>(bytes[i]) : 0U;
  };
  auto const continues = [&](std::size_t i) { return (byte(i) & 0xC0U) == 0x80; };
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    std::uint32_t code = byte(i);
    if (code >> 5U == 6 && continues(i + 1)) {
      code = (code & 0x1FU) << 6U | (byte(i + 1) & 0x3FU);
      i += 1;
    } else if (code >> 4U == 14 && continues(i + 1) && continues(i + 2)) {
      code = (code & 0xFU) << 12U | (byte(i + 1) & 0x3FU) << 6U | (byte(i + 2) & 0x3FU);
      i += 2;
    }
    code < 0x80 ? text += static_cast<char>(code) : text += plain_form(code);
  }
  return text;
}

std::string to_ascii(std::string_view bytes) {
  for (WideEncoding const& encoding : wide_encodings) {
    if (bytes.substr(0, encoding.mark.size()) == encoding.mark) return narrow(bytes, encoding);
  }
  if (bytes.size() >= 2 && (bytes[0] == '\0') != (bytes[1] == '\0'))
    return narrow(bytes, {{}, 2, bytes[0] == '\0'});
  return narrow(bytes);
}

bool is_blank(char c) { return c == ' ' || c == '\t'; }
bool is_imaginary(std::string_view word) {
  return word.size() > 1 && (word.back() == 'i' || word.back() == 'j');
}

/// Joins "1" "+" "2i", "1" "+2i" and "1+" "2i".
std::vector<std::string> join_complex(std::vector<std::string> const& words) {
  std::vector<std::string> fields;
  for (std::string const& word : words) {
    auto const value = is_imaginary(word) ? parse_complex(word) : std::nullopt;
    if (!value || value->real() != 0 || fields.empty()) {
      fields.push_back(word);
      continue;
    }
    if ((fields.back() == "+" || fields.back() == "-") && fields.size() > 1) {
      fields[fields.size() - 2] += fields.back();
      fields.pop_back();
    }
    if (parse_complex(fields.back() + word) &&
        (word[0] == '+' || word[0] == '-' || !parse_real(fields.back()))) {
      fields.back() += word;
    } else {
      fields.push_back(word);
    }
  }
  return fields;
}

} // namespace

std::string decode_text(std::string_view bytes) {
  std::string const ascii = to_ascii(bytes);
  std::string text;
  text.reserve(ascii.size());
  for (std::size_t i = 0; i < ascii.size(); ++i) {
    char const c = ascii[i];
    if (c == '\0') throw InputError("it is neither text nor .npy; save a spreadsheet as CSV");
    if (c == '\x1A' && i + 1 == ascii.size()) break; // the end-of-file mark of DOS
    if (c != '\r' || ascii[i + 1] != '\n') text += c == '\r' ? '\n' : c;
  }
  return text;
}

std::vector<std::string> split_fields(std::string_view line, char separator) {
  std::vector<std::string> fields(1);
  char closer = '\0'; // what ends the quotes or brackets that are open
  for (char const c : line) {
    std::string& field = fields.back();
    if (closer == '\0' && (c == '"' || c == '\'') && trim(field).empty()) {
      closer = c;
    } else if (c == closer) {
      if (c == ')' || c == ']') field += c;
      closer = '\0';
    } else if (closer == '\0' && (separator == ' ' ? is_blank(c) : c == separator)) {
      if (separator != ' ' || !field.empty()) fields.emplace_back();
    } else {
      if (closer == '\0' && (c == '(' || c == '[')) closer = c == '(' ? ')' : ']';
      field += c;
    }
  }
  for (std::string& field : fields) field = std::string(trim(field));
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
  return separator == ' ' ? join_complex(fields) : fields;
}

} // namespace kqbx::detail
