#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/raw_table.hpp>
#include <kqbx/io/tables.hpp>

#include <algorithm>

namespace kqbx {

detail::Role detail::role_of(std::string_view name) {
  static auto const roles = [] {
    std::map<std::string, Role> known;
    auto const add = [&](Role role, std::string const& names) {
      for (std::string_view const one : split_at(names, ' ')) known.emplace(one, role);
    };
    for (int axis = 0; axis < 3; ++axis) {
      add(static_cast<Role>(axis),
          fmt::format("{0} p{0} pos{0} {0}pos position{0} {0}position coord{0} {0}coord "
                      "coordinate{0} {0}coordinate point{0} target{0} points{1}",
                      "xyz"[axis], axis));
    }
    add(Role::real, "re real realpart");
    add(Role::imaginary, "im imag imaginary imagpart imaginarypart");
    add(Role::value, "value values val density data sigma mu u f");
    add(Role::other, " nx ny nz weight element id index node no label name");
    return known;
  }();
  std::string key;
  for (char const c :
       lower_case(name.substr(0, name.find_first_of("([/")))) { // What follows is a unit.
    if (std::isalnum(static_cast<unsigned char>(c)) != 0) key += c;
  }
  auto const found = roles.find(key);
  return found == roles.end() || (key.empty() && !name.empty()) ? Role::unknown : found->second;
}

detail::RawTable detail::parse_table(std::string_view bytes) {
  return bytes.substr(0, 6) == "\x93NUMPY" ? parse_npy(bytes) : parse_text_table(bytes);
}

namespace {

using detail::RawTable;
using detail::Role;
using ColumnList = std::vector<std::size_t>;

ColumnList columns_with(RawTable const& table, Role role) {
  ColumnList found;
  for (std::size_t c = 0; c < table.names.size(); ++c) {
    if (detail::role_of(table.names[c]) == role) found.push_back(c);
  }
  if (found.size() > 1 && role != Role::unknown && role != Role::other) {
    throw InputError("its columns '{}' and '{}' name the same thing",
                     detail::excerpt(table.names[found[0]]),
                     detail::excerpt(table.names[found[1]]));
  }
  return found;
}

/// The columns named x, y and z, or none.
ColumnList named_coordinates(RawTable const& table) {
  ColumnList axes;
  for (Role const role : {Role::x, Role::y, Role::z}) {
    for (std::size_t const c : columns_with(table, role)) axes.push_back(c);
  }
  if (!axes.empty() && axes.size() < 3)
    throw InputError("its header names only {} of x, y and z", axes.size());
  return axes;
}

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

std::vector<Vec3> targets_of(RawTable const& table) {
  ColumnList axes = named_coordinates(table);
  if (!axes.empty() || table.rows() == 0) return positions(table, axes);
  if (table.lines.empty() && table.columns == 1 &&
      table.rows() == 3) { // an array of the shape (3,)
    return {{real_cell(table, 0, 0), real_cell(table, 1, 0), real_cell(table, 2, 0)}};
  }
  if (table.columns != 3 || !columns_with(table, Role::other).empty()) {
    throw InputError(
        "{}: there are {} columns; targets need exactly three, or a header that names x, y and z",
        table.place(0), table.columns);
  }
  return positions(table, {0, 1, 2});
}

/// One column of values, or two of real and imaginary parts.
ColumnList value_columns(RawTable const& table) {
  ColumnList real = columns_with(table, Role::real);
  ColumnList const imaginary = columns_with(table, Role::imaginary);
  if (real.empty()) real = columns_with(table, Role::value);
  if (real.empty()) real = columns_with(table, Role::unknown);
  if (real.size() != 1) {
    throw InputError("its header does not say which column holds the values; call it 'value', or "
                     "two of them 're' and 'im'");
  }
  real.insert(real.end(), imaginary.begin(), imaginary.end());
  return real;
}

DataTable data_of(RawTable const& table) {
  if (table.rows() == 0) throw InputError("it has no values");
  if (table.comma_is_doubtful) {
    throw InputError("{}: the comma may be a decimal mark, or part real and imaginary parts; add "
                     "the header 'value' or 're,im'",
                     table.place(0));
  }
  ColumnList axes = named_coordinates(table);
  ColumnList parts;
  if (!table.names.empty()) {
    parts = value_columns(table);
  } else if (table.columns == 3 || table.columns > 5) {
    throw InputError("{}: without a header, the {} columns have no meaning; data are a value or re "
                     "and im, with or without x, y and z before them",
                     table.place(0), table.columns);
  } else {
    if (table.columns > 3) axes = {0, 1, 2};
    for (std::size_t c = axes.size(); c < table.columns; ++c) parts.push_back(c);
  }
  DataTable data{{}, positions(table, axes)};
  for (std::size_t row = 0; row < table.rows(); ++row) {
    data.values.push_back(parts.size() == 1 ? cell(table, row, parts[0])
                                            : Complex(real_cell(table, row, parts[0]),
                                                      real_cell(table, row, parts[1])));
  }
  return data;
}

template <class Interpret>
auto read_table(std::filesystem::path const& file, Monitor* monitor, Interpret const& interpret) {
  std::string const bytes = detail::read_file(file);
  try {
    RawTable const table = detail::parse_table(bytes);
    for (std::string const& notice : table.notices) notify(monitor, file.string() + ": " + notice);
    if (table.rows() == 0) notify(monitor, file.string() + " has no rows");
    return interpret(table);
  } catch (InputError const& error) {
    throw InputError("{}: {}", file.string(), error.what());
  }
}

} // namespace

std::vector<Vec3> read_targets(std::filesystem::path const& file, Monitor* monitor) {
  return read_table(file, monitor, targets_of);
}

DataTable read_data(std::filesystem::path const& file, Monitor* monitor) {
  return read_table(file, monitor, data_of);
}

} // namespace kqbx
