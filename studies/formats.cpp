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

std::string base64(std::string_view bytes) {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (std::size_t i = 0; i < bytes.size(); i += 3) {
    std::uint32_t group = 0;
    for (std::size_t k = i; k < i + 3; ++k)
      group = group << 8U | (k < bytes.size() ? static_cast<unsigned char>(bytes[k]) : 0U);
    for (std::size_t k = 0; k < 4; ++k)
      text += i + k <= bytes.size() ? digits[group >> (18 - 6 * k) & 63U] : '=';
  }
  return text;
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

std::string heading(Study const& study) {
  return fmt::format("<h2 id=\"{0}\">{1} <code>{0}</code></h2>\n", study.name,
                     escape_markup(study.title));
}

} // namespace

std::string rounded(double value) {
  return value == std::floor(value) && std::abs(value) < 1e7 ? fmt::format("{:.0f}", value)
                                                             : fmt::format("{:.3g}", value);
}

std::string to_string(Verdict verdict) {
  switch (verdict) {
  case Verdict::reproduced: return "reproduced";
  case Verdict::differs: return "differs";
  case Verdict::fails: return "differs: the claim fails";
  case Verdict::not_run: break;
  }
  return "not run";
}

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

std::string to_html(Study const& study, Results const& results, std::string const& origin) {
  std::string html = heading(study) + "<p class=origin>" + escape_markup(origin) +
                     "</p>\n<div class=wide><table "
                     "class=verdicts><tr><th>result</th><th>published</th><th>computed</"
                     "th><th>verdict</th></tr>\n";
  for (Comparison const& c : results.comparisons) {
    html += fmt::format(
        "<tr><td>{}</td><td>{}</td><td>{}</td><td><span class=v{}>{}</span> {}</td></tr>\n",
        escape_markup(c.what), escape_markup(c.published), escape_markup(c.computed),
        static_cast<int>(c.verdict), to_string(c.verdict), escape_markup(c.note));
  }
  html += "</table></div>\n<div class=figures>\n";
  for (Picture const& p : results.pictures) {
    html += fmt::format("<figure><img alt=\"{0}\" "
                        "src=\"data:image/png;base64,{1}\"><figcaption>{0}</figcaption></figure>\n",
                        escape_markup(p.caption), base64(p.png));
  }
  for (Plot const& plot : results.plots) html += "<figure>" + to_svg(plot) + "</figure>\n";
  html += "</div>\n";
  for (Sheet const& sheet : results.sheets) html += to_html(sheet);
  return html;
}

std::string not_run_html(Study const& study) {
  return heading(study) + "<p><span class=v3>not run</span></p>\n";
}

std::string report_html(std::vector<Study> const& studies, std::string const& sections) {
  return R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>kqbx studies</title><style>
body { font: 15px/1.45 sans-serif; max-width: 1180px; margin: 2em auto; padding: 0 1em; color: #222; background: #fff }
h2 { margin-top: 2em; border-bottom: 1px solid #ccc } code, .origin { color: #666; font-weight: normal; font-size: 13px }
table { border-collapse: collapse; margin: .6em 0 } .wide { overflow-x: auto }
td, th { padding: 2px 10px; text-align: right; border-bottom: 1px solid #e4e4e4 }
.verdicts td, .verdicts th { text-align: left } .emphasized { font-weight: bold }
.v0, .v1, .v2, .v3 { padding: 0 6px; border-radius: 4px; white-space: nowrap }
.v0 { background: #cfeccf } .v1 { background: #ffe3a8 } .v2 { background: #ffbcbc } .v3 { background: #e4e4e4 }
.figures { display: flex; flex-wrap: wrap; gap: 1em } figure { margin: 0; width: 570px; max-width: 100% }
figure svg, figure img { width: 100%; height: auto } summary { margin-top: 1em; cursor: pointer }
</style></head><body><h1>kqbx studies</h1>
<p>Computed results beside those of M. Wala and A. Kl&ouml;ckner, <i>A Fast Algorithm for Quadrature by
Expansion in Three Dimensions</i> (arXiv 1805.06106), and of their public code.</p><p>)" +
         joined(studies, " &middot; ",
                [](Study const& s) { return fmt::format("<a href=\"#{0}\">{0}</a>", s.name); }) +
         "</p>\n" + sections + "</body></html>\n";
}

} // namespace kqbx::studies
