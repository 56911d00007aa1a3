#include <kqbx/core/team.hpp>

namespace kqbx {

int& detail::team_size() {
  static int size = on_gpu ? max_team_size : 1;
  return size;
}

} // namespace kqbx
