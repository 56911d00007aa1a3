#include "support.hpp"

#include <kqbx/core/detail/text.hpp>
#include <kqbx/geometry/generators.hpp>
#include <kqbx/io/output.hpp>
#include <kqbx/io/surface_values.hpp>

namespace kqbx::test {
namespace {

using namespace std::string_literals;
using testing::AllOf;

double volume_of(LoadedGeometry const& geometry) {
  return measure_extent(geometry.surface.elements).volume;
}

constexpr char const* tetrahedron_v2 = R"($MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
1
2 7 "the base"
$EndPhysicalNames
$Nodes
4
10 0 0 0
2000000000 1 0 0
30 0 1 0
5 0 0 1
$EndNodes
$Elements
7
1 15 2 0 1 10
2 2 2 7 1 10 30 2000000000
3 2 2 8 1 10 30 2000000000
4 2 2 8 2 10 2000000000 5
5 2 2 8 3 10 5 30
6 2 2 8 4 2000000000 30 5
7 4 2 0 1 10 2000000000 30 5
$EndElements
)";

constexpr char const* tetrahedron_v41 = R"($MeshFormat
4.1 0 8
$EndMeshFormat
$Comments
anything
$EndComments
$Nodes
2 4 1 9
0 1 0 1
9
0 0 0
2 1 1 3
1
2
3
1 0 0 0.5 0.5
0 1 0 0.5 0.5
0 0 1 0.5 0.5
$EndNodes
$Elements
1 4 1 4
2 1 2 4
1 9 2 1
2 9 1 3
3 9 3 2
4 1 2 3
$EndElements
)";

constexpr char const* tetrahedron_ply =
    "ply\nformat ascii 1.0\nelement vertex 4\nproperty float z\nproperty float y\nproperty float "
    "x\nelement face 4\n"
    "property list uchar int vertex_indices\nend_header\n0 0 0\n0 0 1\n0 1 0\n1 0 0\n3 0 2 1\n3 0 "
    "1 3\n3 0 3 2\n3 1 2 3\n";

std::string replaced(std::string text, std::string const& from, std::string const& to) {
  return text.replace(text.find(from), from.size(), to);
}

TEST(Meshes, FormatsAreToldByContent) {
  for (char const* const text : {tetrahedron_v2, tetrahedron_v41, tetrahedron_ply}) {
    Notices notices;
    LoadedGeometry const geometry = read_mesh(text, &notices);
    EXPECT_EQ(geometry.surface.size(), 4);
    EXPECT_NEAR(volume_of(geometry), 1.0 / 6, 1e-14);
    EXPECT_EQ(geometry.topology.sharp_edges.count, 6);
    EXPECT_THAT(notices.text, testing::Not(HasSubstr("turned")));
  }
}

TEST(Meshes, PhysicalGroupsSelectElements) {
  TemporaryFile const file(tetrahedron_v2);
  auto const read = [&](std::string const& group) {
    return read_geometry(file.path(), {{group}, {}});
  };
  EXPECT_EQ(read("the base").topology.boundary_edges.count, 3);
  EXPECT_EQ(read("8").surface.size(), 4);
  EXPECT_THAT(error_of([&] { read("roof"); }), HasSubstr("it has the base, 8"));
}

TEST(Meshes, AQuadrilateralKeepsItsShape) {
  // z = x^2 y^2 over [-1, 1]^2, which is of order 2 in each direction.
  std::string text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n9\n";
  int tag = 0;
  for (auto const& [x, y] :
       {std::pair{-1, -1}, {1, -1}, {1, 1}, {-1, 1}, {0, -1}, {1, 0}, {0, 1}, {-1, 0}, {0, 0}})
    text += fmt::format("{} {} {} {}\n", ++tag, x, y, x * x * y * y);
  LoadedGeometry const patch =
      read_mesh(text + "$EndNodes\n$Elements\n1\n1 10 0 1 2 3 4 5 6 7 8 9\n$EndElements\n");
  ASSERT_EQ(patch.surface.size(), 2);
  for (Vec3 const& x : to_vector(sample_nodes(patch.surface.elements, xiao_gimbutas(9)).positions))
    ASSERT_NEAR(x.z, math::square(x.x * x.y), 1e-13);
}

TEST(Meshes, APolygonNeedNotBeConvex) {
  LoadedGeometry const ell = read_mesh(
      "v 2 0 0\nv 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 1 0\nv 0 0 0\nf 1/1/1 2//1 3 4 5 6 7\n");
  EXPECT_NEAR(measure_extent(ell.surface.elements).area, 3, 1e-13);
}

