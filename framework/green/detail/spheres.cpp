#include <kqbx/green/detail/spheres.hpp>

#include <Eigen/QR>

namespace kqbx::detail {
namespace {

using DenseMatrix = Eigen::MatrixXd;

// A typical use, in box radii: from the corners of a box to this distance, or from sources at this
// distance to the reach.
constexpr double multipole_use = 4.5;
double local_use(ExpansionShape const& shape) {
  return std::max(6 * shape.radius, 1.2 * shape.reach);
}

bool oscillates(KernelTraits const& traits) { return traits.wavenumber.real() != 0; }

/// A Fibonacci spiral. Its coordinates are short multiples of `unit`, so that adding a box's centre
/// does not round them: the charges are large, and cancel.
void add_sphere(std::vector<Vec3>& points, Index size, double radius, double unit, double twist) {
  auto const rounded = [&](double x) { return unit * std::round(radius * x / unit); };
  for (Index i = 0; i < size; ++i) {
    double const z = 1 - (2.0 * i + 1) / size;
    double const angle = i * pi * (3 - std::sqrt(5.0)) + twist;
    double const arm = std::sqrt(1 - z * z);
    points.push_back({rounded(arm * std::cos(angle)), rounded(arm * std::sin(angle)), rounded(z)});
  }
}

/// A single sphere misses the waves that resonate in it, so a fifth of the points go on a smaller
/// one.
Points sphere_points(KernelTraits const& traits, Index size, double radius, double unit,
                     double twist) {
  Index const inner = oscillates(traits) ? size / 5 : 0;
  std::vector<Vec3> points;
  add_sphere(points, size - inner, radius, unit, twist);
  add_sphere(points, inner, 0.85 * radius, unit, twist);
  return to_points(points);
}

DenseMatrix field_matrix(Kernel const& kernel, Points const& from, Points const& to) {
  Temporaries room;
  FieldMatrices const matrices(kernel, from, to, Array<Vec3>("kqbx::green::shifts", 1), room);
  auto const host = on_host(matrices(0));
  return Eigen::Map<DenseMatrix const>(host.data(), static_cast<Eigen::Index>(host.extent(1)),
                                       count(host));
}

Rows transposed(std::string const& label, DenseMatrix const& matrix) {
  return tabulate<Rows>(label, static_cast<Index>(matrix.cols()), static_cast<Index>(matrix.rows()),
                        [&](Index i, Index j) { return matrix(j, i); });
}

/// The size of G at this distance, if it fell like 1 / r from its singularity.
double undamped_size(Kernel const& kernel, double distance) {
  double const near = std::min(distance, 0.01 / std::abs(kernel.traits().wavenumber));
  std::vector<Vec3> points;
  add_sphere(points, 8, near, 0x1p-30 * near, 0);
  return field_matrix(kernel, to_points({Vec3{}}), to_points(points)).cwiseAbs().maxCoeff() * near /
         distance;
}

/// The components of a tensor have different units. These factors make its blocks about 1.
struct BlockScales {
  Eigen::VectorXd rows, columns;

