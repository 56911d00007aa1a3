// Peer lists (appendix A of the paper).
#pragma once

#include <kqbx/core/csr.hpp>
#include <kqbx/tree/tree.hpp>

namespace kqbx {

/// [box], the smallest boxes that touch it and are at least its size; it is one of them.
Csr<Index> find_peers(Tree const& tree);

} // namespace kqbx
