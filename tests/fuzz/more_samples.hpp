// The corner of the unit cube, with its area (3 + sqrt(3)) / 2 and its volume 1/6, in many formats.
#pragma once

#include <string>
#include <vector>

namespace kqbx::test {

using Samples = std::vector<std::string>;

inline std::string const corner_points = "0 0 0\n1 0 0\n0 1 0\n0 0 1\n";
inline std::string const corner_faces = "3 0 2 1\n3 0 1 3\n3 0 3 2\n3 1 2 3\n";
inline std::string const corner_faces_from_one = "1 3 2\n1 2 4\n1 4 3\n2 3 4\n";

inline Samples gmsh_volume_samples() {
  return {"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$ParametricNodes\n4\n1 0 0 0 0 1\n2 1 0 0 1 1 .5\n"
          "3 0 1 0 2 1 .5 .5\n4 0 0 1 3 1\n$EndParametricNodes\n$Elements\n2\n1 4 2 -7 1 1 2 3 4\n"
          "2 4 2 8 1 1 2 3 4\n$EndElements\n",
          "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$PartitionedEntities\n2\n0\n0 0 1 1\n"
          "2 3 1 2 1 2 0 0 0 1 1 1 0 0\n2 3 1 1 1 0 0 0 1 1 1 1 5 0\n$EndPartitionedEntities\n"
          "$Nodes\n1 4 1 4\n3 2 0 4\n1\n2\n3\n4\n" +
              corner_points +
              "$EndNodes\n$Elements\n2 2 1 2\n2 2 2 1\n1 1 2 3\n3 2 5 1\n2 1 2 3 3 4 4 4 "
              "4\n$EndElements\n"};
}

inline Samples legacy_vtk_samples() {
  using namespace std::string_literals;
  std::string const head = "# vtk DataFile Version 4.2\ntitle\n";
  return {
      head + "ASCII\nDATASET POLYDATA\nPOINTS 4 float\n" + corner_points + "POLYGONS 4 16\n" +
          corner_faces +
          "CELL_DATA 4\nSCALARS part int 1\nLOOKUP_TABLE default\n1 1 2 2\nFIELD f 1\n"
          "names 1 4 string\na%20b\nc\nc\nc\nPOINT_DATA 4\nNORMALS n float\n" +
          corner_points,
      head + "ASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 4 double\n" + corner_points +
          "CELLS 2 4\nOFFSETS vtktypeint64\n0 4\nCONNECTIVITY vtktypeint64\n0 1 2 3\nCELL_TYPES "
          "1\n10\n",
      head +
          "BINARY\nDATASET POLYDATA\nPOINTS 4 char\n\0\0\0\1\0\0\0\1\0\0\0\1\nTRIANGLE_STRIPS 1 7\n"
          "\0\0\0\6\0\0\0\0\0\0\0\2\0\0\0\1\0\0\0\3\0\0\0\0\0\0\0\2\n"
          "CELL_DATA 1\nFIELD f 1\nnames 1 1 string\n\302ab\n"s};
}

inline Samples xml_vtk_samples() {
  using namespace std::string_literals;
  return {
      R"(<VTKFile type="PolyData" compressor="vtkZLibDataCompressor"><PolyData>
<Piece NumberOfPoints="4" NumberOfPolys="4"><Points><DataArray type="Float32" format="binary">
AQAAADAAAAAwAAAAEAAAAA==eJxjYEAGDfYMBPgAJ70CPg==</DataArray></Points><Polys>
<DataArray type="Int32" Name="connectivity" format="ascii">0 2 1 0 1 3 0 3 2 1 2 3</DataArray>
<DataArray type="Int32" Name="offsets" format="ascii">3 6 9 12</DataArray></Polys><CellData>
<Array type="String" Name="n" format="ascii">97 0 97 0 98 0 98 0</Array></CellData></Piece></PolyData></VTKFile>)",
      R"(<VTKFile type="UnstructuredGrid"><UnstructuredGrid><Piece NumberOfPoints="4" NumberOfCells="1">
<Points><DataArray type="Int8" format="appended" offset="0"/></Points><Cells>
<DataArray type="UInt8" Name="connectivity" format="appended" offset="16"/>
<DataArray type="Int32" Name="offsets">4</DataArray><DataArray type="UInt8" Name="types">10</DataArray>
</Cells></Piece></UnstructuredGrid><AppendedData encoding="raw">_)" +
          "\14\0\0\0\0\0\0\1\0\0\0\1\0\0\0\1\4\0\0\0\0\1\2\3</AppendedData></VTKFile>"s};
}

