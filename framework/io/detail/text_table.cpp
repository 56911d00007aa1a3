// Finds the separator, the header and the decimal mark of a text table. Where a file could mean
// two things, it is refused.
#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/column_names.hpp>
#include <kqbx/io/detail/raw_table.hpp>

#include <algorithm>

namespace kqbx::detail {
namespace {

using Fields = std::vector<std::string>;

struct Line {
  std::size_t number = 0;
  std::string_view text;
  bool is_comment = false;
};

/// Spreadsheets write these where a number should be; they are no comments.
bool is_failed_formula(std::string_view text) {
  constexpr std::string_view codes[] = {"#N/A",  "#DIV/0!", "#VALUE!", "#REF!",
                                        "#NUM!", "#NAME?",  "#NULL!"};
  return std::any_of(std::begin(codes), std::end(codes),
                     [&](std::string_view code) { return text.substr(0, code.size()) == code; });
}

/// Without the empty ones. A comment line loses its mark, since it may be the header.
std::vector<Line> lines_of(std::string_view text) {
  std::vector<Line> lines;
  std::size_t number = 0;
  for (std::string_view line : split_at(text, '\n')) {
    ++number;
    std::size_t const first = line.find_first_not_of(" \t,;|\"");
    if (first == std::string_view::npos || lower_case(line.substr(first, 4)) == "sep=") continue;
    bool const is_mark = line[first] == '#' || line[first] == '%' || line[first] == '!' ||
                         line.substr(first, 2) == "//";
    bool const is_comment = is_mark && !is_failed_formula(line.substr(first));
    if (is_comment) {
      line = line.substr(std::min(line.find_first_not_of("#%!/ \t", first), line.size()));
    } else {
      line = line.substr(0, std::min(line.find(" # "), line.find("\t# ")));
    }
    lines.push_back({number, line, is_comment});
  }
  return lines;
}

/// A comma that is left in a field is a decimal mark, unless it parts Fortran's (re, im).
std::optional<Complex> to_number(std::string const& field) {
  if (field.find(',') == std::string::npos) return parse_complex(field);
  if (field.front() == '(' && field.back() == ')') {
    auto const parts = split_at(std::string_view(field).substr(1, field.size() - 2), ',');
    if (parts.size() == 2 && parse_real(parts[0]) && parse_real(parts[1]))
      return Complex(*parse_real(parts[0]), *parse_real(parts[1]));
  }
  std::string pointed = field;
  std::replace(pointed.begin(), pointed.end(), ',', '.');
  return parse_complex(pointed);
}

std::size_t numbers_in(Fields const& fields) {
  return std::count_if(fields.begin(), fields.end(),
                       [](std::string const& field) { return to_number(field).has_value(); });
}

/// Those by which a line is known to be a header, wherever it stands.
std::size_t known_names_in(Fields const& fields) {
  return std::count_if(fields.begin(), fields.end(), [](std::string const& field) {
    Meaning const meaning = meaning_of(field);
    return meaning.is_whole_name && meaning.role != Role::angle && !field.empty();
  });
}

/// Those that say anything. A title may have such words too, so they count only if the line fits.
std::size_t telling_names_in(Fields const& fields) {
  return std::count_if(fields.begin(), fields.end(), [](std::string const& field) {
    return meaning_of(field).role != Role::unknown && !field.empty();
  });
}

/// The one that makes the most numbers and column names, and the least else, of a sample of lines.
char find_separator(std::vector<Line> const& lines) {
  constexpr std::size_t sample = 200;
  char best = ' ';
  std::ptrdiff_t best_score = std::numeric_limits<std::ptrdiff_t>::min();
  for (char const separator : {';', '\t', ',', '|', ' '}) {
    std::ptrdiff_t score = 0;
    for (std::size_t i = 0; i < lines.size(); i += i < sample ? 1 : lines.size() / sample) {
      if (lines[i].is_comment) continue;
      Fields const fields = split_fields(lines[i].text, separator);
      auto const numbers = static_cast<std::ptrdiff_t>(numbers_in(fields));
      auto const others = static_cast<std::ptrdiff_t>(fields.size()) - numbers;
      // One name above the rows leaves their commas no other part than that of decimal marks.
      if (separator == ',' && fields.size() == 1 && meaning_of(fields[0]).role == Role::value &&
          lines[i].text.find_first_of(",; \t") == std::string_view::npos) {
        score = -1;
        break;
      }
      score += numbers > 0 ? std::max<std::ptrdiff_t>(4 * numbers - 3 * others, 1)
                           : 4 * static_cast<std::ptrdiff_t>(known_names_in(fields));
    }
    if (score > best_score) {
      best_score = score;
      best = separator;
    }
  }
  return best;
}

/// With white space between columns, "x [m]" and "x (m)" are one name.
Fields header_fields(std::string_view line, char separator) {
  Fields names;
  for (std::string const& field : split_fields(line, separator)) {
    if (separator != ' ' || names.empty() || (field[0] != '(' && field[0] != '['))
      names.push_back(field);
  }
  return names;
}

class TableParser {
public:
  explicit TableParser(std::vector<Line> lines)
      : lines_(std::move(lines)), separator_(find_separator(lines_)) {}

