// What a kernel plugin provides. The driver calls it on the host, once for each stage or level,
// and the plugin launches its own Kokkos kernels. Every operation adds to its output.
#pragma once

#include <kqbx/core/csr.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/core/points.hpp>

#include <optional>

namespace kqbx {

inline constexpr int max_qbx_order = 50;

/// The type of a kernel's values, and so of its strengths. The value is its number of real parts.
enum class Scalar { real = 1, complex = 2 };
KOKKOS_INLINE_FUNCTION constexpr int parts_of(Scalar scalar) { return static_cast<int>(scalar); }

/// The field of source j is charge_j G(x, y_j) + dipole_j direction_j . grad_y G(x, y_j).
struct Sources {
  Points positions;
  Columns charges;   // [source][part]; without rows if there are no charges
  Columns dipoles;   // likewise
  Points directions; // if there are dipoles

  KOKKOS_INLINE_FUNCTION bool has_charges() const { return count(charges) > 0; }
  KOKKOS_INLINE_FUNCTION bool has_dipoles() const { return count(dipoles) > 0; }
};

/// QBX centres. Each of a centre's targets gets the field's expansion about that centre,
/// truncated after degree `order`. Every operation has to truncate in the same way.
struct Centres {
  Array<Ball> balls;
  Indices starts; // [centres + 1], offsets into targets
  Points targets;
  int order = 0;

  KOKKOS_INLINE_FUNCTION Range targets_of(Index centre) const {
    return {starts(centre), starts(centre + 1)};
  }
};

enum class Quantity {
  value,
  value_and_gradient,
  radial_derivative // (target - centre) . grad u; asked only at the targets of centres
};
KOKKOS_INLINE_FUNCTION constexpr int components_of(Quantity quantity) {
  return quantity == Quantity::value_and_gradient ? 4 : 1;
}

/// The values of a sum at its targets.
struct Field {
  Quantity quantity = Quantity::value;
  Rows values; // [target][component * parts + part]; the components are u, du/dx, du/dy, du/dz

  /// Adds numbers that are laid out like a row. A value and gradient will do for a radial
  /// derivative, given `offset`, the target less its centre.
  template <int size>
  KOKKOS_INLINE_FUNCTION void add(Index target, double const (&row)[size],
                                  Vec3 const& offset = {}) const {
    bool const contracts = size >= 4 && quantity == Quantity::radial_derivative;
    constexpr int parts = size / 4;
    for (int k = 0; k < (contracts ? parts : size); ++k) {
      values(target, k) +=
          contracts ? dot(offset, {row[parts + k], row[2 * parts + k], row[3 * parts + k]})
                    : row[k];
    }
  }
};

/// One of several QBX orders that are wanted at the same centres.
struct Truncation {
  int order = 0;
  Field field;
};

enum class ExpansionKind { multipole, local };

/// What the expansions of one level have to serve. A multipole holds sources in its box, and is
/// used from 3 radii on. A local is used within its reach, for sources outside a cube of 3 (1 +
/// t_f) radii, or from multipoles at least 6 radii away.
struct ExpansionShape {
  ExpansionKind kind = ExpansionKind::multipole;
  double radius = 1; // half the side of the boxes
  double reach =
      sqrt3; // from the centre to the farthest source of a multipole, or target of a local
  /// It is 0, unless the kernel has Kernel::quick_costs and the sum takes Shortcuts. Then it is the
  /// distance, in radii, from the centre to the nearest box that it has a translation with: 3 or
  /// more.
  double gap = 0;
};

/// The expansions of one level. Only the kernel knows what their coefficients mean.
struct Expansions : ExpansionShape {
  int order = 0;
  Points centres;    // [expansion]
  Rows coefficients; // [expansion][Kernel::expansion_length(order)]
  /// With a gap, each translation to these locals needs only the Kernel::expansion_order for this
  /// and for its own gap.
  int fmm_order = 0;
};

/// Each of the outputs gets the contribution of each of the inputs first, ..., last - 1.
struct Task {
  Range outputs;
  Offset first = 0;
  Offset last = 0;
};

namespace detail {
class BatchNotes;
}

/// From this Batch::rounding on, a kernel may sum in single precision.
inline constexpr double least_single_rounding = 3e-7;

/// No two tasks of a batch share an output, so each output has one writer.
template <class Input> struct Batch {
  Array<Task> tasks;
  Array<Input> inputs;
  detail::BatchNotes* notes = nullptr; // for kqbx's own use
  double rounding = 0; // the relative error that each term may have; a kernel may ignore it

  KOKKOS_INLINE_FUNCTION Span<Input> inputs_of(Task const& task) const {
    return {inputs.data() + task.first, inputs.data() + task.last};
  }
};
using SourceBatch = Batch<Range>;    // its inputs are runs of sources
using ExpansionBatch = Batch<Index>; // its inputs are expansions

struct EntryRow {
  Index centre = 0; // it has one target
  Index first_source = 0;
};

/// A request for the fields of single sources: the entries of a near-field matrix.
struct EntryBatch {
  Quantity quantity = Quantity::value; // or the radial derivative
  bool truncated = true;               // else they are those of the kernel itself, at the target
  Array<EntryRow> rows;
  Index length = 0; // of each row's run of sources
  Rows values;      // [row * parts + part][padded(length)]; beyond `length` anything finite may be
                    // written

