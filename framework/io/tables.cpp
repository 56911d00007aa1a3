#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/columns.hpp>
#include <kqbx/io/detail/compression.hpp>
#include <kqbx/io/tables.hpp>

#include <algorithm>

namespace kqbx {

detail::RawTable detail::parse_table(std::string_view bytes) {
  std::string unpacked;
  if (auto const codec = codec_of(bytes)) {
    Allowance allowance;
    allowance.earn(bytes.size());
    bytes = unpacked = unpack(bytes, *codec, allowance);
  }
  return begins_with(bytes, "\x93NUMPY") ? parse_npy(bytes) : parse_text_table(bytes);
}

namespace {

using detail::ChosenColumns;
using detail::ColumnList;
using detail::RawTable;

Complex cell(RawTable const& table, std::size_t row, std::size_t column) {
  if (auto const fault = table.faults.find(column); fault != table.faults.end())
    throw InputError("{}", fault->second);
  return table.cells[row * table.columns + column];
}

double real_cell(RawTable const& table, std::size_t row, std::size_t column) {
  Complex const value = cell(table, row, column);
  if (value.imag() != 0)
    throw InputError("{}: column {} is complex, but has to be real", table.place(row), column + 1);
  return value.real();
}

std::vector<Vec3> positions(RawTable const& table, ColumnList const& axes) {
  std::vector<Vec3> points;
  for (std::size_t row = 0; row < table.rows() && !axes.empty(); ++row) {
    points.push_back({real_cell(table, row, axes[0]), real_cell(table, row, axes[1]),
                      real_cell(table, row, axes[2])});
  }
  return points;
}

std::vector<Vec3> targets_of(RawTable& table) {
  if (table.rows() == 0) return {};
  if (table.lines.empty() && table.columns == 1 && table.rows() == 3) // an array of the shape (3,)
    return {{real_cell(table, 0, 0), real_cell(table, 1, 0), real_cell(table, 2, 0)}};
  ChosenColumns const chosen = detail::columns_of_targets(table);
  if (chosen.notice) table.notices.push_back(*chosen.notice);
  return positions(table, chosen.axes);
}

/// A column such as "id" gives the nodes only if it does not just count up.
std::vector<std::int64_t> node_numbers(RawTable& table, ChosenColumns const& chosen) {
  std::vector<std::int64_t> numbers;
  if (!chosen.numbers || !chosen.axes.empty()) return numbers;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    Complex const number = table.cells[row * table.columns + *chosen.numbers];
    if (!(std::abs(number) < 1e15 && number == std::floor(number.real()))) {
      table.notices.push_back(
          fmt::format("'{}' does not hold the numbers of nodes, so the rows are taken "
                      "in their order",
                      detail::excerpt(table.names[*chosen.numbers])));
      return {};
    }
    numbers.push_back(static_cast<std::int64_t>(number.real()));
  }
  if (!chosen.numbers_may_count_rows) return numbers;
  if (std::is_sorted(numbers.begin(), numbers.end())) return {};
  table.notices.push_back(
      fmt::format("took '{}' as the numbers of the nodes; --columns chooses otherwise",
                  detail::excerpt(table.names[*chosen.numbers])));
  return numbers;
}

DataTable data_of(RawTable& table) {
  if (table.rows() == 0) throw InputError("it has no values");
  if (table.comma_is_doubtful) {
    throw InputError("{}: the comma may be a decimal mark, or part real and imaginary parts; add "
                     "the header 'value' or 're,im'",
                     table.place(0));
  }
  ChosenColumns const chosen = detail::columns_of_data(table);
  if (chosen.notice) table.notices.push_back(*chosen.notice);
  ColumnList const& parts = chosen.parts;
  DataTable data{{}, positions(table, chosen.axes), node_numbers(table, chosen)};
  for (std::size_t row = 0; row < table.rows(); ++row) {
    data.values.push_back(parts.size() == 1 ? cell(table, row, parts[0])
                                            : Complex(real_cell(table, row, parts[0]),
                                                      real_cell(table, row, parts[1])));
  }
  return data;
}

template <class Interpret>
auto read_table(std::filesystem::path const& file, Monitor* monitor, ColumnNames const& columns,
                Interpret const& interpret) {
  std::string const bytes = detail::read_file(file);
  try {
    RawTable table = detail::parse_table(bytes);
    rename_columns(table, columns);
    if (table.rows() == 0) notify(monitor, file.string() + " has no rows");
    auto result = interpret(table);
    for (std::string const& notice : table.notices) notify(monitor, file.string() + ": " + notice);
    return result;
  } catch (InputError const& error) {
    throw InputError("{}: {}", file.string(), error.what());
  }
}

} // namespace

std::vector<Vec3> read_targets(std::filesystem::path const& file, Monitor* monitor,
                               ColumnNames const& columns) {
  return read_table(file, monitor, columns, targets_of);
}

DataTable read_data(std::filesystem::path const& file, Monitor* monitor,
                    ColumnNames const& columns) {
  return read_table(file, monitor, columns, data_of);
}

} // namespace kqbx
