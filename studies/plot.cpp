#include "formats.hpp"

#include <kqbx/io/detail/vtu_file.hpp>

#include <array>

namespace kqbx::studies {
namespace {

constexpr double left = 62, right = 405, top = 34, bottom = 310;

/// Takes values to pixels along one axis.
class Ruler {
public:
  Ruler(Scale scale, double from_pixel, double to_pixel)
      : is_log_(scale == Scale::logarithmic), from_(from_pixel), to_(to_pixel) {}

  bool can_show(double value) const { return std::isfinite(warp(value)); }
  void cover(double value) {
    low_ = std::min(low_, warp(value));
    high_ = std::max(high_, warp(value));
  }
  double pixel(double value) const {
    double const margin = 0.05 * (high_ - low_) + 1e-9;
    return from_ + (to_ - from_) * (warp(value) - low_ + margin) / (high_ - low_ + 2 * margin);
  }
  /// Round values, at most eight of them.
  std::vector<double> ticks() const {
    std::vector<double> values;
    if (!(high_ > low_)) return values;
    bool const by_decades = is_log_ && high_ - low_ >= 2;
    if (is_log_ && !by_decades) {
      for (auto decade = static_cast<int>(std::floor(low_)); decade <= high_; ++decade) {
        for (double const digit : {1, 2, 5}) values.push_back(digit * std::pow(10, decade));
      }
    } else {
      double step = by_decades ? 1 : std::pow(10, std::floor(std::log10(high_ - low_)) - 1);
      for (int i = 0; (high_ - low_) / step > 8; ++i) step *= i % 3 == 1 ? 2.5 : 2;
      for (auto i = static_cast<Offset>(std::floor(low_ / step));
           static_cast<double>(i - 1) * step <= high_; ++i) {
        values.push_back(by_decades ? std::pow(10, static_cast<double>(i) * step)
                                    : static_cast<double>(i) * step);
      }
    }
    auto const is_off = [&](double value) {
      return (pixel(value) - from_) * (pixel(value) - to_) > 0;
    };
    values.erase(std::remove_if(values.begin(), values.end(), is_off), values.end());
    return values;
  }

private:
  double warp(double value) const { return is_log_ ? std::log10(value) : value; }

  bool is_log_;
  double from_, to_;
  double low_ = infinity;
  double high_ = -infinity;
};

std::string label(double x, double y, std::string const& anchor, std::string const& text,
                  std::string const& more = "") {
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\"{}>{}</text>\n", x, y,
                     anchor, more, detail::escape_markup(text));
}

/// Computed values are dots, published ones rings, and models have no marks.
std::string draw(Origin origin, std::string const& colour,
                 std::vector<std::pair<double, double>> const& pixels) {
  std::string path;
  std::string marks;
  for (auto const& [x, y] : pixels) {
    path += fmt::format("{:.1f},{:.1f} ", x, y);
    if (origin == Origin::model) continue;
    marks += fmt::format("<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"{}\" stroke=\"{}\" fill=\"{}\"/>",
                         x, y, origin == Origin::computed ? 2.5 : 5, colour,
                         origin == Origin::computed ? colour : "none");
  }
  if (origin == Origin::published) return marks;
  return fmt::format(
      "<polyline points=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"1.5\"{}/>{}\n", path,
      colour, origin == Origin::model ? " stroke-dasharray=\"5 3\"" : "", marks);
}

} // namespace

// A published series takes the colour of the series before it.
std::string to_svg(Plot const& plot) {
  constexpr std::array<char const*, 8> colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                               "#e69f00", "#56b4e9", "#000000", "#999999"};
  Ruler across(plot.x.scale, left, right);
  Ruler up(plot.y.scale, bottom, top);
  auto const for_each_shown = [&](Series const& series, auto const& use) {
    for (auto const& [x, y] : series.points) {
      if (across.can_show(x) && up.can_show(y)) use(x, y);
    }
  };
  for (Series const& series : plot.series) {
    for_each_shown(series, [&](double x, double y) {
      across.cover(x);
      up.cover(y);
    });
  }

  std::string svg = "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 570 355\" "
                    "font-family=\"sans-serif\" font-size=\"11\">\n<rect width=\"570\" "
                    "height=\"355\" fill=\"white\"/>\n";
  for (double const x : across.ticks()) {
    svg += fmt::format("<path d=\"M{:.1f} {}V{}\" stroke=\"#e4e4e4\"/>", across.pixel(x), top,
                       bottom) +
           label(across.pixel(x), bottom + 15, "middle", fmt::format("{:.4g}", x));
  }
  for (double const y : up.ticks()) {
    svg += fmt::format("<path d=\"M{} {:.1f}H{}\" stroke=\"#e4e4e4\"/>", left, up.pixel(y), right) +
           label(left - 5, up.pixel(y) + 4, "end", fmt::format("{:.4g}", y));
  }
  svg += fmt::format("<path d=\"M{} {}V{}H{}V{}Z\" fill=\"none\" stroke=\"#444\"/>\n", left, top,
                     bottom, right, top);
  svg += label(left, 20, "start", plot.title, " font-size=\"13\"") +
         label((left + right) / 2, bottom + 34, "middle", plot.x.label) +
         label(-(top + bottom) / 2, 13, "middle", plot.y.label, " transform=\"rotate(-90)\"");
  std::size_t next_colour = 0;
  double legend = top + 8;
  for (Series const& series : plot.series) {
    if (series.origin != Origin::published || next_colour == 0) ++next_colour;
    std::string const colour = colours.at((next_colour - 1) % colours.size());
    std::vector<std::pair<double, double>> pixels;
    for_each_shown(series,
                   [&](double x, double y) { pixels.emplace_back(across.pixel(x), up.pixel(y)); });
    svg += draw(series.origin, colour, pixels) +
           draw(series.origin, colour, {{right + 12, legend}, {right + 28, legend}}) +
           label(right + 38, legend + 4, "start", series.label);
    legend += 17;
  }
  return svg + "</svg>\n";
}

} // namespace kqbx::studies
