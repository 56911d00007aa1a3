// The formats of meshes, their parts, and the repairs.
#include "fuzz/more_samples.hpp"
#include "support.hpp"

#include <kqbx/io/output.hpp>

namespace kqbx::test {
namespace {

void expect_closed(LoadedGeometry const& geometry, double area, double volume,
                   double slack = 1e-12) {
  EXPECT_EQ(geometry.topology.flaw().value_or(""), "");
  EXPECT_NEAR(measure_extent(geometry.surface.elements).area, area, slack * area);
  EXPECT_NEAR(measure_extent(geometry.surface.elements).volume, volume, slack * volume);
}

void expect_corner(LoadedGeometry const& geometry) {
  expect_closed(geometry, (3 + sqrt3) / 2, 1.0 / 6);
}

/// Each part's name and its number of elements.
std::string parts_in(LoadedGeometry const& geometry) {
  std::string text;
  for (SurfacePart const& part : geometry.parts)
    text += fmt::format("{}:{} ", part.name, part.elements.size());
  return text;
}

TEST(Formats, AllGiveTheSameSurface) {
  for (Samples const& samples :
       {gmsh_volume_samples(), legacy_vtk_samples(), xml_vtk_samples(), off_samples(),
        medit_samples(), fastcap_samples(), patran_samples(), packed_samples()}) {
    for (std::string const& sample : samples) {
      SCOPED_TRACE(sample);
      expect_corner(read_mesh(sample));
    }
  }
  for (std::string const& sample : tri_samples())
    expect_corner(read_geometry(TemporaryFile(sample, ".tri").path()));
}

TEST(Formats, KeepTheirGroupsAsParts) {
  EXPECT_EQ(parts_in(read_mesh(gmsh_volume_samples()[0])), "7:4 8:4 ");
  EXPECT_EQ(parts_in(read_mesh(legacy_vtk_samples()[0])), "a b:1 c:3 ");
  EXPECT_EQ(parts_in(read_mesh(xml_vtk_samples()[0])), "a:2 b:2 ");
  EXPECT_EQ(parts_in(read_mesh(medit_samples()[0])), "1:2 2:2 ");
  EXPECT_EQ(parts_in(read_mesh(fastcap_samples()[0])), "base:2 2:2 ");
  EXPECT_EQ(parts_in(read_mesh(fastcap_samples()[1])), "1%g:2 interface1:2 ");
  std::string const two = "o H\xFClle\n" + cube_obj() + "o 船体\ng lid\n" + cube_obj({3, 0, 0}, 2);
  EXPECT_EQ(parts_in(read_mesh(two)), "Hülle:12 船体:12 lid:12 ");
  expect_closed(read_geometry(TemporaryFile(two).path(), {{"船体"}, {}}), 24, 8);
  EXPECT_THAT(error_of([&] {
                read_geometry(TemporaryFile(two).path(), {{"hull"}, {}});
              }),
              HasSubstr("it has Hülle, 船体, lid"));
}

TEST(Formats, WhatIsWrittenComesBackWithItsParts) {
  LoadedGeometry const input =
      read_mesh("o <a & b>\n" + cube_obj() + "o é\n" + cube_obj({3, 0, 0}, 2));
  RefinementParameters p;
  p.target_degree = 3;
  p.disturbance_splits = 0;
  p.crowding = Crowding::shrink_balls;
  Stage1 const stage1 =
      refine_further(refine_stage1(input.surface, p), to_array<Index>("kqbx::test", {0}));
  for (std::string const ending : {".msh", ".vtu", ".csv", ".npy"}) {
    SCOPED_TRACE(ending);
    TemporaryFile const file("", ending);
    write_surface(file.path(), stage1, input);
    LoadedGeometry const read = read_geometry(file.path());
    expect_closed(read, 30, 9);
    EXPECT_EQ(parts_in(read), ending == ".msh" || ending == ".vtu" ? "<a & b>:15 é:12 " : "");
  }
}

TEST(Formats, AListStaysInItsFolder) {
  for (std::string const name : {"/dev/zero", "../a.qui", "a/../../b"})
    EXPECT_THAT(error_of([&] { read_mesh("C " + name + " 1 0 0 0\n"); }),
                HasSubstr("its own folder"));
  EXPECT_THAT(error_of([] { read_mesh("C a 1 0 0 0\nEnd\nFile a\nC a 1 0 0 0\n"); }),
              HasSubstr("may not name another list"));
}

TEST(Repairs, AFacetWithoutAreaLeavesNoHole) {
  // Points 5 and 6 lie on the edge from 1 to 2, and only the faces on one side of it have them.
  Notices notices;
  expect_corner(read_mesh(
      "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nv .2 0 0\nv .7 0 0\nf 1 3 2\nf 1 4 3\nf 2 3 4\n"
      "f 1 5 4\nf 5 6 4\nf 6 2 4\nf 1 2 5\nf 5 2 6\n",
      &notices));
  EXPECT_THAT(notices.text, HasSubstr("dropped 2 facets that have no area"));
}

TEST(Repairs, RepeatedFacetsAndFlapsAreDropped) {
  Notices notices;
  expect_closed(read_mesh(cube_obj() + cube_obj() + "v 0.5 -1 -1\nf 1 2 -1\nf 2 1 -1\n", &notices),
                6, 1);
  EXPECT_THAT(notices.text, HasSubstr("dropped 14 facets that are repeated"));
  EXPECT_EQ(read_mesh("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nf 3 2 1\n").surface.size(), 1);
}

TEST(Repairs, ShortEdgesAreKeptOrCollapsedButNeverBreakAMesh) {
  for (double const half : {2.5e-4, 1e-5, 1e-9}) {
    LoadedGeometry const read =
        read_mesh(fmt::format("v 1 0 0\nv 0 1 0\nv -1 0 0\nv 0 -1 0\nv 0 0 -1\nv {0} 0 1\nv -{0} 0 "
                              "1\nf 1 2 6\nf 2 7 6\nf 2 3 7\n"
                              "f 3 4 7\nf 4 6 7\nf 4 1 6\nf 2 1 5\nf 3 2 5\nf 4 3 5\nf 1 4 5\n",
                              half));
    expect_closed(read, 4 * sqrt3, 4.0 / 3, 2 * half);
    EXPECT_EQ(read.surface.size(), half > 1e-7 ? 10 : 8);
  }
  expect_closed(read_mesh(cube_obj() + cube_obj({1 + 1e-5, 0, 0})), 12, 2);
}

/// Two triangles of order 2 that make a unit square. The middle of the diagonal is given.
std::string curved_square(std::string const& middle) {
  return "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n9\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 1 1 0\n5 "
         ".5 0 0\n6 " +
         middle +
         "\n7 0 .5 0\n8 1 .5 0\n9 .5 1 0\n$EndNodes\n$Elements\n2\n1 9 0 1 2 3 5 6 7\n2 9 0 2 4 3 "
         "8 9 6\n$EndElements\n";
}

TEST(Repairs, AFoldedElementIsStraightened) {
  Notices notices;
  EXPECT_NEAR(measure_extent(read_mesh(curved_square(".55 .55 0"), &notices).surface.elements).area,
              1, 1e-12);
  EXPECT_THAT(notices.text, testing::Not(HasSubstr("straightened")));
  EXPECT_NEAR(
      measure_extent(read_mesh(curved_square("0.02 0.02 0"), &notices).surface.elements).area, 1,
      1e-12);
  EXPECT_THAT(notices.text, HasSubstr("straightened 1 curved elements"));
}

TEST(Contacts, AreFoundAmongTheSliversOfATiltedCylinder) {
  constexpr int sides = 2000;
  auto const vertex = [](double x, double y, double z) {
    return fmt::format("v {} {} {}\n", 0.6 * x - 0.8 * z, 0.6 * y + 0.64 * x + 0.48 * z,
                       0.8 * y - 0.48 * x - 0.36 * z);
  };
  std::string text = vertex(0, 0, 0) + vertex(0, 0, 3);
  for (int i = 0; i < 2 * sides; ++i) {
    int const side = i / 2;
    text += vertex(std::cos(2 * pi * side / sides), std::sin(2 * pi * side / sides), 3 * (i % 2));
  }
  for (int i = 0; i < sides; ++i)
    text += fmt::format("f 1 {2} {0}\nf 2 {1} {3}\nf {0} {2} {3} {1}\n", 3 + 2 * i, 4 + 2 * i,
                        3 + 2 * ((i + 1) % sides), 4 + 2 * ((i + 1) % sides));
  expect_closed(read_mesh(text), 8 * pi, 3 * pi, 1e-5);
  for (auto const& [x, z] : {std::pair{0.3, 3.0}, std::pair{1.0, 1.7}}) {
    std::string const splinter = vertex(x - 1e-3, 1e-3, z - 1e-3) +
                                 vertex(x + 1e-3, 1e-3, z + 1e-3) +
                                 vertex(x + 1e-3, 2e-3, z + 1e-3) + "f -1 -2 -3\n";
    EXPECT_GT(read_mesh(text + splinter).topology.contacts.count, 0) << x;
  }
}

} // namespace
} // namespace kqbx::test