  static constexpr Index padded(Index length) { return (length + 7) / 8 * 8; }
};

/// Many densities on the same sources. Both arrays have the columns [density * parts + part], and
/// are filled up with zeros to whole SIMD packs.
struct DensityBlock {
  Sources units;  // charges of 1, or else dipoles of 1
  Rows strengths; // [source]
  Rows values;    // [target]
};

/// What one operation costs, in FMA issue slots. These are constants, not timings, so that the
/// tree and the results are the same in every run.
struct UnitCosts {
  double source_to_centre = 1;
  double multipole_to_centre = 1;
  double multipole_to_local = 1;
  double source_to_expansion = 1;
  double source_to_target = 1;
  double multipole_to_target = 1;
};

/// How many numbers, real or complex, a kernel takes and gives. plugin/vector_kernel.hpp is for
/// those that have more than these.
struct Components {
  int strength = 1;
  int value = 1;
  int with_derivatives = 4; // for Quantity::value_and_gradient
};

/// What the framework has to know of a kernel's equation.
struct KernelTraits {
  Scalar scalar = Scalar::real;
  Complex wavenumber = 0;           // the field varies like exp(i wavenumber r) / r
  double max_box_radius = infinity; // larger boxes get no expansions
  /// Whether constants solve the PDE, so that Neumann problems in bounded regions have null spaces.
  bool constants_solve = false;
  /// The symmetric A of div(A grad u). Double layers and normal derivatives are along A n.
  Matrix3 conormal;
  bool has_entries = false; // whether Kernel::entries is there
  /// Whether G is the Green's function of a PDE with that principal part, so that Green's formula
  /// holds.
  bool is_green_function = true;
  bool has_blocks = false; // whether Kernel::direct_block is there
  Components components{};

  bool is_vector() const { return components.strength > 1; }
  /// The doubles of one charge or one dipole.
  int strength_width() const { return components.strength * parts_of(scalar); }
  /// The doubles of a field at one target.
  int field_width(Quantity quantity) const {
    return parts_of(scalar) * (quantity == Quantity::value_and_gradient
                                   ? components.with_derivatives
                                   : components.value);
  }
};

/// Throws unless the wavenumber is finite, and the conormal matrix is symmetric and positive
/// definite, with an anisotropy of at most 100.
void validate(KernelTraits const& traits);
/// By how much G can change more in one direction than in another: the root of the ratio of the
/// conormal matrix's extreme eigenvalues. It throws if the traits are not valid.
double anisotropy(KernelTraits const& traits);

/// A Green's function, with the operators that the FMM and QBX need of it.
class Kernel {
public:
  virtual ~Kernel() = default;