  RawTable parse() {
    std::size_t const first = find_first_row();
    find_header(first);
    for (std::size_t i = first; i < lines_.size(); ++i) {
      if (!lines_[i].is_comment) add_row(lines_[i]);
    }
    require_one_decimal_mark();
    table_.comma_is_doubtful =
        separator_ == ',' && table_.columns == 2 && table_.names.empty() && !first_point_;
    return std::move(table_);
  }

private:
  Fields fields_of(std::size_t i) const { return split_fields(lines_[i].text, separator_); }

  /// A row with a slip in it must not pass for a title, so half the usual count of numbers will do.
  std::size_t find_first_row() const {
    std::vector<std::size_t> counts;
    for (std::size_t i = lines_.size(); i-- > 0 && counts.size() < 100;) {
      if (std::size_t const n = lines_[i].is_comment ? 0 : numbers_in(fields_of(i)); n > 0)
        counts.push_back(n);
    }
    std::sort(counts.begin(), counts.end());
    std::size_t const usual = counts.empty() ? 1 : counts[counts.size() / 2];
    bool named = false;
    for (std::size_t i = 0; i < lines_.size(); ++i) {
      if (lines_[i].is_comment) continue;
      Fields const fields = fields_of(i);
      std::size_t const numbers = numbers_in(fields);
      if (numbers > 0 && (named || 2 * numbers >= usual || to_number(fields[0])) &&
          known_names_in(fields) < 2)
        return i;
      if (named && !fields.empty() && fields[0].find_first_of("0123456789") == 0) return i;
      named = named || (numbers == 0 && known_names_in(fields) >= std::min<std::size_t>(usual, 2));
    }
    return lines_.size();
  }

  /// The header is the last line above the rows that has known names, or else the line just above
  /// them if it fits.
  void find_header(std::size_t first) {
    std::size_t const width = first < lines_.size() ? fields_of(first).size() : 0;
    std::size_t skipped = 0;
    for (std::size_t i = first; i-- > 0;) {
      Fields names = header_fields(lines_[i].text, separator_);
      for (char const other : {',', ' '}) { // NumPy's header is whatever the user wrote.
        if (lines_[i].is_comment && names.size() != width)
          names = header_fields(lines_[i].text, other);
      }
      // A row of units may stand between the header and the numbers.
      bool const is_near = first - i <= 2 && names.size() == width;
      bool const is_next = i + 1 == first && !lines_[i].is_comment;
      std::size_t const known = is_near && (is_next || telling_names_in(names) > 1)
                                    ? telling_names_in(names)
                                    : known_names_in(names);
      bool const fits =
          names.size() == width && (known > 0 || (!lines_[i].is_comment && i + 1 == first));
      bool const is_header = lines_[i].is_comment ? fits && 2 * known >= width : fits || known >= 2;
      if (is_header && (table_.names.empty() || known > telling_names_in(table_.names))) {
        skipped += table_.names.empty() ? 0 : 1;
        table_.names = names;
      } else if (!lines_[i].is_comment) {
        ++skipped;
      }
    }
    if (first == lines_.size() && table_.names.empty() && skipped > 0) {
      throw InputError("it has no row of numbers; line {} is '{}'", lines_.back().number,
                       excerpt(lines_.back().text));
    }
    if (skipped > 0)
      table_.notices.push_back(fmt::format("took {} line{} above the table as its title", skipped,
                                           skipped == 1 ? "" : "s"));
    table_.columns = table_.names.empty() ? width : table_.names.size();
  }

