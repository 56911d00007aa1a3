#include <kqbx/io/detail/cursor.hpp>

namespace kqbx::detail {
namespace {

bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

} // namespace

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
  std::size_t const end = std::min(bytes_.find('\n', at_), bytes_.size());
  at_ = std::min(end + 1, bytes_.size());
  return trim(bytes_.substr(last_, end - last_));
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
  throw InputError("line {}: {}", 1 + std::count(before.begin(), before.end(), '\n'), message);
}

std::vector<std::string_view> words_of(std::string_view line) {
  std::vector<std::string_view> words;
  for (Cursor cursor(line); !cursor.done();) words.push_back(cursor.word());
  return words;
}

} // namespace kqbx::detail
