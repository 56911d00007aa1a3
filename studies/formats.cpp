#include "formats.hpp"

#include <kqbx/core/detail/text.hpp>
#include <kqbx/io/detail/vtu_file.hpp>

namespace kqbx::studies {
namespace {

using detail::escape_markup;

std::string text_of(Cell const& cell, std::string (*format)(double)) {
  if (auto const* const whole = std::get_if<Offset>(&cell.value)) return std::to_string(*whole);
  if (auto const* const real = std::get_if<double>(&cell.value)) return format(*real);
  auto const* const text = std::get_if<std::string>(&cell.value);
  return text != nullptr ? *text : "";
}

template <class Items, class Format>
std::string joined(Items const& items, std::string const& separator, Format const& format) {
  std::string text;
  for (auto const& item : items) text += separator + format(item);
  return text.substr(std::min(text.size(), separator.size()));
}

std::string escape_latex(std::string const& text) {
  std::string escaped;
  for (char const c : text) {
    bool const special = std::string_view("\\{}$&#^_%~<>|").find(c) != std::string_view::npos;
    escaped +=
        special ? fmt::format("\\texttt{{\\char{}}}", static_cast<int>(c)) : std::string(1, c);
  }
  return escaped;
}

} // namespace

std::string to_csv(Sheet const& sheet) {
  std::string csv = joined(sheet.columns, ",", detail::csv_field) + '\n';
  for (auto const& row : sheet.rows) {
    csv += joined(row, ",",
                  [](Cell const& cell) {
                    return detail::csv_field(
                        text_of(cell, [](double x) { return fmt::format("{}", x); }));
                  }) +
           '\n';
  }
  return csv;
}

std::string to_latex(Sheet const& sheet) {
  std::string latex =
      fmt::format("\\begin{{table}}\n\\centering\n\\caption{{{}}}\n\\begin{{tabular}}{{{}}}"
                  "\n\\hline\n{} \\\\\n\\hline\n",
                  escape_latex(sheet.caption), std::string(sheet.columns.size(), 'r'),
                  joined(sheet.columns, " & ", escape_latex));
  for (auto const& row : sheet.rows) {
    latex += joined(row, " & ",
                    [](Cell const& cell) {
                      std::string const text = escape_latex(text_of(cell, rounded));
                      return cell.emphasized ? "\\textbf{" + text + '}' : text;
                    }) +
             " \\\\\n";
  }
  return latex + "\\hline\n\\end{tabular}\n\\end{table}\n";
}

std::string to_html(Sheet const& sheet) {
  constexpr std::size_t longest_open = 30;
  std::string html = fmt::format(
      "<details{}><summary>{} <code>{}.csv</code></summary><div class=wide><table><tr>{}</tr>\n",
      sheet.rows.size() <= longest_open ? " open" : "", escape_markup(sheet.caption), sheet.name,
      joined(sheet.columns, "",
             [](std::string const& name) { return "<th>" + escape_markup(name) + "</th>"; }));
  for (auto const& row : sheet.rows) {
    html += "<tr>" +
            joined(row, "",
                   [](Cell const& cell) {
                     return fmt::format("<td{}>{}</td>", cell.emphasized ? " class=emphasized" : "",
                                        escape_markup(text_of(cell, rounded)));
                   }) +
            "</tr>\n";
  }
  return html + "</table></div></details>\n";
}

} // namespace kqbx::studies