TEST(Meshes, RefinedSurfacesComeBackClosed) {
  for (int const degree : {3, 10}) {
    RefinementParameters p;
    p.target_degree = degree;
    p.shape_tolerance = 1e-2;
    Stage1 const stage1 =
        refine_further(refine_stage1(make_sphere(1), p), to_array<Index>("kqbx::test", {5}));
    TemporaryFile const file("", ".msh");
    write_surface(file.path(), refine_further(stage1, to_array<Index>("kqbx::test", {6})));
    LoadedGeometry const read = read_geometry(file.path());
    EXPECT_EQ(read.topology.flaw().value_or(""), "");
    EXPECT_NEAR(volume_of(read), 4 * pi / 3, degree == 3 ? 1e-2 : 1e-8);
  }
}

TEST(Meshes, AreTurnedOutwardWithTheirCavities) {
  Notices notices;
  LoadedGeometry const nested =
      read_mesh(replaced(cube_obj({}, 5), "f -8 -6 -5 -7", "f -7 -5 -6 -8") +
                    cube_obj({1, 1, 1}, 3) + cube_obj({2, 2, 2}) + cube_obj({9, 0, 0}),
                &notices);
  EXPECT_NEAR(volume_of(nested), 125 - 27 + 1 + 1, 1e-11);
  EXPECT_THAT(notices.text,
              AllOf(HasSubstr("turned 14 of 48"), HasSubstr("1 of the components are cavities")));
  ASSERT_EQ(nested.topology.components.size(), 4U);
  EXPECT_EQ(nested.topology.components[2].container, 1);
}

TEST(Meshes, FlawsAreNamedWithAPlace) {
  auto const flaw = [](std::string const& text) {
    return read_mesh(text).topology.flaw().value_or("none");
  };
  EXPECT_EQ(flaw(cube_obj() + cube_obj({1.01, 0, 0})), "none");
  EXPECT_THAT(flaw(replaced(cube_obj(), "f -8 -6 -5 -7\n", "")),
              HasSubstr("4 boundary edges, as near ("));
  EXPECT_THAT(flaw(cube_obj() + cube_obj({1, 1, 0})),
              AllOf(HasSubstr("non-manifold"), HasSubstr("(1, 1, 0.5)")));
  EXPECT_THAT(flaw(cube_obj() + cube_obj({1, 1, 1})),
              HasSubstr("touches or crosses itself near (1, 1, 1)"));
  EXPECT_THAT(flaw(cube_obj() + cube_obj({0.5, 0.4, 0.3})), HasSubstr("touches or crosses"));
  EXPECT_THAT(flaw(cube_obj() + cube_obj({1, 0.2, 0.3}, 0.5)), HasSubstr("touches or crosses"));
}

TEST(Meshes, BadFilesAreRefusedWithTheirPlace) {
  std::pair<std::string, char const*> const cases[] = {
      {"", "is empty"},
      {"3 2 6 178 88\n1 0 0 4\n", "not a Gmsh mesh"},
      {replaced(tetrahedron_v2, "30 0 1 0", "30 0 nan 0"),
       "line 12: the node (0, nan, 0) is not finite"},
      {replaced(tetrahedron_v2, "$Nodes\n4", "$Nodes\n1000000000000"),
       "claims 1000000000000 nodes"},
      {replaced(tetrahedron_v2, "10 5 30", "10 6 30"), "element 5 has the node 6"},
      {"v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n", "none of its elements has any area"},
      {replaced(tetrahedron_v2, "1 15 2", "1 1000 2"), "the type 1000"},
      {replaced(tetrahedron_v2, "2.2", "3.0"), "the format is 3"},
      {replaced(tetrahedron_ply, "3 1 2 3", "3 1 2 4"), "face 3 has the vertex 4"},
      {"1000\n1\n0.5\n", "the degree is 1000"},
      {std::string(80, ' ') + "\x02\0\0\0"s + std::string(70, '\0'), "claims 2 facets"}};
  for (auto const& bad : cases)
    EXPECT_THAT(error_of([&] { read_mesh(bad.first); }), HasSubstr(bad.second));
}

TEST(Meshes, EveryTruncationIsRefused) {
  for (std::string const text : {tetrahedron_v2, tetrahedron_v41, tetrahedron_ply}) {
    for (std::size_t size = 0; size + 1 < text.size(); ++size)
      ASSERT_NE(error_of([&] { read_mesh(text.substr(0, size)); }), "no error")
          << text.substr(0, size);
  }
}

std::string utf16(std::string const& text) {
  std::string wide = "\xFF\xFE";
  for (char const c : text) wide += {c, '\0'};
  return wide;
}