  BlockScales(DenseMatrix const& matrix, int components)
      : rows(Eigen::VectorXd::Ones(matrix.rows())), columns(Eigen::VectorXd::Ones(matrix.cols())) {
    if (components == 1) return;
    Eigen::Index const height = matrix.rows() / components;
    Eigen::Index const width = matrix.cols() / components;
    auto const inverse_size = [](DenseMatrix const& block) {
      return 1 / (block.cwiseAbs().maxCoeff() + 1e-200);
    };
    for (int k = 0; k < components; ++k)
      columns.segment(k * width, width) *=
          inverse_size(matrix.block(0, k * width, 3 * height, width));
    for (int k = 0; k < components; ++k)
      rows.segment(k * height, height) *=
          inverse_size(matrix.middleRows(k * height, height) * columns.asDiagonal());
  }
  DenseMatrix of(DenseMatrix const& matrix) const {
    return rows.asDiagonal() * matrix * columns.asDiagonal();
  }
};

double fit_error(Kernel const& kernel, ExpansionShape const& shape, Spheres const& spheres,
                 DenseMatrix const& project, DenseMatrix const& solve) {
  bool const is_local = shape.kind == ExpansionKind::local;
  std::vector<Vec3> poles;
  for (int i = 0; i < 27; ++i) {
    Vec3 const d{i % 3 - 1.0, i / 3 % 3 - 1.0, std::floor(i / 9.0) - 1};
    if (i != 13) poles.push_back(is_local ? local_use(shape) * normalized(d) : shape.radius * d);
  }
  Points const sources = to_points(poles);
  double const radius = is_local ? shape.reach : multipole_use * shape.radius;
  Points const targets = sphere_points(kernel.traits(), 120, radius, 0x1p-30 * radius, 2);
  DenseMatrix const charges =
      solve * DenseMatrix(project * field_matrix(kernel, sources, spheres.checks));
  DenseMatrix const exact = field_matrix(kernel, sources, targets);
  DenseMatrix const errors = field_matrix(kernel, spheres.charges, targets) * charges - exact;
  if (KernelTraits const traits = kernel.traits(); traits.is_vector() && errors.allFinite())
    return BlockScales(exact, traits.components.strength).of(errors).cwiseAbs().maxCoeff() / 10;
  double const gap = is_local ? local_use(shape) - radius : radius - sqrt3 * shape.radius;
  return errors.allFinite() ? errors.cwiseAbs().maxCoeff() / undamped_size(kernel, gap) : infinity;
}

Spheres make_spheres(Kernel const& kernel, ExpansionShape const& shape, int order) {
  KernelTraits const traits = kernel.traits();
  bool const is_local = shape.kind == ExpansionKind::local;
  // Charges that lie farther from the checks than the sources do give a smoother field, but grow
  // like this factor to the power of the order.
  double const retreat = std::min(2.0, std::pow(1e4, 1.0 / std::max(order, 1)));
  double const unit = std::ldexp(1.0, std::ilogb(shape.radius) - 16);
  Index const charges = charge_count(traits, order);
  Spheres s;
  double const charge_radius = is_local ? std::max(5 * shape.radius, 1.3 * shape.reach) * retreat
                                        : sqrt3 * shape.radius / retreat;
  s.charges = sphere_points(traits, charges, charge_radius, unit, 0);
  // What cannot be fitted leaks into the lowest degrees, and so to all targets. There is less of it
  // if the checks retreat too, as far as the highest degree stays above rounding. With anisotropy
  // such a fit need not converge at the nearest targets.
  double const nearest = is_local ? shape.reach : 3 * shape.radius;
  double const room = std::pow(1e12, 1.0 / std::max(order, 1)) *
                      std::min(nearest / charge_radius, charge_radius / nearest);
  double const check_retreat = anisotropy(traits) > 1.01 ? 1 : std::clamp(room, 1.0, 2.0);
  s.checks = sphere_points(traits, EntryBatch::padded(charges + charges / 4),
                           is_local ? nearest / check_retreat : nearest * check_retreat, unit, 1);

  DenseMatrix const matrix = field_matrix(kernel, s.charges, s.checks);
  if (!matrix.allFinite())
    throw InputError("the Green's function is not finite at distances of about {:.3g}",
                     3 * shape.radius);
  // A field that has decayed to nothing needs no charges.
  double const size = matrix.cwiseAbs().maxCoeff();
  bool const vanishes = !traits.is_vector() && size <= 1e-100 * undamped_size(kernel, shape.radius);
  Eigen::Index const n = matrix.cols();
  DenseMatrix project = DenseMatrix::Zero(n, matrix.rows());
  DenseMatrix solve = DenseMatrix::Zero(n, n);
  if (!vanishes) {
    BlockScales const scales(matrix / size, traits.components.strength);
    Eigen::ColPivHouseholderQR<DenseMatrix> qr(scales.of(matrix / size));
    Eigen::Index const rank = qr.setThreshold(1e-15).rank();
    DenseMatrix q = DenseMatrix::Identity(matrix.rows(), rank);
    q.applyOnTheLeft(qr.householderQ());
    project.topRows(rank) = q.transpose() * scales.rows.asDiagonal() / size;
    DenseMatrix inverse = DenseMatrix::Identity(rank, rank);
    qr.matrixQR().topLeftCorner(rank, rank).triangularView<Eigen::Upper>().solveInPlace(inverse);
    for (Eigen::Index i = 0; i < rank; ++i)
      solve.row(qr.colsPermutation().indices()(i)).head(rank) = inverse.row(i);
    solve = scales.columns.asDiagonal() * solve;
  }
  s.project = transposed("kqbx::green::project", project);
  s.solve = transposed("kqbx::green::solve", solve);
  s.error = fit_error(kernel, shape, s, project, solve);
  return s;
}

/// Centres whose targets are at -points(i).
Centres mirrored_centres(Points const& points, Temporaries& room) {
  Index const n = count(points);
  Centres centres{room.uninitialized<Array<Ball>>("kqbx::green::balls", n),
                  room.uninitialized<Indices>("kqbx::green::starts", n + 1),
                  room.uninitialized<Points>("kqbx::green::mirrored_charges", n), 0};
  for_each(
      "kqbx::green::mirror", n + 1, KOKKOS_LAMBDA(Index i) {
        centres.starts(i) = i;
        if (i == n) return;
        centres.balls(i) = {};
        set_point(centres.targets, i, -1.0 * point(points, i));
      });
  return centres;
}

/// Unit charges at -(points(i) + shifts(s)), shift after shift: for each part of a strength in
/// turn.
std::vector<Sources> mirrored_charges(Points const& points, Array<Vec3> const& shifts, int parts,
                                      Temporaries& room) {
  Index const n = count(points);
  Index const all = n * count(shifts);
  auto const positions = room.uninitialized<Points>("kqbx::green::mirrored_checks", all);
  // Only the middle column has ones, so each run of `parts` columns is a unit of another part.
  auto const units = room.uninitialized<Columns>("kqbx::green::units", all, 2 * parts - 1);
  for_each(
      "kqbx::green::mirror", all, KOKKOS_LAMBDA(Index i) {
        set_point(positions, i, -1.0 * (point(points, i % n) + shifts(i / n)));
        for (int k = 0; k < 2 * parts - 1; ++k) units(i, k) = k == parts - 1 ? 1 : 0;
      });
  std::vector<Sources> sources;
  sources.reserve(parts);
  for (int part = 0; part < parts; ++part)
    sources.push_back(
        {positions, Columns(units.data() + (parts - 1 - part) * all, all, parts), {}, {}});
  return sources;
}

Array<EntryRow> entry_rows(Index matrices, Index rows, Index columns, Temporaries& room) {
  auto all = room.uninitialized<Array<EntryRow>>("kqbx::green::rows", matrices * rows);
  for_each(
      "kqbx::green::rows", count(all), KOKKOS_LAMBDA(Index i) {
        all(i) = {i % rows, i / rows * columns};
      });
  return all;
}

} // namespace

Index charge_count(KernelTraits const& traits, int order) {
  Index const harmonics = std::max(9, (order + 1) * (order + 1));
  return oscillates(traits) ? harmonics + harmonics / 4 : harmonics;
}

double series_error(ExpansionShape const& shape, int order) {
  return std::pow(shape.kind == ExpansionKind::local ? shape.reach / local_use(shape)
                                                     : sqrt3 / multipole_use,
                  order + 1);
}

// A row of Kernel::entries is one target. G(x - y) is G(-y - -x), so mirrored, it is one charge.
FieldMatrices::FieldMatrices(Kernel const& kernel, Points const& from, Points const& to,
                             Array<Vec3> const& shifts, Temporaries& room)
    : kernel_(kernel), values_(count(to)), centres_(mirrored_centres(from, room)),
      sources_(mirrored_charges(to, shifts, kernel.traits().strength_width(), room)),
      rows_(entry_rows(count(shifts), count(from), values_, room)),
      matrix_(room.uninitialized<Rows>("kqbx::green::matrix", sources_.size() * count(from),
                                       sources_.size() * values_)) {}

Rows const& FieldMatrices::operator()(Index i) const {
  Index const n = count(centres_.balls);
  for (std::size_t part = 0; part < sources_.size(); ++part) {
    Rows const block(matrix_.data() + part * n * matrix_.extent(1), n * sources_.size(), values_);
    kernel_.entries(
        Exec{}, sources_[part], centres_,
        {Quantity::value, false, slice(rows_, Offset{i} * n, Offset{i + 1} * n), values_, block});
  }
  return matrix_;
}

Spheres SphereCache::get(Kernel const& kernel, ExpansionShape const& shape, int order) {
  std::lock_guard const lock(mutex_);
  std::tuple const key{shape.kind, shape.radius, shape.reach, order};
  if (auto const found = known_.find(key); found != known_.end()) return found->second;
  if (bytes_ > temporary_bytes()) {
    known_.clear();
    bytes_ = 0;
  }
  Spheres const& made = known_.emplace(key, make_spheres(kernel, shape, order)).first->second;
  bytes_ += sizeof(double) * (made.project.size() + made.solve.size());
  return made;
}

} // namespace kqbx::detail
