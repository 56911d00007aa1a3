#include <kqbx/core/detail/route.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/geometry/detail/patch_sampler.hpp>
#include <kqbx/potential/detail/quadrature.hpp>

namespace kqbx::detail {
namespace {

void transform(Matrix3 const& matrix, Points const& vectors) {
  for_each(
      "kqbx::sources::conormals", count(vectors),
      KOKKOS_LAMBDA(Index i) { set_point(vectors, i, matrix * point(vectors, i)); });
}

void weigh(Columns const& strengths, Rows const& modes, PatchInterpolation const& interpolation,
           Patches const& patches, Reals const& weights, Indices const& places) {
  Index const n = interpolation.size();
  int const own = interpolation.own_size();
  for_each_team(
      Exec{}, "kqbx::sources::weigh", count(patches), {Scratch::bytes<double>(own + n), 0},
      KOKKOS_LAMBDA(Index p, Team team) {
        auto* const values = team.take_shared<double>(own + n);
        for (int part = 0; part < static_cast<int>(strengths.extent(1)); ++part) {
          sample_polynomial(team, interpolation, patches(p), &modes(patches(p).element, part * own),
                            values + n, values);
          team.for_each(n, [&](Index i) {
            Index const place = count(places) > 0 ? places(p * n + i) : p * n + i;
            if (place >= 0) strengths(place, part) = weights(p * n + i) * values[i];
          });
        }
      });
}

} // namespace

Rows mode_table(int degree) { return values_to_modes(degree, vioreanu_rokhlin(degree).nodes); }

Rows density_modes(int degree, Values const& density, Range parts) {
  if (count(density) == 0) return {};
  int const n = mode_count(degree);
  if (count(density) % n != 0)
    throw InputError("{} values do not make whole triangles of {} nodes", count(density), n);
  auto modes = uninitialized<Rows>("kqbx::sources::modes", count(density) / n, parts.size() * n);
  write_modes(mode_table(degree), density, parts, modes);
  return modes;
}

void write_modes(Rows const& table, Values const& density, Range parts, Rows const& modes) {
  int const n = count(table);
  for_each_team(
      Exec{}, "kqbx::sources::to_modes", count(modes), {Scratch::bytes<double>(2 * n), 0},
      KOKKOS_LAMBDA(Index e, Team team) {
        auto* const values = team.take_shared<double>(2 * n);
        team.for_each(n, [&](int i) {
          values[i] = density(e * n + i).real();
          values[n + i] = density(e * n + i).imag();
        });
        multiply_rows(team, parts.size(), values + parts.begin * n, table, &modes(e, 0));
      });
}

Quadrature::Quadrature(Stage1 const& stage1, Matrix3 const& conormal, Patches patches, int degree,
                       double sign)
    : elements_(stage1.surface.elements), conormal_(conormal), patches_(std::move(patches)),
      by_row_(patches_), rule_(xiao_gimbutas(degree)),
      interpolation_(stage1.parameters.target_degree, rule_.nodes),
      size_(node_count(patches_, rule_)) {
  for (double& weight : rule_.weights) weight *= sign;
}

void Quadrature::set_rows(Indices const& rows) {
  Patches const patches = patches_;
  by_row_ = generate<Patch>(
      "kqbx::sources::patches", count(patches), KOKKOS_LAMBDA(Index p) {
        return Patch{rows(patches(p).element), patches(p).corner, patches(p).scale};
      });
}

void Quadrature::mark_elements(Marks const& marks) const {
  Patches const patches = patches_;
  for_each(
      "kqbx::sources::elements", count(patches),
      KOKKOS_LAMBDA(Index p) { marks.add(patches(p).element); });
}

// Sampling twice takes less memory than a sorted copy would.
Points Quadrature::unplaced_positions() const {
  auto positions = uninitialized<Points>("kqbx::sources::positions", size());
  sample_into({0, positions, {}, {}}, elements_, patches_, rule_, {});
  return positions;
}

void Quadrature::hold(Indices const& numbers, Communicator const& ranks) {
  release();
  Index const n = interpolation_.size();
  Starts const starts = starts_of(ranks, count(patches_), "stage-2 elements");
  Marks const used("kqbx::sources::used", starts.back());
  for_each(
      "kqbx::sources::use", count(numbers), KOKKOS_LAMBDA(Index i) { used.add(numbers(i) / n); });
  Selection const held = members_of(used);
  by_row_ = patches_ = Route(ranks, held.members, starts).fetch(patches_);
  auto const places = uninitialized<Indices>("kqbx::sources::places", node_count(patches_, rule_));
  if (count(places) > count(numbers)) Kokkos::deep_copy(places, -1);
  for_each(
      "kqbx::sources::place", count(numbers),
      KOKKOS_LAMBDA(Index i) { places(held.places(numbers(i) / n) * n + numbers(i) % n) = i; });
  places_ = places;
  size_ = count(numbers);
}

void Quadrature::prepare(bool with_dipoles) {
  Nodes fresh;
  if (nodes_.size() == 0) {
    nodes_.positions = fresh.positions = uninitialized<Points>("kqbx::sources::positions", size());
    nodes_.weights = fresh.weights =
        uninitialized<Reals>("kqbx::sources::weights", node_count(patches_, rule_));
  }
  if (with_dipoles && count(nodes_.normals) == 0)
    nodes_.normals = fresh.normals = uninitialized<Points>("kqbx::sources::normals", size());
  if (fresh.size() > 0 || count(fresh.normals) > 0)
    sample_into(fresh, elements_, patches_, rule_, places_);
  if (!conormal_.is_identity()) transform(conormal_, fresh.normals);
}

Sources Quadrature::sources(Rows const& single_layer, Rows const& double_layer) {
  prepare(count(double_layer) > 0);
  auto const strengths = [&](Rows const& modes, Columns& store) {
    if (count(modes) == 0) return Columns{};
    if (count(store) == 0)
      store = uninitialized<Columns>("kqbx::sources::strengths", size(),
                                     modes.extent(1) / interpolation_.own_size());
    weigh(store, modes, interpolation_, patches(), nodes_.weights, places_);
    return store;
  };
  return {nodes_.positions, strengths(single_layer, charges_), strengths(double_layer, dipoles_),
          nodes_.normals};
}

void Quadrature::release() {
  nodes_ = {};
  charges_ = dipoles_ = {};
}

} // namespace kqbx::detail
