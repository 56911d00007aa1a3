#include "parsers.hpp"

#include "more_samples.hpp"

#include <kqbx/geometry/triangle.hpp>
#include <kqbx/io/detail/bodies.hpp>
#include <kqbx/io/detail/columns.hpp>
#include <kqbx/io/detail/mesh_file.hpp>
#include <kqbx/io/detail/raw_table.hpp>
#include <kqbx/io/detail/units.hpp>
#include <kqbx/io/grid.hpp>
#include <kqbx/plugin/detail/stamp.hpp>
#include <kqbx/plugin/entry.hpp>

namespace kqbx::test {
namespace {

template <class T> std::string raw(std::vector<T> const& values) {
  return {reinterpret_cast<char const*>(values.data()), values.size() * sizeof(T)};
}

std::vector<std::vector<int>> const sample_faces{{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {1, 2, 3}};
std::vector<double> sample_corner(int i) {
  return {i == 1 ? 1.0 : 0, i == 2 ? 1.0 : 0, i == 3 ? 1.0 : 0};
}

std::vector<std::string> gmsh_samples() {
  std::string const nodes = "1 0 0 0\n2 1 0 0\n3 0 1 0\n4 1 1 0\n5 .5 0 .1\n6 .5 .5 0\n7 0 .5 0\n";
  std::string const new_text =
      "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n0 0 1 0\n1 0 0 0 1 1 0 1 1 "
      "0\n$EndEntities\n$Nodes\n1 3 1 3\n2 1 0 3\n1\n2\n3\n"
      "0 0 0\n1 0 0\n0 1 0\n$EndNodes\n$Elements\n1 1 1 1\n2 1 2 1\n1 1 2 3\n$EndElements\n";
  std::string old_binary =
      "$MeshFormat\n2.2 1 8\n" + raw<int>({1}) + "\n$EndMeshFormat\n$Nodes\n4\n";
  std::string new_binary = "$MeshFormat\n4.1 1 8\n" + raw<int>({1}) + "\n$EndMeshFormat\n$Nodes\n" +
                           raw<std::uint64_t>({1, 4, 1, 4}) + raw<int>({2, 1, 0}) +
                           raw<std::uint64_t>({4, 1, 2, 3, 4});
  for (int i = 0; i < 4; ++i) {
    old_binary += raw<int>({i + 1}) + raw(sample_corner(i));
    new_binary += raw(sample_corner(i));
  }
  std::string const old_text =
      "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n2 1 "
      "\"a\"\n$EndPhysicalNames\n$Nodes\n7\n" +
      nodes + "$EndNodes\n$Elements\n2\n1 9 2 1 1 1 2 3 5 6 7\n2 2 2 1 1 2 4 3\n$EndElements\n";
  std::string const middle_text = "$MeshFormat\n4 0 8\n$EndMeshFormat\n$Nodes\n1 7\n1 2 0 7\n" +
                                  nodes +
                                  "$EndNodes\n$Elements\n1 1\n1 2 3 1\n1 1 2 4 3\n$EndElements\n";
  return {old_text, middle_text, new_text,
          old_binary + "\n$EndNodes\n$Elements\n2\n" +
              raw<int>({2, 2, 1, 1, 1, 1, 3, 2, 2, 1, 1, 2, 4}) + "\n$EndElements\n",
          new_binary + "\n$EndNodes\n$Elements\n" + raw<std::uint64_t>({1, 1, 1, 1}) +
              raw<int>({2, 1, 2}) + raw<std::uint64_t>({1, 1, 1, 2, 3}) + "\n$EndElements\n"};
}

std::vector<std::string> stl_samples() {
  std::string text = "solid s\n";
  std::string binary = std::string(80, ' ') + raw<int>({4});
  for (auto const& face : sample_faces) {
    text += "facet normal 0 0 0\nouter loop\n";
    binary += raw<float>({0, 0, 0});
    for (int const i : face) {
      auto const x = sample_corner(i);
      text += fmt::format("vertex {} {} {}\n", x[0], x[1], x[2]);
      binary += raw<float>({x.begin(), x.end()});
    }
    text += "endloop\nendfacet\n";
    binary += std::string(2, '\0');
  }
  return {text + "endsolid s\n", binary};
}

std::vector<std::string> ply_samples() {
  std::string const header =
      " 1.0\ncomment c\nelement vertex 4\nproperty double x\nproperty double y\nproperty double z\n"
      "element face 4\nproperty list uchar int vertex_indices\nend_header\n";
  std::string binary = "ply\nformat binary_little_endian" + header;
  for (int i = 0; i < 4; ++i) binary += raw(sample_corner(i));
  for (auto const& face : sample_faces) binary += '\3' + raw(face);
  return {"ply\nformat ascii" + header +
              "0 0 0\n1 0 0\n0 1 0\n0 0 1\n3 0 2 1\n3 0 1 3\n3 0 3 2\n3 1 2 3\n",
          binary};
}

std::string go3_sample() {
  std::string text = "1\n1\n";
  auto const nodes = vioreanu_rokhlin(1).nodes;
  for (int field = 0; field < 12; ++field) {
    for (Uv const& at : nodes)
      text += fmt::format("{}\n", field == 0 ? at.u : field == 1 ? at.v : field % 4 == 3 ? 1 : 0);
  }
  return text;
}

std::string node_table_sample() {
  std::string text = "x,y,z,nx,ny,nz,weight\n";
  TriangleRule const rule = vioreanu_rokhlin(2);
  for (std::size_t i = 0; i < rule.nodes.size(); ++i)
    text += fmt::format("{},{},0,0,0,1,{}\n", rule.nodes[i].u, rule.nodes[i].v, rule.weights[i]);
  return text;
}

std::string npy_sample(std::string const& type, std::string const& rest) {
  std::string const header = "{'descr': '" + type + "', 'fortran_order': " + rest + ", }\n";
  return std::string("\x93NUMPY\1") + '\0' + static_cast<char>(header.size()) + '\0' + header +
         raw<double>({1, 2, 3, 4, 5, 6});
}

/// With the checks and repairs that follow a reader. The file lies in no folder, so it has no
/// companions, and it never goes to the Gmsh program.
void parse_surface(std::string const& name, std::string_view bytes) {
  detail::Reading reading{};
  if (bytes.find("\"a\"") != std::string_view::npos) reading.options.physical_groups = {"a"};
  detail::MeshFile const file("/nowhere/" + name, std::string(bytes), reading);
  if (!is_for_gmsh_program(file)) make_geometry(file);
}

auto surface_parser(std::string const& name) {
  return [name](std::string_view bytes) { parse_surface(name, bytes); };
}

/// The two files are parted by a bar.
void parse_msms(std::string_view bytes) {
  std::size_t const bar = std::min(bytes.find('|'), bytes.size());
  detail::Reading reading{};
  reading.companions["/nowhere/a.face"] = bytes.substr(std::min(bar + 1, bytes.size()));
  detail::read_msms({"/nowhere/a.vert", std::string(bytes.substr(0, bar)), reading});
}

void parse_openmeeg_list(std::string_view bytes) {
  detail::Reading reading{};
  reading.companions["/nowhere/a.tri"] = tri_samples()[0];
  detail::read_openmeeg_list({"/nowhere/a.geom", std::string(bytes), reading});
}

void parse_header(std::string_view bytes) {
  detail::RawTable const table = detail::parse_table(bytes);
  if (table.rows() == 0) return;
  table.columns == 3 ? detail::columns_of_targets(table) : detail::columns_of_data(table);
}

void parse_units(std::string_view text) {
  auto const step = detail::unit_of_step(text);
  auto const iges = detail::unit_of_iges(text);
  detail::metres_in(step.value_or(iges.value_or("the ")).substr(4));
}

void parse_kernel_name(std::string_view text) {
  Registry registry;
  registry.add({"a",
                "",
                {{"k", "", Scalar::complex, {}}, {"r", "", Scalar::real, 1.0}},
                [](KernelArguments const&) { return nullptr; }});
  try {
    registry.make(std::string(text));
  } catch (InputError const& error) {
    if (std::string_view(error.what()) != "kernel a: its plugin made nothing") throw;
  }
}

} // namespace

std::vector<Parser> all_parsers() {
  using namespace std::string_literals;
  return {
      {"gmsh", surface_parser("a.msh"), gmsh_samples()},
      {"gmsh-volumes", surface_parser("a.msh"), gmsh_volume_samples()},
      {"go3", surface_parser("a.go3"), {go3_sample()}},
      {"stl", surface_parser("a.stl"), stl_samples()},
      {"obj",
       surface_parser("a.obj"),
       {"# c\nv 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nvn 0 0 1\no b\nf 1 3 2\ng c d\nf 1/1 2/1 4/1\nf "
        "-4//1 -1//1 "
        "-2//1\nf 2 3 4\nf 4 3 2 2\n",
        "v 2 0 0\nv 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nf 1 2 3 4 5 6\n"}},
      {"ply", surface_parser("a.ply"), ply_samples()},
      {"vtk", surface_parser("a.vtk"), legacy_vtk_samples()},
      {"vtk-xml", surface_parser("a.vtu"), xml_vtk_samples()},
      {"off", surface_parser("a.off"), off_samples()},
      {"medit", surface_parser("a.mesh"), medit_samples()},
      {"tri", surface_parser("a.tri"), tri_samples()},
      {"msms", parse_msms, msms_samples()},
      {"openmeeg",
       parse_openmeeg_list,
       {"# Domain Description 1.1\nMesh b: \"a.tri\"\n", "a.tri\n"}},
      {"fastcap", surface_parser("a.lst"), fastcap_samples()},
      {"patran", surface_parser("a.neu"), patran_samples()},
      {"nodes", surface_parser("a.csv"), {node_table_sample()}},
      {"packed", surface_parser("a.off.gz"), packed_samples()},
      {"units", parse_units, unit_samples()},
      {"header", parse_header, {"z_m,y [m],X\n1,2,3\n", "node;u_re;u_im;f (Hz)\n1;2;3;4\n"}},
      {"npy",
       detail::parse_npy,
       {npy_sample("<f8", "False, 'shape': (2, 3)"), npy_sample(">c16", "True, 'shape': (3,)")}},
      {"text",
       detail::parse_text_table,
       {"x,y,z\n1,2,3\n4,5e-1,6\n", "\xEF\xBB\xBFTitle\r\n\r\n\"Z\";X (m);y\r\n1,5;2;3\r\n",
        "# v\n(1+2j)\n1.0D+00 - 2.0i\n", "\xFF\xFE\x31\0\t\0\x32\0\n\0"s,
        "\xFF\xFE\0\0\x31\0\0\0"s}},
      {"bodies", detail::parse_bodies, {"sphere:1*2@1,1e+3,0+torus:2,1,12,6", "urchin:3"}},
      {"grid",
       [](std::string_view text) { Grid::parse(std::string(text)).size(); },
       {"-2:2:11,0,1:3:4"}},
      {"kernel", parse_kernel_name, {"a:k=2.5+1i,r=3", "a:k=(1-2j)"}},
      {"stamp",
       [](std::string_view bytes) { detail::require_matching_stamp(bytes, "p"); },
       {"\177ELF..<kqbx-plugin " KQBX_BUILD_STAMP ">.."}}};
}

} // namespace kqbx::test
