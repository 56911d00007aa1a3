#include <kqbx/core/detail/text.hpp>
#include <kqbx/io/charges.hpp>
#include <kqbx/io/detail/raw_table.hpp>

namespace kqbx {
namespace {

/// An atom's line ends with x, y, z, its charge and its radius, and may have its element after
/// those. In fixed columns a minus sign may follow the number before it with no space.
Source atom_of(std::string_view line) {
  std::string spaced;
  for (char const c : line) {
    if (c == '-' && !spaced.empty() && std::isdigit(static_cast<unsigned char>(spaced.back())) != 0)
      spaced += ' ';
    spaced += c;
  }
  std::vector<std::string> fields = detail::split_fields(spaced, ' ');
  if (fields.size() > 1 && !detail::parse_real(fields.back())) fields.pop_back();
  double numbers[5] = {};
  for (std::size_t k = 0; k < 5; ++k) {
    std::string const& field = fields[fields.size() > 5 ? fields.size() - 5 + k : 0];
    auto const number = detail::parse_real(field);
    // A field without a point is the residue's number, so one of the five is missing.
    if (!number || !std::isfinite(*number) || (k == 0 && field.find('.') == std::string::npos))
      throw InputError("an atom's line has to end with x, y, z, its charge and its radius");
    numbers[k] = *number;
  }
  return {Source::Kind::charge, {numbers[0], numbers[1], numbers[2]}, {}, numbers[3]};
}

std::vector<Source> read_atoms(std::filesystem::path const& file) {
  std::string const text = detail::decode_text(detail::read_file(file));
  std::vector<Source> atoms;
  std::size_t number = 0;
  for (std::string_view const line : detail::split_at(text, '\n')) {
    ++number;
    if (!detail::begins_with(line, "ATOM") && !detail::begins_with(line, "HETATM")) continue;
    try {
      atoms.push_back(atom_of(line));
    } catch (InputError const& error) {
      throw InputError("{}: line {}: {}", file.string(), number, error.what());
    }
  }
  if (atoms.empty())
    throw InputError("{}: it has no line that begins with ATOM or HETATM", file.string());
  return atoms;
}

} // namespace

std::vector<Source> read_charges(std::filesystem::path const& file, Monitor* monitor,
                                 ColumnNames const& columns) {
  if (detail::lower_case(file.extension().string()) == ".pqr") return read_atoms(file);
  DataTable const table = read_data(file, monitor, columns);
  if (table.positions.empty())
    throw InputError("{}: charges need the columns x, y, z and a value", file.string());
  std::vector<Source> charges;
  for (std::size_t i = 0; i < table.values.size(); ++i)
    charges.push_back({Source::Kind::charge, table.positions[i], {}, table.values[i]});
  return charges;
}

} // namespace kqbx
