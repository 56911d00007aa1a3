#include "report.hpp"

#include "formats.hpp"

#include <kqbx/io/detail/vtu_file.hpp>

#include <algorithm>
#include <utility>

namespace kqbx::studies {
namespace {

using detail::escape_markup;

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

std::string heading(Study const& study) {
  return fmt::format("<h2 id=\"{0}\">{1} <code>{0}</code></h2>\n<p>{2}</p>\n", study.name,
                     escape_markup(study.title), escape_markup(study.purpose));
}

std::string badge(Verdict verdict, std::string const& text) {
  return fmt::format("<span class=v{}>{}</span>", static_cast<int>(verdict), text);
}

/// How often each verdict occurs.
std::string tally(std::vector<ReportedStudy> const& studies) {
  std::string html;
  for (Verdict const verdict : all_verdicts) {
    std::ptrdiff_t n = 0;
    for (ReportedStudy const& s : studies) {
      n += std::count_if(s.comparisons.begin(), s.comparisons.end(),
                         [&](Comparison const& c) { return c.verdict == verdict; });
    }
    if (n > 0) html += badge(verdict, fmt::format("{} &times; {}", n, to_string(verdict))) + ' ';
  }
  return "<p>" + html + "</p>\n";
}

std::string verdict_table(std::vector<ReportedStudy> const& studies) {
  std::string html = "<div class=wide><table class=verdicts><tr><th>study</th><th>result</th>"
                     "<th>published or expected</th><th>computed</th><th>verdict</th></tr>\n";
  for (ReportedStudy const& s : studies) {
    std::vector<Comparison> const rows =
        s.comparisons.empty() ? std::vector<Comparison>(1) : s.comparisons;
    std::string link =
        fmt::format("<th rowspan={0}><a href=\"#{1}\">{1}</a></th>", rows.size(), s.study.name);
    for (Comparison const& c : rows) {
      html += fmt::format("<tr>{}<td>{}</td><td>{}</td><td>{}</td><td>{} {}</td></tr>\n",
                          std::exchange(link, ""), escape_markup(c.what),
                          escape_markup(c.published), escape_markup(c.computed),
                          badge(c.verdict, to_string(c.verdict)), escape_markup(c.note));
    }
  }
  return html + "</table></div>\n";
}

constexpr char const* page_start = R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>kqbx studies</title><style>
body { font: 15px/1.45 sans-serif; max-width: 1180px; margin: 2em auto; padding: 0 1em; color: #222; background: #fff }
h2 { margin-top: 2em; border-bottom: 1px solid #ccc } code, .origin { color: #666; font-weight: normal; font-size: 13px }
table { border-collapse: collapse; margin: .6em 0 } .wide { overflow-x: auto }
td, th { padding: 2px 10px; text-align: right; border-bottom: 1px solid #e4e4e4 }
.verdicts td, .verdicts th { text-align: left; vertical-align: top; font-size: 14px } .emphasized { font-weight: bold }
.v0, .v1, .v2, .v3, .v4, .v5 { padding: 0 6px; border-radius: 4px; white-space: nowrap }
.v0, .v4 { background: #cfeccf } .v1 { background: #ffe3a8 } .v2 { background: #ffbcbc } .v3, .v5 { background: #e4e4e4 }
.figures { display: flex; flex-wrap: wrap; gap: 1em } figure { margin: 0; width: 570px; max-width: 100% }
figure svg, figure img { width: 100%; height: auto } summary { margin-top: 1em; cursor: pointer }
</style></head><body><h1>kqbx studies</h1>
<p>Computed results beside those of M. Wala and A. Kl&ouml;ckner, <i>A Fast Algorithm for Quadrature by
Expansion in Three Dimensions</i> (arXiv 1805.06106), and of their public code. A figure <i>differs</i> if it
depends on something that was not published. It has <i>no verdict</i> if it is of another geometry, size or
setting. What <i>holds</i> is a check of kqbx's own.</p>
)";

} // namespace

std::string section_html(Study const& study, Results const& results, std::string const& origin) {
  std::string html =
      heading(study) + "<p class=origin>" + escape_markup(origin) + "</p>\n<div class=figures>\n";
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

std::string report_html(std::vector<ReportedStudy> const& studies) {
  std::string html = page_start + tally(studies) + verdict_table(studies);
  for (ReportedStudy const& s : studies) {
    html += s.section.value_or(heading(s.study) + "<p>" + badge(Verdict::not_run, "not run") +
                               "</p>\n");
  }
  return html + "</body></html>\n";
}

} // namespace kqbx::studies
