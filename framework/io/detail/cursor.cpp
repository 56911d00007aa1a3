#include <kqbx/io/detail/cursor.hpp>

#include <map>

namespace kqbx::detail {
namespace {

bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

template <class T> double read_as(Cursor& in) {
  if (in.encoding() == Encoding::text) return in.number<double>();
  return static_cast<double>(in.number<T>());
}

} // namespace

Cursor::Cursor(std::string_view bytes) : bytes_(bytes) {
  std::size_t const end = bytes.substr(0, 4096).find_first_of("\r\n");
  if (end < bytes.size() && bytes[end] == '\r' &&
      bytes.find_first_not_of('\r', end) != bytes.find('\n', end))
    line_end_ = '\r';
}

bool Cursor::done() {
  while (at_ < bytes_.size() && is_space(bytes_[at_])) ++at_;
  return at_ == bytes_.size();
}

std::string_view Cursor::word() {
  if (done()) fail("the file ends too early; it may be truncated");
  last_ = at_;
  while (at_ < bytes_.size() && !is_space(bytes_[at_])) ++at_;
  return bytes_.substr(last_, at_ - last_);
}

std::string_view Cursor::line() {
  if (remaining() == 0) fail("the file ends too early; it may be truncated");
  last_ = at_;
  std::size_t const end = std::min(bytes_.find(line_end_, at_), bytes_.size());
  at_ = std::min(end + 1, bytes_.size());
  return trim(bytes_.substr(last_, end - last_));
}

bool Cursor::has_record() {
  while (!done() && bytes_[at_] == '#') line();
  return !done();
}

Words Cursor::record() {
  has_record();
  std::string_view const text = line();
  return words_of(text.substr(0, text.find('#')));
}

void Cursor::expect(std::string_view keyword) {
  std::string_view const found = word();
  if (lower_case(found) != lower_case(keyword))
    fail(fmt::format("expected '{}', but found '{}'", keyword, excerpt(found)));
}

void Cursor::skip(std::size_t bytes) {
  if (bytes > remaining()) fail("the file ends too early; it may be truncated");
  last_ = at_;
  at_ += bytes;
}

void Cursor::skip_past(std::string_view marker) {
  std::size_t const found = bytes_.find(marker, at_);
  if (found == std::string_view::npos)
    fail(fmt::format("'{}' is missing; the file may be truncated", excerpt(marker)));
  at_ = found + marker.size();
}

double Cursor::to_real(std::string_view text) const {
  auto const value = parse_real(text);
  if (!value) fail(fmt::format("'{}' is not a number", excerpt(text)));
  return *value;
}

std::int64_t Cursor::to_integer(std::string_view text) const {
  auto const value = parse_integer(text);
  if (!value) fail(fmt::format("'{}' is not an integer", excerpt(text)));
  return *value;
}

Vec3 Cursor::finite(Vec3 const& position) const {
  if (!is_finite(position)) fail(fmt::format("the node {} is not finite", to_string(position)));
  if (max_norm(position) > 1e30)
    fail(fmt::format("the node {} lies beyond 1e30", to_string(position)));
  return position;
}

Vec3 Cursor::to_position(Words const& words, std::size_t first) const {
  if (words.size() < first + 3) fail("a vertex needs three coordinates");
  return finite({to_real(words[first]), to_real(words[first + 1]), to_real(words[first + 2])});
}

std::vector<Index> Cursor::to_nodes(Words const& words, std::size_t first, std::int64_t size,
                                    int base) const {
  if (size < 0 || first + size > words.size()) fail(fmt::format("expected {} vertices", size));
  std::vector<Index> nodes;
  for (std::size_t i = first; i < first + size; ++i) {
    std::int64_t const number = to_integer(words[i]);
    if (number < base || number > std::numeric_limits<Index>::max())
      fail(fmt::format("the vertex {} does not exist; they are counted from {}", number, base));
    nodes.push_back(static_cast<Index>(number - base));
  }
  return nodes;
}

std::size_t Cursor::plausible(std::int64_t claimed, std::size_t numbers_each,
                              std::string_view things) const {
  if (claimed < 0 || claimed > std::numeric_limits<Index>::max() ||
      static_cast<std::size_t>(claimed) > remaining() / std::max<std::size_t>(numbers_each, 1)) {
    fail(fmt::format("it claims {} {}, but only {} bytes follow; the file may be truncated",
                     claimed, things, remaining()));
  }
  return static_cast<std::size_t>(claimed);
}

void Cursor::fail(std::string const& message) const {
  if (encoding_ != Encoding::text) throw InputError("byte {}: {}", last_, message);
  std::string_view const before = bytes_.substr(0, last_);
  throw InputError("line {}: {}", 1 + std::count(before.begin(), before.end(), line_end_), message);
}

Words words_of(std::string_view line) {
  Words words;
  for (auto at = line.begin(); (at = std::find_if_not(at, line.end(), is_space)) != line.end();) {
    auto const end = std::find_if(at, line.end(), is_space);
    words.push_back(line.substr(at - line.begin(), end - at));
    at = end;
  }
  return words;
}

std::string_view first_word(std::string_view text) {
  Cursor in(text);
  return in.has_record() ? in.word() : std::string_view();
}

NumberReader number_reader(std::string_view type, Cursor const& in) {
  static auto const readers = [] {
    std::map<std::string_view, NumberReader> known;
    auto const add = [&](NumberReader read, std::string_view names) {
      for (std::string_view const name : words_of(names)) known[name] = read;
    };
    add(read_as<std::int8_t>, "int8 char signed_char");
    add(read_as<std::uint8_t>, "uint8 uchar unsigned_char");
    add(read_as<std::int16_t>, "int16 short");
    add(read_as<std::uint16_t>, "uint16 ushort unsigned_short");
    add(read_as<std::int32_t>, "int32 int vtktypeint32");
    add(read_as<std::uint32_t>, "uint32 uint unsigned_int vtktypeuint32");
    add(read_as<std::int64_t>, "int64 long vtktypeint64");
    add(read_as<std::uint64_t>, "uint64 unsigned_long vtktypeuint64");
    add(read_as<float>, "float32 float");
    add(read_as<double>, "float64 double");
    return known;
  }();
  auto const found = readers.find(lower_case(type));
  if (found == readers.end()) in.fail(fmt::format("'{}' is no type of number", excerpt(type)));
  return found->second;
}

} // namespace kqbx::detail
