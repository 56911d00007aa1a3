// The near field at plain targets, mostly in single precision.
//
// Positions are taken from the middle of a task's targets, and they and the strengths are scaled to
// at most 1. Rounding a position spoils the terms of sources that are very near to the target. The
// packs that hold such a source are left to the functor of double precision.
//
// The functor of single precision has
//
//   bool holds(double length, double rounding) const; // whether it is accurate at such distances
//   auto in_units_of(double length) const;
//
// The second gives terms(SingleSources, SinglePair, sums), which adds the pair's outputs as
// Field::add takes them.
#pragma once

#include "singles.hpp"

#include <kqbx/plugin/direct_loops.hpp>

namespace kqbx::spherical {

#if KQBX_ON_GPU

template <class Exact, class Quick>
void direct_in_any_precision(Exec const& space, std::string const& label, Exact const& exact,
                             Quick const& /*quick*/, Sources const& sources,
                             SourceBatch const& batch, Points const& targets, Field const& field) {
  direct_to_targets(space, label, exact, sources, batch, targets, field);
}

#else

/// Two packs of a SourceChunk. Directions are scaled like the rest.
template <class Chunk> struct SingleSources {
  static constexpr bool has_charges = Chunk::has_charges;
  static constexpr bool has_dipoles = Chunk::has_dipoles;
  static constexpr int first_dipole = has_charges ? Chunk::parts : 0;

  Singles vectors[has_dipoles ? 6 : 3];
  Singles strengths[first_dipole + (has_dipoles ? Chunk::parts : 0)];

  Singles charge(int part = 0) const { return strengths[part]; }
  Singles dipole(int part = 0) const { return strengths[first_dipole + part]; }
  Singles direction(int axis) const { return vectors[3 + axis]; }
};

struct SinglePair {
  Singles offset[3]; // from the source to the target
  Singles squared;   // its length
  Singles inverse;   // of the length

