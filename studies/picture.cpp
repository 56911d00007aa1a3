#include "picture.hpp"

#include <fmt/core.h>
#include <png.h>

#include <algorithm>
#include <array>

namespace kqbx::studies {
namespace {

/// From dark blue to yellow.
Vec3 colour_of(double value, ColourRange const& range) {
  constexpr std::array<Vec3, 5> stops{{{0.20, 0.08, 0.40},
                                       {0.20, 0.35, 0.62},
                                       {0.12, 0.60, 0.58},
                                       {0.42, 0.80, 0.35},
                                       {0.99, 0.91, 0.15}}};
  if (std::isnan(value)) return {0.75, 0.75, 0.75};
  double const t =
      range.high > range.low
          ? std::clamp((value - range.low) / (range.high - range.low), 0.0, 1.0) * 3.999
          : 0;
  auto const i = static_cast<std::size_t>(t);
  return stops.at(i) + (t - std::floor(t)) * (stops.at(i + 1) - stops.at(i));
}

/// The rows of a character of 5 by 7 dots, from the top. It has what numbers are written with.
std::array<int, 7> dots_of(char character) {
  switch (character) {
  case '0': return {14, 17, 17, 17, 17, 17, 14};
  case '1': return {4, 12, 20, 4, 4, 4, 31};
  case '2': return {14, 17, 1, 2, 4, 8, 31};
  case '3': return {30, 1, 1, 14, 1, 1, 30};
  case '4': return {2, 6, 10, 18, 31, 2, 2};
  case '5': return {31, 16, 16, 30, 1, 1, 30};
  case '6': return {14, 16, 16, 30, 17, 17, 14};
  case '7': return {31, 1, 2, 2, 4, 4, 4};
  case '8': return {14, 17, 17, 14, 17, 17, 14};
  case '9': return {14, 17, 17, 15, 1, 1, 14};
  case '.': return {0, 0, 0, 0, 0, 4, 4};
  case '-': return {0, 0, 0, 14, 0, 0, 0};
  case '+': return {0, 4, 4, 31, 4, 4, 0};
  case 'e': return {0, 0, 14, 17, 31, 16, 15};
  default: return {};
  }
}

class Canvas {
public:
  static constexpr int width = 900;
  static constexpr int height = 600;
  static constexpr int drawn = width - 150; // the rest is for the colour scale

  explicit Canvas(ColourRange const& range) {
    constexpr int bottom = 50;
    constexpr int top = height - 50;
    constexpr int right = drawn + 35;
    for (int y = bottom; y <= top; ++y) {
      for (int x = right - 20; x < right; ++x) set(x, y, colour_of(y, {bottom, top}));
    }
    for (int tick = 0; tick <= 4; ++tick) {
      int const y = bottom + tick * (top - bottom) / 4;
      double const value = ((4 - tick) * range.low + tick * range.high) / 4;
      for (int x = right; x < right + 6; ++x) set(x, y, {});
      write(right + 10, y,
            fmt::format("{:.2g}", range.scale == Scale::linear ? value : std::pow(10, value)));
    }
  }

  /// In black, to the right of (x, y). Each dot is two pixels wide.
  void write(int x, int y, std::string const& text) {
    for (std::size_t i = 0; i < text.size() && x + 10 <= width; ++i, x += 12) {
      std::array<int, 7> const dots = dots_of(text[i]);
      for (int row = 0; row < 14; ++row) {
        for (int column = 0; column < 10; ++column) {
          if ((dots.at(row / 2) >> (4 - column / 2) & 1) != 0) set(x + column, y + 7 - row, {});
        }
      }
    }
  }

  /// y runs upward.
  void set(int x, int y, Vec3 const& colour) {
    for (int k = 0; k < 3; ++k)
      pixels_[3 * static_cast<std::size_t>((height - 1 - y) * width + x) + k] =
          static_cast<png_byte>(255 * colour[k]);
  }

  /// The corners' z is the nearness to the eye.
  void fill(std::array<Vec3, 3> const& corners, std::array<Vec3, 3> const& colours) {
    auto const [x0, x1] = std::minmax({corners[0].x, corners[1].x, corners[2].x});
    auto const [y0, y1] = std::minmax({corners[0].y, corners[1].y, corners[2].y});
    double const area = cross(corners[1] - corners[0], corners[2] - corners[0]).z;
    for (int y = std::max(0, static_cast<int>(y0)); y <= y1 && y < height && area != 0; ++y) {
      for (int x = std::max(0, static_cast<int>(x0)); x <= x1 && x < drawn; ++x) {
        Vec3 const at{1.0 * x, 1.0 * y, 0};
        auto const share = [&](int k) {
          return cross(corners.at((k + 1) % 3) - at, corners.at((k + 2) % 3) - at).z / area;
        };
        Vec3 const w{share(0), share(1), share(2)};
        double const nearness = dot(w, {corners[0].z, corners[1].z, corners[2].z});
        double& nearest = nearness_[static_cast<std::size_t>(y) * width + x];
        if (std::min({w.x, w.y, w.z}) < -0.05 || nearness < nearest)
          continue; // The overlap hides hanging nodes.
        nearest = nearness;
        Vec3 const mixed = w.x * colours[0] + w.y * colours[1] + w.z * colours[2];
        set(x, y,
            {std::clamp(mixed.x, 0.0, 1.0), std::clamp(mixed.y, 0.0, 1.0),
             std::clamp(mixed.z, 0.0, 1.0)});
      }
    }
  }

