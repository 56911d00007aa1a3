// Which columns of a table hold what.
#pragma once

#include <kqbx/io/detail/raw_table.hpp>

#include <optional>

namespace kqbx::detail {

using ColumnList = std::vector<std::size_t>;

struct ChosenColumns {
  ColumnList axes;  // x, y and z, or none
  ColumnList parts; // one column of values, or those of their real and imaginary parts
  std::optional<std::size_t> numbers; // of nodes
  bool numbers_may_count_rows = false;
  /// It says what was taken as what, if the header left any doubt.
  std::optional<std::string> notice;
};

ChosenColumns columns_of_targets(RawTable const& table);
ChosenColumns columns_of_data(RawTable const& table);

/// Puts these names in place of the table's own. A first name "header" says that its first row of
/// numbers is a header.
void rename_columns(RawTable& table, std::vector<std::string> names);

} // namespace kqbx::detail
