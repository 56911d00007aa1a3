// NumPy's .npy: a magic string, a version, a Python dictionary, and the numbers.
#include <kqbx/io/detail/cursor.hpp>
#include <kqbx/io/detail/raw_table.hpp>

namespace kqbx::detail {
namespace {

using ReadCell = Complex (*)(Cursor&);

template <class T> Complex read_real(Cursor& in) { return static_cast<double>(in.number<T>()); }
template <class T> Complex read_complex(Cursor& in) {
  return Complex{in.number<T>(), in.number<T>()};
}

/// What stands between `open` and `close` directly after the key.
std::string_view entry(std::string_view header, std::string const& key, char open, char close) {
  std::size_t const found = header.find('\'' + key + "':");
  std::string_view const rest =
      found == std::string_view::npos ? "" : trim(header.substr(found + key.size() + 3));
  if (rest.empty() || rest[0] != open || rest.find(close, 1) == std::string_view::npos) {
    throw InputError("its '{}' is missing, or is not that of a plain array of numbers", key);
  }
  return rest.substr(1, rest.find(close, 1) - 1);
}

} // namespace

RawTable parse_npy(std::string_view bytes) {
  static std::map<std::string_view, ReadCell> const readers{
      {"f8", read_real<double>},        {"f4", read_real<float>},
      {"c16", read_complex<double>},    {"c8", read_complex<float>},
      {"i8", read_real<std::int64_t>},  {"i4", read_real<std::int32_t>},
      {"i2", read_real<std::int16_t>},  {"i1", read_real<std::int8_t>},
      {"u4", read_real<std::uint32_t>}, {"u2", read_real<std::uint16_t>},
      {"u1", read_real<std::uint8_t>}};
  Cursor in(bytes);
  in.set_encoding(Encoding::little_endian);
  in.skip(6);
  bool const long_header = in.number<std::uint8_t>() > 1;
  in.skip(1);
  std::size_t const length = in.plausible(
      long_header ? in.number<std::uint32_t>() : in.number<std::uint16_t>(), 1, "bytes of header");
  std::string_view const header = bytes.substr(bytes.size() - in.remaining(), length);
  in.skip(length);

  std::string_view const type = entry(header, "descr", '\'', '\'');
  auto const reader = type.empty() ? readers.end() : readers.find(type.substr(1));
  if (reader == readers.end())
    throw InputError("its type is '{}'; save it as float64 or complex128", excerpt(type));
  if (type[0] == '>') in.set_encoding(Encoding::big_endian);
  std::vector<std::int64_t> shape;
  for (std::string_view const extent : split_at(entry(header, "shape", '(', ')'), ',')) {
    if (!trim(extent).empty()) shape.push_back(in.to_integer(extent));
  }
  if (shape.empty() || shape.size() > 2)
    throw InputError("it has {} dimensions, but a table has one or two", shape.size());

  RawTable table;
  if (shape[0] == 0) return table;
  table.columns = shape.size() == 2 ? in.plausible(shape[1], 1, "columns") : 1;
  if (table.columns == 0) throw InputError("it has no columns");
  std::size_t const rows = in.plausible(shape[0], table.columns, "rows");
  bool const by_columns = header.find("'fortran_order': True") != std::string_view::npos;
  table.cells.resize(rows * table.columns);
  for (std::size_t i = 0; i < table.cells.size(); ++i) {
    std::size_t const row = by_columns ? i % rows : i / table.columns;
    std::size_t const column = by_columns ? i / rows : i % table.columns;
    Complex const value = table.cells[row * table.columns + column] = reader->second(in);
    if (!std::isfinite(value.real()) || !std::isfinite(value.imag())) {
      table.faults.emplace(column,
                           fmt::format("row {}: column {} is not a finite number", row, column));
    }
  }
  if (in.remaining() > 0) in.fail("more follows than its shape holds");
  return table;
}

} // namespace kqbx::detail