TEST(Tables, TargetsComeInManyForms) {
  std::string const forms[] = {
      "1.5,-2,300\n4,0.25,6",
      "x,y,z\r\n1.5, -2, 3e2,\r\n\r\n4,.25,+6,\r\n,,,\r\n",
      "\xEF\xBB\xBFProbes of run 7\n\n\"Z\";\"label\";\"X (m)\";\"Y\"\n300;a;1,5;-2\n6;b;4;0,25\n",
      "# z y x\n3.0D+02  -2 1.5\n% a comment\n6\t0.25 4 # another\n",
      "Values,,\nx,y,z\n1.5,-2,300\n4,0.25,6\n",
      "1,5 -2 300\r4 0,25 6\r",
      ",x,y,z\n0,1.5,\xE2\x88\x92\x32,300\n1,4,0.25,6\n",
      utf16("x\ty\tz\r\n1.5\t-2\t300\r\n4\t0.25\t6\r\n")};
  for (std::string const& form : forms) {
    auto const points = read_targets(TemporaryFile(form).path());
    ASSERT_EQ(points.size(), 2U) << form;
    EXPECT_EQ(norm(points[0] - Vec3{1.5, -2, 300}) + norm(points[1] - Vec3{4, 0.25, 6}), 0) << form;
  }
  EXPECT_THAT(read_targets(TemporaryFile("x,y,z\n").path()), testing::IsEmpty());
}

TEST(Tables, ComplexValuesComeInManyForms) {
  for (char const* const form :
       {"1.5 -2\n3 0\n", "im,re\n-2,1.5\n0,3\n", " (1.5e+00-2e+00j)\n (3+0j)\n",
        "   1.5 - 2.0i\n   3.0 + 0.0i\n", "(1.5,-2.0)\n(3.0,0.0)\n", "value\n1,5-2i\n3\n",
        "0,0,0,1.5,-2\n0,0,1,3,0\n"}) {
    EXPECT_EQ(read_data(TemporaryFile(form).path()).values, (ComplexVector{{1.5, -2}, 3})) << form;
  }
}

TEST(Tables, DoubtsAreNamedWithTheirLine) {
  std::pair<char const*, char const*> const cases[] = {
      {"1,2,3\n4,5\n", "line 2: '4,5' has 2 columns"},
      {"1,2.O,3\n4,5,6\n", "line 1: '2.O'"},
      {"x,y,z\n1,2,3\n4,nan,6\n", "line 3: 'nan'"},
      {"x,y,z\n1,,3\n", "line 2: column 2 is empty"},
      {"x,y,z\n1,2,3\n#N/A,5,6\n", "line 3: '#N/A'"},
      {"1,234\t2\t3\n", "may be a decimal mark or part thousands"},
      {"1,5;2.5;3\n", "use one decimal mark"},
      {"x,y,z\n1,(2.5),3\n", "line 2: '(2.5)'"},
      {"1,2,3,4\n", "targets need exactly three"},
      {"x,y,h\n1,2,3\n", "only 2 of x, y and z"},
      {"some words\n", "no row of numbers"}};
  for (auto const& bad : cases)
    EXPECT_THAT(error_of([&] { read_targets(TemporaryFile(bad.first).path()); }),
                HasSubstr(bad.second));
  EXPECT_THAT(error_of([] { read_data(TemporaryFile("1,5\n2,25\n").path()); }),
              HasSubstr("add the header"));
}

TEST(Tables, OutputComesBackToTheBit) {
  Random random(1);
  auto const points = random.cloud(50, true);
  ComplexVector const values =
      map_points(points, [](Vec3 const& x) { return Complex(1e-300 * x.x, 1 / x.y); });
  TemporaryFile const csv("", ".csv");
  TemporaryFile const npy("", ".npy");
  for (TemporaryFile const* const file : {&csv, &npy}) {
    PointWriter writer(file->path(), 50);
    writer.append(to_points(points), complex_columns(as_table(to_values(values))));
    EXPECT_EQ(std::filesystem::file_size(file->path()), 0U);
    writer.commit();
    DataTable const read = read_data(file->path());
    EXPECT_EQ(read.values, values);
    EXPECT_EQ(read.positions[49].z, points[49].z);
  }
}

TEST(Tables, DataAtTheMeshNodesFollowTheRepairs) {
  LoadedGeometry const turned = read_mesh(replaced(tetrahedron_v2, "10 5 30", "10 30 5"));
  RefinementParameters p;
  p.disturbance_splits = 1;
  p.crowding = Crowding::shrink_balls;
  Stage1 stage1 = refine_stage1(turned.surface, p);
  auto const sampled = [&](std::string const& table) {
    return on_host(read_surface_data(TemporaryFile(table).path(), turned, [&] {
                     return stage1;
                   }).sample(stage1));
  };
  ComplexVector const expected = map_points(
      to_vector(stage1.nodes.positions), [](Vec3 const& x) { return 1 + x.x + 2 * x.y + 3 * x.z; });
  EXPECT_LT(relative_error(sampled("1\n2\n3\n4\n"), expected), 1e-13);
  EXPECT_LT(relative_error(sampled("0 0 1 4\n0 0 0 1\n0 1 0 3\n1 0 0 2\n"), expected), 1e-13);
  EXPECT_THAT(error_of([&] { sampled("1\n2\n3\n"); }),
              HasSubstr("it has 3 values, but the mesh file has 4 nodes"));
}

} // namespace
} // namespace kqbx::test
