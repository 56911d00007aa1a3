#include "parsers.hpp"

#include <kqbx/geometry/triangle.hpp>
#include <kqbx/io/detail/bodies.hpp>
#include <kqbx/io/detail/inspection.hpp>
#include <kqbx/io/detail/raw_table.hpp>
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

std::string npy_sample(std::string const& type, std::string const& rest) {
  std::string const header = "{'descr': '" + type + "', 'fortran_order': " + rest + ", }\n";
  return std::string("\x93NUMPY\1") + '\0' + static_cast<char>(header.size()) + '\0' + header +
         raw<double>({1, 2, 3, 4, 5, 6});
}

/// With the checks and repairs that follow a reader.
template <class Read> auto surface_parser(Read read) {
  return [read](std::string_view bytes) {
    detail::Triangulation triangles(read(bytes));
    detail::inspect_and_repair(triangles, nullptr);
  };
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
  auto const gmsh = [](std::string_view bytes) {
    return detail::read_gmsh(
        bytes,
        std::vector<std::string>(bytes.find("\"a\"") == std::string_view::npos ? 0 : 1, "a"));
  };
  return {
      {"gmsh", surface_parser(gmsh), gmsh_samples()},
      {"go3", surface_parser(detail::read_go3), {go3_sample()}},
      {"stl", surface_parser(detail::read_stl), stl_samples()},
      {"obj",
       surface_parser(detail::read_obj),
       {"# c\nv 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nvn 0 0 1\nf 1 3 2\nf 1/1 2/1 4/1\nf -4//1 -1//1 "
        "-2//1\nf 2 3 4\n",
        "v 2 0 0\nv 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nf 1 2 3 4 5 6\n"}},
      {"ply", surface_parser(detail::read_ply), ply_samples()},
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
