#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/column_names.hpp>
#include <kqbx/io/detail/columns.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

constexpr Role axis_roles[] = {Role::x, Role::y, Role::z};

/// Each column is taken at most once.
class Header {
public:
  explicit Header(RawTable const& table) : names_(table.names), is_taken_(names_.size()) {
    for (std::string const& name : names_) meanings_.push_back(meaning_of(name));
  }

  std::string quoted(std::size_t column) const { return "'" + excerpt(names_[column]) + "'"; }
  bool is_whole_name(std::size_t column) const { return meanings_[column].is_whole_name; }

  /// Those with this role that are not taken. A whole name goes before a word within one.
  ColumnList with(Role role) const {
    ColumnList found[2];
    for (std::size_t c = 0; c < names_.size(); ++c) {
      if (meanings_[c].role == role && !is_taken_[c]) found[is_whole_name(c) ? 0 : 1].push_back(c);
    }
    return found[found[0].empty() ? 1 : 0];
  }

  std::optional<std::size_t> take(Role role) {
    ColumnList const found = with(role);
    if (found.empty()) return std::nullopt;
    if (found.size() > 1)
      throw InputError(
          "its columns {} and {} name the same thing; say with --columns which to take",
          quoted(found[0]), quoted(found[1]));
    return take_column(found[0]);
  }
  std::size_t take_column(std::size_t column) {
    is_taken_[column] = true;
    return column;
  }

  /// The columns of x, y and z, if all three are named.
  ColumnList take_axes() {
    int named = 0;
    int named_in_whole = 0;
    for (Role const role : axis_roles) {
      named += with(role).empty() ? 0 : 1;
      named_in_whole += !with(role).empty() && is_whole_name(with(role)[0]) ? 1 : 0;
    }
    if (named < 3 && named_in_whole > 0)
      throw InputError("its header names only {} of x, y and z; give the others with --columns",
                       named);
    ColumnList axes;
    for (int axis = 0; axis < 3 && named == 3; ++axis)
      axes.push_back(take(axis_roles[axis]).value());
    return axes;
  }

  /// Those that are not taken, and might hold data.
  ColumnList rest() const {
    ColumnList found;
    for (std::size_t c = 0; c < names_.size(); ++c) {
      Role const role = meanings_[c].role;
      if (!is_taken_[c] && role != Role::other && role != Role::node && role != Role::row)
        found.push_back(c);
    }
    return found;
  }

private:
  std::vector<std::string> const& names_;
  std::vector<Meaning> meanings_;
  std::vector<bool> is_taken_;
};

std::string listed(Header const& header, ColumnList const& columns) {
  std::string text;
  for (std::size_t i = 0; i < std::min<std::size_t>(columns.size(), 10); ++i)
    text += (i == 0 ? "" : ", ") + header.quoted(columns[i]);
  return text;
}

/// pandas writes the numbers of its columns where they have no names.
std::optional<std::string> doubt_of_first_row(RawTable const& table) {
  if (!table.names.empty() || table.lines.size() < 2) return std::nullopt;
  for (std::size_t c = 0; c < table.columns; ++c) {
    if (table.cells[c] != static_cast<double>(c)) return std::nullopt;
  }
  if (table.columns == 1) return std::nullopt;
  return fmt::format(
      "{} was taken as a row, but it looks like a header that numbers the columns; if it "
      "is, give --columns header,{}",
      table.place(0), table.columns == 3 ? "x,y,z" : "...");
}

} // namespace