  std::string png() const {
    png_image image{};
    image.version = PNG_IMAGE_VERSION;
    image.width = width;
    image.height = height;
    image.format = PNG_FORMAT_RGB;
    png_alloc_size_t size = 2 * pixels_.size();
    std::string bytes(size, '\0');
    if (png_image_write_to_memory(&image, bytes.data(), &size, 0, pixels_.data(), 0, nullptr) == 0)
      throw std::runtime_error(image.message);
    return bytes.substr(0, size);
  }

private:
  std::vector<png_byte> pixels_ = std::vector<png_byte>(std::size_t{3} * width * height, 255);
  std::vector<double> nearness_ = std::vector<double>(std::size_t{width} * height, -infinity);
};

} // namespace

std::string draw_surface(Stage1 const& stage1, std::vector<double> const& values,
                         ColourRange const& range, Vec3 const& eye, Vec3 const& up) {
  // Each element is drawn as flat triangles, which have corners of their own.
  TriangleRule corners;
  for (Patch const& patch :
       to_vector(split_all(whole_elements(1), stage1.surface.size() > 5000 ? 1 : 3))) {
    for (Uv const& at : {Uv{0, 0}, Uv{1, 0}, Uv{0, 1}})
      corners.nodes.push_back(patch.to_element(at));
  }
  corners.weights.resize(corners.nodes.size());
  Nodes const sampled = sample_nodes(stage1.surface.elements, corners);
  int const degree = stage1.parameters.target_degree;
  auto const table =
      on_host(interpolation_table(degree, vioreanu_rokhlin(degree).nodes, corners.nodes));

  Matrix3 view;
  view.z = normalized(eye);
  view.x = normalized(cross(up, view.z));
  view.y = cross(view.z, view.x);
  std::vector<Vec3> points = to_vector(sampled.positions);
  Vec3 low{infinity, infinity, 0};
  Vec3 high = -1.0 * low;
  for (Vec3& x : points) {
    x = view * x;
    low = {std::min(low.x, x.x), std::min(low.y, x.y), 0};
    high = {std::max(high.x, x.x), std::max(high.y, x.y), 0};
  }
  double const zoom =
      0.95 * std::min(Canvas::drawn / (high.x - low.x), Canvas::height / (high.y - low.y));
  auto const normals = to_vector(sampled.normals);
  Canvas canvas(range);
  for (std::size_t first = 0; first < points.size(); first += 3) {
    std::array<Vec3, 3> pixels;
    std::array<Vec3, 3> colours;
    for (std::size_t k = 0; k < 3; ++k) {
      std::size_t const i = first + k;
      double value = 0;
      for (std::size_t j = 0; j < table.extent(0); ++j)
        value += values[i / table.extent(1) * table.extent(0) + j] * table(j, i % table.extent(1));
      pixels.at(k) = zoom * (points[i] - 0.5 * (low + high)) +
                     Vec3{Canvas::drawn / 2.0, Canvas::height / 2.0, 0};
      colours.at(k) = (0.35 + 0.65 * std::abs(dot(view * normals[i], normalized({-0.3, 0.4, 1})))) *
                      colour_of(value, range);
    }
    canvas.fill(pixels, colours);
  }
  return canvas.png();
}

std::string draw_slice(std::vector<double> const& values, int columns, ColourRange const& range) {
  int const rows = static_cast<int>(values.size()) / columns;
  double const zoom = std::min(1.0 * Canvas::drawn / columns, 1.0 * Canvas::height / rows);
  Canvas canvas(range);
  for (int y = 0; y < static_cast<int>(zoom * rows); ++y) {
    for (int x = 0; x < static_cast<int>(zoom * columns); ++x) {
      canvas.set(x, y,
                 colour_of(values[static_cast<std::size_t>(y / zoom) * columns +
                                  static_cast<std::size_t>(x / zoom)],
                           range));
    }
  }
  return canvas.png();
}

} // namespace kqbx::studies
