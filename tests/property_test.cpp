// Seeded properties of the readers and the tree. CI runs them under ASan and UBSan too.
#include "fuzz/parsers.hpp"
#include "support.hpp"

#include <kqbx/geometry/nodes.hpp>
#include <kqbx/io/tables.hpp>
#include <kqbx/tree/tree.hpp>

#include <algorithm>
#include <set>

namespace kqbx::test {
namespace {

std::size_t below(Random& random, std::size_t n) {
  return static_cast<std::size_t>(random.uniform(0, static_cast<double>(n)));
}
std::string one_of(Random& random, std::vector<std::string> const& choices) {
  return choices[below(random, choices.size())];
}

std::string damaged(Random& random, std::string text) {
  for (std::size_t edits = 1 + below(random, 3); edits > 0 && !text.empty(); --edits) {
    std::size_t const at = below(random, text.size());
    switch (below(random, 4)) {
    case 0: text[at] = static_cast<char>(below(random, 256)); break;
    case 1: text.erase(at, 1 + below(random, 9)); break;
    case 2: text.insert(at, text.substr(below(random, text.size()), 1 + below(random, 30))); break;
    default:
      text.insert(at, one_of(random, {"-", "0", "99999999999", "e308", "e-320", "nan", "\n", " ",
                                      "\xFF\xFF\xFF\x7F"}));
    }
  }
  return text;
}

TEST(Properties, DamagedInputIsTakenOrRefused) {
  for (Parser const& parser : all_parsers()) {
    Random random(1);
    int refused = 0;
    for (std::string const& sample : parser.samples) {
      ASSERT_EQ(error_of([&] { parser.parse(sample); }), "no error")
          << parser.name << ": " << sample;
      for (int trial = 0; trial < 400; ++trial) {
        std::string const text = damaged(random, sample);
        ASSERT_NO_THROW(refused += error_of([&] { parser.parse(text); }) == "no error" ? 0 : 1)
            << parser.name << ": " << text;
      }
    }
    EXPECT_GT(refused, 40) << parser.name;
  }
}

TEST(Properties, ATableReadsTheSameInEveryDialect) {
  for (int seed = 0; seed < 300; ++seed) {
    Random random(seed);
    std::vector<Vec3> const points = random.cloud(1 + seed % 7, true);
    std::string const separator = one_of(random, {",", ", ", ";", "\t", " ", "   ", "|"});
    std::string const line_end = one_of(random, {"\n", "\r\n", "\n\n"});
    bool const decimal_commas = separator[0] != ',' && random.uniform() < 0.3;
    bool const fortran = random.uniform() < 0.3;
    std::size_t const first_axis = below(random, 3);
    std::string text = one_of(random, {"", "\xEF\xBB\xBF"}) +
                       one_of(random, {"", "Some probes" + line_end, "% a remark" + line_end});
    auto const add_row = [&](auto const& cell) {
      for (std::size_t k = 0; k < 3; ++k)
        text += cell(static_cast<int>((first_axis + k) % 3)) + (k < 2 ? separator : line_end);
    };
    if (first_axis > 0 || random.uniform() < 0.5)
      add_row([&](int axis) { return one_of(random, {"xyz", "XYZ"}).substr(axis, 1); });
    for (Vec3 const& x : points) {
      add_row([&](int axis) {
        std::string number = fmt::format("{:.16e}", x[axis]);
        if (decimal_commas) number[number.find('.')] = ',';
        if (fortran) number[number.find('e')] = 'D';
        return number;
      });
    }
    auto const read = read_targets(TemporaryFile(text).path());
    ASSERT_EQ(read.size(), points.size()) << text;
    for (std::size_t i = 0; i < read.size(); ++i)
      ASSERT_EQ(max_norm(read[i] - points[i]), 0) << text;
  }
}

using Facet = std::array<std::size_t, 3>;

std::string mesh_text(int format, std::vector<Vec3> const& vertices,
                      std::vector<Facet> const& facets) {
  std::string nodes;
  std::string cells;
  auto const place = [&](std::size_t i) {
    return fmt::format("{} {} {}\n", vertices[i].x, vertices[i].y, vertices[i].z);
  };
  auto const tag = [&](std::size_t i) {
    return format == 0 ? 1000 - 7 * i : format == 1 ? i + 1 : i;
  };
  for (std::size_t i = 0; i < vertices.size(); ++i)
    nodes += (format == 0 ? fmt::format("{} ", tag(i)) : format == 1 ? "v " : "") + place(i);
  for (std::size_t i = 0; i < facets.size(); ++i) {
    auto const [a, b, c] = facets[i];
    std::string const start = format == 0 ? fmt::format("{} 2 0", i + 1) : format == 1 ? "f" : "3";
    cells += format < 3 ? fmt::format("{} {} {} {}\n", start, tag(a), tag(b), tag(c))
                        : "facet normal 0 0 0\nouter loop\nvertex " + place(a) + "vertex " +
                              place(b) + "vertex " + place(c) + "endloop\nendfacet\n";
  }
  if (format == 0)
    return fmt::format(
        "$MeshFormat\n2.2 0 "
        "8\n$EndMeshFormat\n$Nodes\n{}\n{}$EndNodes\n$Elements\n{}\n{}$EndElements\n",
        vertices.size(), nodes, facets.size(), cells);
  if (format == 2)
    return fmt::format("ply\nformat ascii 1.0\nelement vertex {}\nproperty double x\nproperty "
                       "double y\nproperty double z\nelement face {}\n"
                       "property list uchar int vertex_indices\nend_header\n{}{}",
                       vertices.size(), facets.size(), nodes, cells);
  return format == 1 ? nodes + cells : "solid\n" + cells + "endsolid\n";
}

// Two pyramids on a star-shaped ring, with their facets in any order and turned either way.
TEST(Properties, AMeshHasItsVolumeInEveryFormatAndOrientation) {
  for (int seed = 0; seed < 60; ++seed) {
    Random random(seed);
    std::size_t const n = 4 + below(random, 12);
    double const scale = std::pow(10, random.uniform(-6, 6));
    std::vector<Vec3> vertices;
    for (std::size_t i = 0; i < n; ++i) {
      double const angle = 2 * pi * static_cast<double>(i) / static_cast<double>(n);
      vertices.push_back(scale * random.uniform(0.5, 1) *
                         Vec3{std::cos(angle), std::sin(angle), 0});
    }
    vertices.insert(vertices.end(), {{0, 0, scale}, {0, 0, -2 * scale}});
    std::vector<Facet> facets;
    double volume = 0;
    for (std::size_t i = 0; i < 2 * n; ++i) {
      Facet facet{i % n, (i + 1) % n, n + i / n};
      volume +=
          std::abs(dot(vertices[facet[0]], cross(vertices[facet[1]], vertices[facet[2]]))) / 6;
      std::swap(facet[0], facet.at(below(random, 3)));
      facets.insert(facets.begin() + static_cast<std::ptrdiff_t>(below(random, i + 1)), facet);
    }
    Vec3 const shift = 10 * scale * random.in_cube();
    for (Vec3& x : vertices) x += shift;
    LoadedGeometry const read = read_mesh(mesh_text(seed % 4, vertices, facets));
    ASSERT_EQ(read.topology.flaw().value_or(""), "") << seed;
    ASSERT_NEAR(measure_extent(read.surface.elements).volume / volume, 1, 1e-11) << seed;
  }
}

TEST(Properties, BoxesShareOutTheirParticles) {
  for (int seed = 0; seed < 60; ++seed) {
    Random random(seed);
    double const scale = std::pow(10, random.uniform(-9, 9));
    Vec3 const shift = std::pow(10, random.uniform(0, 6)) * random.in_cube();
    std::vector<Vec3> points = random.cloud(seed * 20, seed % 2 == 0);
    points.insert(points.end(), below(random, 40), random.in_cube());
    for (Vec3& x : points) x = scale * (Vec3{x.x, seed % 5 == 0 ? 0 : x.y, x.z} + shift);
    Tree const tree = build_tree({to_points(points), {}, to_points(points)},
                                 {1 + seed % 17, 0.9, Confinement::l2,
                                  seed % 3 == 0 ? Balance::level_restricted : Balance::none});
    auto const order = to_vector(tree.source_order);
    ASSERT_EQ(std::set<Index>(order.begin(), order.end()).size(), points.size());
    auto const boxes = to_vector(tree.boxes);
    for (Box const& box : boxes) {
      for (Index s = box.sources.begin; s < box.sources.end; ++s)
        ASSERT_TRUE(box.touches(points.at(order[s]), 0)) << seed;
      Index next = box.sources.begin;
      for (Index c = box.children.begin; c < box.children.end; next = boxes[c++].sources.end) {
        ASSERT_EQ(boxes[c].sources.begin, next);
        ASSERT_EQ(max_norm(boxes[c].centre - box.centre), box.radius / 2);
      }
      ASSERT_TRUE(box.is_leaf() || next == box.sources.end);
    }
  }
}

} // namespace
} // namespace kqbx::test