inline Samples off_samples() {
  return {"OFF\n4 4 6\n" + corner_points + corner_faces,
          "# c\nCOFF4 4 0\n0 0 0 1 1 1 1\n1 0 0\n\n0 1 0 # c\n0 0 1\n3 0 2 1 .5 .5 .5\n3 0 1 3\n3 "
          "0 3 2\n4 1 2 3 3\n"};
}

inline Samples medit_samples() {
  std::string const head =
      "MeshVersionFormatted 2\n# c\nDimension\n3\nVertices 4\n0 0 0 1\n1 0 0 1\n0 1 0 1\n0 0 1 1\n";
  return {head + "Edges 1\n1 2 0\nTriangles\n4\n1 3 2 1\n1 2 4 1\n1 4 3 2\n2 3 4 2\nEnd\n",
          head + "Tetrahedra 1\n1 2 3 4 7\n"};
}

inline Samples tri_samples() {
  return {"- 4\n0 0 0 0 0 1\n1 0 0 0 0 1\n0 1 0 0 0 1\n0 0 1 0 0 1\n- 4 4 4\n0 2 1\n0 1 3\n0 3 "
          "2\n1 2 3\n",
          "4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n4\n" + corner_faces_from_one,
          "4 4\n" + corner_points + corner_faces_from_one + "1 1 2 2\n"};
}

/// A bar parts the two files.
inline Samples msms_samples() {
  return {corner_points + '|' + corner_faces_from_one, "# a\n# b\n4 1 1.0 1.5\n" + corner_points +
                                                           "|# a\n# b\n4 1 1.0 1.5\n" +
                                                           corner_faces_from_one};
}

inline Samples fastcap_samples() {
  std::string const two = "T 1 0 0 0 0 1 0 1 0 0\nQ 1 0 0 0 1 0 0 0 0 1 0 0 1\n";
  return {"0 title\n" + two + "* c\nT 2 0 0 0 0 0 1 0 1 0\nT 2 1 0 0 0 1 0 0 0 1 0 0 0\nN 1 base\n",
          "* c\nG g\nC p 1.0 0 0 0 +\nD q 1 2 0 0 -1 0 0 0 -\nEnd\nFile p\n0 t\n" + two +
              "End\nFile q\nT 2 0 0 1 0 0 2 0 1 1\nT 2 1 0 1 0 1 1 0 0 2\nEnd\n"};
}

inline Samples patran_samples() {
  return {
      "25 0 0 1 0 0 0 0 0\ntitle\n1 5 0 2 0 0 0 0 0\n0 0 0\n1G\n1 6 0 2 0 0 0 0 0\n"
      " 1.000000000E+00-0.000000000E+00-0.000000000E+00\n1G\n1 7 0 2 0 0 0 0 0\n0 1 0\n1G\n"
      "1 8 0 2 0 0 0 0 0\n0 0 1\n1G\n2 1 3 2 0 0 0 0 0\n3 0 0 0\n5 7 6\n2 2 3 2 0 0 0 0 0\n3 0 0 "
      "0\n5 6 8\n"
      "2 3 3 2 0 0 0 0 0\n3 0 0 0\n5 8 7\n2 4 3 2 0 0 0 0 0\n3 0 0 0\n6 7 8\n99 0 0 1 0 0 0 0 0\n"};
}

/// The first of off_samples(), under gzip and under xz.
inline Samples packed_samples() {
  using namespace std::string_literals;
  return {"\037\213\010\000\000\000\000\000\002\003\363\167\163\343\062\121\060\121\060\343\062\120"
          "\000\102\056\103\060\151\240\140\010\046\201\064\227\061\220\064\202\322\206\012\306\140"
          "\332\130\301\010\110\033\002\305\215\271\000\047\150\054\370\102\000\000\000"s,
          "\375\067\172\130\132\000\000\004\346\326\264\106\002\000\041\001\014\000\000\000\217\230"
          "\101\234\340\000\101\000\053\135\000\047\221\204\331\377\053\317\147\066\113\052\111\215"
          "\236\362\032\323\327\260\166\374\211\200\376\244\000\265\367\215\072\055\115\223\234\247"
          "\177\326\203\067\034\032\200\000\000\000\016\117\362\230\057\307\126\232\000\001\107\102"
          "\125\114\154\007\037\266\363\175\001\000\000\000\000\004\131\132"s};
}

/// Of STEP and IGES, in metres and in inches.
inline Samples unit_samples() {
  return {"#1=(LENGTH_UNIT()SI_UNIT($,.METRE.));",
          "#2=(CONVERSION_BASED_UNIT('INCH',#3)LENGTH_UNIT());",
          ",,3Ha,b,1Hc,1Hd,1He,32,38,6,38,15,1Hf,1.,6,1HM;" + std::string(25, ' ') + "G      1\n"};
}

} // namespace kqbx::test