ChosenColumns columns_of_targets(RawTable const& table) {
  Header header(table);
  ChosenColumns chosen;
  chosen.axes = header.take_axes();
  if (!chosen.axes.empty()) {
    auto const is_guess = [&](std::size_t c) { return !header.is_whole_name(c); };
    if (table.columns > 3 && std::any_of(chosen.axes.begin(), chosen.axes.end(), is_guess))
      chosen.notice =
          fmt::format("took {} as x, y, z; --columns chooses others", listed(header, chosen.axes));
    return chosen;
  }
  if (table.columns != 3 || header.rest().size() != table.names.size()) {
    throw InputError(
        "{}: there are {} columns; targets need exactly three, or a header that names x, y "
        "and z, or --columns",
        table.place(0), table.columns);
  }
  if (table.names.empty()) return {{0, 1, 2}, {}, {}, false, doubt_of_first_row(table)};
  if (!header.with(Role::angle).empty()) {
    throw InputError(
        "its column {} holds an angle, but targets need Cartesian coordinates; convert "
        "them, or if that is what they are, give --columns x,y,z",
        header.quoted(header.with(Role::angle)[0]));
  }
  std::optional<std::size_t> named[3];
  for (int axis = 0; axis < 3; ++axis) named[axis] = header.take(axis_roles[axis]);
  for (auto const& column : named)
    chosen.axes.push_back(column ? *column : header.take_column(header.rest()[0]));
  chosen.notice =
      fmt::format("its header is not understood, so {} were taken as x, y, z; --columns "
                  "chooses otherwise",
                  listed(header, chosen.axes));
  return chosen;
}

ChosenColumns columns_of_data(RawTable const& table) {
  ChosenColumns chosen;
  if (table.names.empty()) {
    if (table.columns == 3 || table.columns > 5) {
      throw InputError(
          "{}: without a header or --columns, the {} columns have no meaning; data are a "
          "value or re and im, with or without x, y and z before them",
          table.place(0), table.columns);
    }
    if (table.columns > 3) chosen.axes = {0, 1, 2};
    for (std::size_t c = chosen.axes.size(); c < table.columns; ++c) chosen.parts.push_back(c);
    chosen.notice = doubt_of_first_row(table);
    return chosen;
  }

  Header header(table);
  chosen.axes = header.take_axes();
  chosen.numbers = header.take(Role::node);
  if (ColumnList const rows = header.with(Role::row); !chosen.numbers && rows.size() == 1) {
    chosen.numbers = rows[0];
    chosen.numbers_may_count_rows = true;
  }
  // Beside a column "value", a word such as the "re" of "dx_re" is of another quantity.
  auto const take_part = [&, has_value = !header.with(Role::value).empty()](Role role) {
    ColumnList const found = header.with(role);
    return found.empty() || (has_value && !header.is_whole_name(found[0])) ? std::nullopt
                                                                           : header.take(role);
  };
  std::optional<std::size_t> real = take_part(Role::real);
  std::optional<std::size_t> const imaginary = take_part(Role::imaginary);
  if (!real) real = header.take(Role::value);
  bool const is_guess = !real;
  if (!real && header.rest().size() != 1) {
    throw InputError(
        "its header does not say which column holds the values; call it 'value', or two of "
        "them 're' and 'im', or give --columns");
  }
  chosen.parts = {real ? *real : header.take_column(header.rest()[0])};
  if (imaginary) chosen.parts.push_back(*imaginary);
  if (is_guess || !header.rest().empty()) {
    chosen.notice =
        fmt::format("took {} as {}{}; --columns chooses otherwise", listed(header, chosen.parts),
                    imaginary ? "the real and imaginary parts" : "the values",
                    header.rest().empty() ? "" : ", and left out " + listed(header, header.rest()));
  }
  return chosen;
}

void rename_columns(RawTable& table, std::vector<std::string> names) {
  if (names.empty()) return;
  if (names[0] == "header") {
    names.erase(names.begin());
    if (table.names.empty() && !table.lines.empty()) {
      table.cells.erase(table.cells.begin(),
                        table.cells.begin() + static_cast<std::ptrdiff_t>(table.columns));
      table.lines.erase(table.lines.begin());
    }
  }
  if (names.size() != table.columns && table.rows() > 0)
    throw InputError("it has {} columns, but --columns names {}", table.columns, names.size());
  for (std::string& name : names) {
    if (name == "_" || name == "-") name.clear();
    if (!meaning_of(name).is_whole_name)
      throw InputError(
          "--columns: '{}' is not x, y, z, value, re, im, node, or _ for a column to leave out",
          excerpt(name));
  }
  table.names = std::move(names);
  table.comma_is_doubtful = false;
}

} // namespace kqbx::detail