  void add_row(Line const& line) {
    Fields fields = split_fields(line.text, separator_);
    if (fields.empty() || fields == table_.names)
      return; // Files that were joined repeat their header.
    bool const may_be_short = !table_.names.empty() && separator_ != ' ';
    if (fields.size() > table_.columns || (fields.size() < table_.columns && !may_be_short)) {
      throw InputError("line {}: '{}' has {} column{}, but the {} has {}", line.number,
                       excerpt(line.text), fields.size(), fields.size() == 1 ? "" : "s",
                       table_.names.empty() ? "first row" : "header", table_.columns);
    }
    if (table_.cells.size() + table_.columns > 64 * (1000 + bytes_read_))
      throw InputError("line {}: nearly all cells are empty", line.number);
    bytes_read_ += line.text.size();
    fields.resize(table_.columns);
    table_.lines.push_back(line.number);
    for (std::size_t c = 0; c < fields.size(); ++c) {
      auto const value = to_number(fields[c]);
      table_.cells.push_back(value.value_or(std::numeric_limits<double>::quiet_NaN()));
      if (value && std::isfinite(value->real()) && std::isfinite(value->imag())) {
        note_decimal_mark(fields[c], line.number);
      } else if (table_.faults.count(c) == 0) {
        table_.faults[c] = fields[c].empty()
                               ? fmt::format("line {}: column {} is empty", line.number, c + 1)
                               : fmt::format("line {}: '{}' in column {} is not a finite number",
                                             line.number, excerpt(fields[c]), c + 1);
      }
    }
  }

  struct Sighting {
    std::size_t line;
    std::string field;
  };

  void note_decimal_mark(std::string const& field, std::size_t line) {
    if (!first_point_ && field.find('.') != std::string::npos) first_point_ = {line, field};
    std::size_t const comma = field.find(',');
    if (comma == std::string::npos || field[0] == '(') return;
    if (!first_comma_) first_comma_ = {line, field};
    std::size_t const start = field.find_first_not_of("+-");
    bool const may_part_thousands =
        field.size() == comma + 4 && comma > start && comma - start <= 3 && field[start] != '0';
    commas_are_decimal_ = commas_are_decimal_ || !may_part_thousands;
  }

  void require_one_decimal_mark() const {
    if (!first_comma_) return;
    if (first_point_) {
      throw InputError("line {}: '{}' has a comma, but '{}' on line {} has a point; use one "
                       "decimal mark, and no marks between thousands",
                       first_comma_->line, excerpt(first_comma_->field),
                       excerpt(first_point_->field), first_point_->line);
    }
    if (!commas_are_decimal_ && separator_ != ';') {
      throw InputError("line {}: the comma of '{}' may be a decimal mark or part thousands; use "
                       "decimal points, or semicolons between the columns",
                       first_comma_->line, excerpt(first_comma_->field));
    }
  }

  std::vector<Line> lines_;
  char separator_;
  RawTable table_;
  std::size_t bytes_read_ = 0;
  std::optional<Sighting> first_point_;
  std::optional<Sighting> first_comma_;
  bool commas_are_decimal_ = false;
};

} // namespace

RawTable parse_text_table(std::string_view bytes) {
  std::string const text = decode_text(bytes);
  return TableParser(lines_of(text)).parse();
}

} // namespace kqbx::detail
