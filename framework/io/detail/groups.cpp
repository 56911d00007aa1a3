// The groups of a mesh file: physical groups, solids, names and reference numbers.
#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/mesh.hpp>

#include <algorithm>

namespace kqbx::detail {

Index Groups::find(std::string_view name, std::optional<std::int64_t> number) {
  std::string const text = to_utf8(trim(name));
  auto const [place, is_new] =
      places_.try_emplace({text, number}, static_cast<Index>(groups_.size()));
  if (is_new) groups_.push_back({text, number});
  return place->second;
}

Index Groups::membership(std::vector<Index> groups) {
  constexpr std::size_t most = 1000;
  std::sort(groups.begin(), groups.end());
  groups.erase(std::unique(groups.begin(), groups.end()), groups.end());
  if (groups.size() > most) throw InputError("an element is in more than {} groups", most);
  auto const [place, is_new] = set_numbers_.try_emplace(groups, static_cast<Index>(sets_.size()));
  if (is_new) sets_.push_back(std::move(groups));
  return place->second;
}

void select_groups(Mesh& mesh, std::vector<std::string> const& wanted) {
  if (wanted.empty()) return;
  std::vector<MeshGroup> const& groups = mesh.groups.all();
  std::vector<bool> has_cells(groups.size());
  for (MeshCell const& cell : mesh.cells) {
    for (Index const g : mesh.groups.of(cell.membership)) has_cells[g] = true;
  }
  std::string known;
  for (std::size_t g = 0; g < groups.size() && known.size() < 1000; ++g) {
    if (!has_cells[g]) continue;
    known += known.empty() ? "; it has " : ", ";
    known += groups[g].name.empty() ? std::to_string(groups[g].number.value_or(0))
                                    : excerpt(groups[g].name);
  }
  std::vector<bool> is_wanted(groups.size());
  for (std::string const& name : wanted) {
    bool found = false;
    for (std::size_t g = 0; g < groups.size(); ++g) {
      std::optional<std::int64_t> const number = groups[g].number;
      if (has_cells[g] && (name == groups[g].name || (number && name == std::to_string(*number))))
        is_wanted[g] = found = true;
    }
    if (!found)
      throw InputError("no surface element is in the physical group '{}'{}", name,
                       known.empty() ? "; it has no groups" : known);
  }
  auto const is_left_out = [&](MeshCell const& cell) {
    auto const& own = mesh.groups.of(cell.membership);
    return std::none_of(own.begin(), own.end(), [&](Index g) { return is_wanted[g]; });
  };
  mesh.cells.erase(std::remove_if(mesh.cells.begin(), mesh.cells.end(), is_left_out),
                   mesh.cells.end());
}

} // namespace kqbx::detail
