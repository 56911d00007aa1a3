#include "acceleration_error.hpp"

#include <kqbx/fmm/direct.hpp>
#include <kqbx/potential/detail/quadrature.hpp>
#include <kqbx/potential/incident.hpp>

#include <algorithm>
#include <numeric>

namespace kqbx::studies {
namespace {

constexpr double affordable_pairs = 4e9; // of a source and a centre, for all orders together

std::vector<double> numbers_of(Field const& field) {
  auto const host = on_host(field.values);
  return {host.data(), host.data() + host.size()};
}

Sources single_layer_sources(Context const& context, SampledSurface const& sampled) {
  Stage1 const& stage1 = sampled.stage1;
  Values const density =
      values_at(point_sources(context.kernel, {{3, 1, 2}}), stage1.nodes.positions);
  detail::Quadrature quadrature(stage1, {}, sampled.patches, stage1.parameters.quadrature_degree);
  quadrature.hold(iota(quadrature.size()), {});
  quadrature.prepare(false);
  return quadrature.sources(detail::density_modes(stage1.parameters.target_degree, density,
                                                  {0, parts_of(context.kernel->traits().scalar)}),
                            {});
}

} // namespace

AccelerationError::AccelerationError(Context const& context, std::string const& geometry,
                                     RefinementParameters const& refinement,
                                     std::vector<int> qbx_orders)
    : context_(context), qbx_orders_(std::move(qbx_orders)), unaccelerated_(qbx_orders_.size()) {
  Surface surface = context.load(geometry).surface;
  surface.ranks = {};
  SampledSurface const sampled = sample_surface(context, surface, geometry, refinement);
  sources_ = single_layer_sources(context, sampled);

  std::vector<Vec3> const nodes = to_vector(sampled.stage1.nodes.positions);
  std::vector<Ball> const balls = to_vector(sampled.particles.centres);
  double const pairs = 1.0 * count(sources_.positions) * static_cast<double>(nodes.size()) *
                       static_cast<double>(qbx_orders_.size());
  auto stride = static_cast<std::size_t>(std::ceil(pairs / affordable_pairs));
  while (std::gcd(stride, sampled.stage1.nodes.per_element) != 1) ++stride; // to meet all places
  std::vector<Index> starts;
  std::vector<Vec3> targets;
  std::vector<Ball> served;
  for (std::size_t c = 0; c <= balls.size(); ++c) {
    starts.push_back(static_cast<Index>(targets.size()));
    if (c == balls.size() || c % (2 * stride) != 0) continue;
    targets.push_back(nodes[c / 2]);
    served.push_back(balls[c]);
  }
  centres_ = {sampled.particles.centres, to_array("kqbx::studies::starts", starts),
              to_points(targets), *std::max_element(qbx_orders_.begin(), qbx_orders_.end())};

  StageTimer const stage(&context.monitor, "unaccelerated QBX");
  auto const n = static_cast<Index>(targets.size());
  Index const batch = std::max(64, n / 20);
  for (Index begin = 0; begin < n; begin += batch) {
    stage.progress(1.0 * begin / n);
    Range const some{begin, std::min(begin + batch, n)};
    Centres centres{gather(to_array("kqbx::studies::served", served), iota(some)),
                    iota(some.size() + 1), gather(centres_.targets, iota(some)), 0};
    for (std::size_t k = 0; k < qbx_orders_.size(); ++k) {
      centres.order = qbx_orders_[k];
      auto const numbers = numbers_of(direct_sum(*context.kernel, sources_, centres));
      unaccelerated_[k].insert(unaccelerated_[k].end(), numbers.begin(), numbers.end());
    }
  }
}

std::vector<double> AccelerationError::of(FmmParameters const& parameters, Extent extent) const {
  // A radius decides only where the tree puts a centre, and how its coefficients are scaled.
  std::vector<Ball> balls = to_vector(centres_.balls);
  for (Ball& ball : balls) ball.radius *= extent == Extent::ball ? 1 : 1e-5;
  Centres centres = centres_;
  centres.balls = to_array("kqbx::studies::balls", balls);
  Fmm fmm(context_.kernel, sources_.positions, centres, {}, parameters, &context_.monitor);
  auto const fields = fmm.apply(fmm.sort(sources_), Quantity::value, qbx_orders_, FieldPart::whole,
                                &context_.monitor);
  std::vector<double> errors;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    std::vector<double> const found = numbers_of(fields[k].centre_targets);
    double error = 0;
    double size = 0;
    for (std::size_t i = 0; i < found.size(); ++i) {
      error = std::max(error, math::nan_to_infinity(std::abs(found[i] - unaccelerated_[k][i])));
      size = std::max(size, std::abs(unaccelerated_[k][i]));
    }
    errors.push_back(error / size);
  }
  return errors;
}

} // namespace kqbx::studies
