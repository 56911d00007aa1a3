#include <kqbx/tree/peers.hpp>

namespace kqbx {

Csr<Index> find_peers(Tree const& tree) {
  Boxes const boxes = tree.boxes;
  Csr<Index> peers{to_array<Offset>("kqbx::tree::peers::starts", {0, 1}),
                   Indices("kqbx::tree::peers", 1)};
  for (std::size_t l = 1; l < tree.levels.size(); ++l) {
    Range const level = tree.levels[l];
    auto const fill = KOKKOS_LAMBDA(Index i, RowWriter<Index> & row) {
      Box const& box = boxes(level.begin + i);
      for (Index const p : peers.row(box.parent)) {
        if (!boxes(p).touches(box)) continue;
        Offset const before = row.size;
        for (Index c = boxes(p).children.begin; c < boxes(p).children.end; ++c) {
          if (boxes(c).touches(box)) row.add(c);
        }
        if (row.size == before) row.add(p);
      }
    };
    peers = append_rows(peers, build_csr<Index>("kqbx::tree::peers", level.size(), fill));
  }
  return peers;
}

} // namespace kqbx
