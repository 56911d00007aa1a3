// A file of its own, because it is compiled again after every commit.
#include "commit.hpp"

namespace kqbx::studies {

char const* source_commit() {
#include "commit.inc"
  return commit;
}

} // namespace kqbx::studies