  template <class Chunk> Singles along_dipole(SingleSources<Chunk> const& s) const {
    return s.direction(0) * offset[0] + s.direction(1) * offset[1] + s.direction(2) * offset[2];
  }
};

/// Some pairs of packs of a chunk, as a chunk.
template <class Chunk> struct ChosenPacks {
  static constexpr bool has_charges = Chunk::has_charges;
  static constexpr bool has_dipoles = Chunk::has_dipoles;
  Chunk const& chunk;
  int const* pairs;
  int size;

  int packs() const { return 2 * size; }
  int pack(int k) const { return 2 * pairs[k / 2] + k % 2; }
  simd::Vec3Pack position(int k) const { return chunk.position(pack(k)); }
  simd::Vec3Pack direction(int k) const { return chunk.direction(pack(k)); }
  simd::Pack charge(int k, int part = 0) const { return chunk.charge(pack(k), part); }
  simd::Pack dipole(int k, int part = 0) const { return chunk.dipole(pack(k), part); }
};

/// One thread's sources of a chunk, in single precision.
template <class Chunk> class SingleChunk {
public:
  using Item = SingleSources<Chunk>;
  static constexpr int room = Chunk::room / singles_width + 1;
  static constexpr std::size_t own_bytes = Scratch::bytes<Item>(room) + Scratch::bytes<int>(room);

  explicit SingleChunk(Team& team)
      : items_(team.take_own<Item>(room).first), near_(team.take_own<int>(room).first) {}

  double length() const { return length_; }
  /// What the sums have to be multiplied by.
  double strength() const { return strength_; }

  /// Tells whether the scales are such that it could. The targets lie within `around`.
  bool fill(Chunk const& chunk, Ball const& around, double rounding) {
    size_ = (chunk.packs() + 1) / 2;
    origin_ = around.centre;
    find_scales(chunk, around.radius);
    if (!(length_ > 1e-100 && strength_ > 1e-100 && strength_ < 1e100)) return false;
    double const per_length = 1 / length_;
    double const per_charge = per_length / strength_;
    for (int i = 0; i < size_; ++i) {
      Item& item = items_[i];
      auto const set = [&](Singles& to, auto const& of_pack) {
        set_singles(to, of_pack(2 * i), of_pack(2 * i + 1));
      };
      KQBX_UNROLL
      for (int axis = 0; axis < 3; ++axis) {
        set(item.vectors[axis],
            [&](int k) { return (chunk.position(k)[axis] - origin_[axis]) * per_length; });
        if constexpr (Item::has_dipoles)
          set(item.vectors[3 + axis],
              [&](int k) { return chunk.direction(k)[axis] * (1 / direction_); });
      }
      for (int part = 0; part < Chunk::parts; ++part) {
        if constexpr (Item::has_charges)
          set(item.strengths[part], [&](int k) { return chunk.charge(k, part) * per_charge; });
        if constexpr (Item::has_dipoles) {
          set(item.strengths[Item::first_dipole + part], [&](int k) {
            return chunk.dipole(k, part) * (per_charge * per_length * direction_);
          });
        }
      }
    }
    // The second keeps the powers of the distance within range.
    double const nearest = std::max(1e-7 / rounding * around.radius * per_length, 1e-5);
    least_squared_ = singles_of(nearest * nearest);
    return true;
  }

  /// Adds the terms of most sources to the sums, and returns the others.
  template <class Terms, int outputs>
  ChosenPacks<Chunk> add(Chunk const& chunk, Vec3 const& target, Terms const& terms,
                         Singles (&sums)[outputs]) const {
    Vec3 const x = (1 / length_) * (target - origin_);
    Singles const at[3] = {singles_of(x.x), singles_of(x.y), singles_of(x.z)};
    Singles const least = least_squared_;
    int left = 0;
    for (int i = 0, size = size_; i < size; ++i) {
      Item const& s = items_[i];
      Singles const r[3] = {at[0] - s.vectors[0], at[1] - s.vectors[1], at[2] - s.vectors[2]};
      Singles const squared = r[0] * r[0] + r[1] * r[1] + r[2] * r[2];
      if (__builtin_expect(any_below(squared, least), 0)) {
        near_[left++] = i;
      } else {
        terms(s, SinglePair{{r[0], r[1], r[2]}, squared, inverse_root(squared)}, sums);
      }
    }
    return {chunk, near_, left};
  }

private:
  /// The largest magnitude of any lane of the packs that it is given.
  struct Largest {
    simd::Pack lanes{};

    void take(simd::Pack x) {
      x = x < 0.0 ? -x : x;
      lanes = x > lanes ? x : lanes;
    }
    double value() const {
      double most = 0;
      for (int i = 0; i < simd::width; ++i) most = std::max(most, simd::lane(lanes, i));
      return most;
    }
  };

  void find_scales(Chunk const& chunk, double radius) {
    Largest offsets, directions, charges, dipoles;
    for (int k = 0; k < 2 * size_; ++k) {
      KQBX_UNROLL
      for (int axis = 0; axis < 3; ++axis) {
        offsets.take(chunk.position(k)[axis] - origin_[axis]);
        if constexpr (Item::has_dipoles) directions.take(chunk.direction(k)[axis]);
      }
      for (int part = 0; part < Chunk::parts; ++part) {
        if constexpr (Item::has_charges) charges.take(chunk.charge(k, part));
        if constexpr (Item::has_dipoles) dipoles.take(chunk.dipole(k, part));
      }
    }
    length_ = std::max(offsets.value(), radius);
    direction_ = std::max(directions.value(), 1e-200);
    strength_ = std::max(charges.value(), dipoles.value() * direction_ / length_) / length_;
  }

  Item* items_;
  int* near_;
  int size_ = 0;
  Vec3 origin_;
  double length_ = 1;
  double direction_ = 1;
  double strength_ = 1;
  Singles least_squared_{};
};

/// The middle of the box around these targets, and half its longest side.
inline Ball cube_around(Points const& targets, Range which) {
  double low[3] = {infinity, infinity, infinity};
  double high[3] = {-infinity, -infinity, -infinity};
  for (int axis = 0; axis < 3; ++axis) {
    for (Index t = which.begin; t < which.end; ++t) {
      low[axis] = std::min(low[axis], targets(t, axis));
      high[axis] = std::max(high[axis], targets(t, axis));
    }
  }
  Vec3 const half = 0.5 * Vec3{high[0] - low[0], high[1] - low[1], high[2] - low[2]};
  return {Vec3{low[0], low[1], low[2]} + half, max_norm(half)};
}

/// direct_to_targets, in single precision if the batch's rounding allows it.
template <class Exact, class Quick>
void direct_in_any_precision(Exec const& space, std::string const& label, Exact const& exact,
                             Quick const& quick, Sources const& sources, SourceBatch const& batch,
                             Points const& targets, Field const& field) {
  if (!allows_singles(batch.rounding) || !quick.holds(0, batch.rounding))
    return direct_to_targets(space, label, exact, sources, batch, targets, field);
  using Chunk = typename Exact::Chunk;
  constexpr int outputs = Exact::outputs;
  // A term falls like this power of the distance, whose error it magnifies as much.
  constexpr int power = 1 + (Chunk::has_dipoles ? 1 : 0) + (outputs > Chunk::parts ? 1 : 0);
  for_each_team(space, label + "_in_singles", count(batch.tasks),
                {Chunk::shared_bytes, SingleChunk<Chunk>::own_bytes}, [=](Index i, Team team) {
                  Range const own = batch.tasks(i).outputs;
                  Ball const around = cube_around(targets, own);
                  Chunk chunk(team);
                  SingleChunk<Chunk> singles(team);
                  chunk.stream(sources, batch.inputs_of(batch.tasks(i)), [&] {
                    bool const is_quick = own.size() > 2 &&
                                          singles.fill(chunk, around, batch.rounding / power) &&
                                          quick.holds(singles.length(), batch.rounding);
                    auto const terms = quick.in_units_of(singles.length());
                    double const of_gradients = singles.strength() / singles.length();
                    for (Index t = own.begin; t < own.end; ++t) {
                      detail::add_pairs<Exact>(team, field, t, {}, [&](auto const& emit) {
                        Vec3 const target = point(targets, t);
                        if (!is_quick) return exact(chunk, target, emit);
                        Singles sums[outputs] = {};
                        exact(singles.add(chunk, target, terms, sums), target, emit);
                        simd::Pack values[outputs];
                        for (int k = 0; k < outputs; ++k)
                          values[k] = (k < Chunk::parts ? singles.strength() : of_gradients) *
                                      widened(sums[k]);
                        emit(0, values);
                      });
                    }
                  });
                });
}

#endif

} // namespace kqbx::spherical