  virtual KernelTraits traits() const = 0;
  virtual UnitCosts costs(int qbx_order, int fmm_order) const = 0;
  /// The order at which these expansions are as accurate as those of 1 / r are at `fmm_order`.
  virtual int expansion_order(int fmm_order, ExpansionShape const& /*shape*/) const {
    return fmm_order;
  }
  /// The number of doubles in one expansion.
  virtual Index expansion_length(int order) const = 0;

  /// Sources to multipoles or locals. The outputs are expansions.
  virtual void form(Exec const& space, Sources const& sources, SourceBatch const& batch,
                    Expansions const& to) const = 0;
  /// Multipoles to multipoles or locals, or locals to locals. The outputs are expansions.
  virtual void translate(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                         Expansions const& to) const = 0;

  /// Expansions to ordinary targets, which are the outputs.
  virtual void evaluate(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                        Points const& targets, Field const& field) const = 0;
  /// Expansions to the targets of centres. The outputs are centres.
  virtual void evaluate(Exec const& space, Expansions const& from, ExpansionBatch const& batch,
                        Centres const& centres, Field const& field) const = 0;

  /// Sources to ordinary targets, which are the outputs. A source at the target gives nothing.
  virtual void direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
                      Points const& targets, Field const& field) const = 0;
  /// Sources to the targets of centres. The outputs are centres.
  virtual void direct(Exec const& space, Sources const& sources, SourceBatch const& batch,
                      Centres const& centres, Field const& field) const = 0;

  // What follows is optional.

  // The two operations at centres, for several orders in place of the centres' own. A kernel may
  // do them for the cost of the highest.
  virtual void evaluate_orders(Exec const& space, Expansions const& from,
                               ExpansionBatch const& batch, Centres centres,
                               std::vector<Truncation> const& truncations) const {
    for (Truncation const& t : truncations) {
      centres.order = t.order;
      evaluate(space, from, batch, centres, t.field);
    }
  }
  virtual void direct_orders(Exec const& space, Sources const& sources, SourceBatch const& batch,
                             Centres centres, std::vector<Truncation> const& truncations) const {
    for (Truncation const& t : truncations) {
      centres.order = t.order;
      direct(space, sources, batch, centres, t.field);
    }
  }

  /// The costs of a sum without centres that takes Shortcuts, if its leaves have this radius. A
  /// kernel that gives them promises that its expansion_order heeds ExpansionShape::gap. Then only
  /// boxes that touch act directly, which are 27 in place of 125.
  virtual std::optional<UnitCosts> quick_costs(int /*fmm_order*/, double /*leaf_radius*/,
                                               double /*rounding*/) const {
    return std::nullopt;
  }

  /// Writes, and does not add. With it, solvers can store their near field.
  virtual void entries(Exec const& /*space*/, Sources const& /*sources*/,
                       Centres const& /*centres*/, EntryBatch const& /*batch*/) const {
    throw InputError("this kernel gives no matrix entries");
  }
  /// What direct() does for the values of each density, with each pair's term computed once.
  virtual void direct_block(Exec const& /*space*/, DensityBlock const& /*block*/,
                            SourceBatch const& /*batch*/, Points const& /*targets*/) const {
    throw InputError("this kernel takes no blocks of densities");
  }
  /// The limit of r exp(-ikr) u(r direction). The outputs are unit directions.
  virtual void far_field(Exec const& /*space*/, Sources const& /*sources*/,
                         SourceBatch const& /*batch*/, Points const& /*directions*/,
                         Field const& /*field*/) const {
    throw InputError("this kernel has no far-field pattern");
  }
};

} // namespace kqbx
