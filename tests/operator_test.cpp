// The operator layer: equations as values, planned once and applied to blocks of densities.
#include "support.hpp"

#include <kqbx/potential/accuracy.hpp>
#include <kqbx/potential/detail/boundary_operator.hpp>

namespace kqbx::test {
namespace {

using detail::BoundaryOperator;
using detail::LayerTerm;
using detail::NodeCentres;
using detail::PartLayers;
using detail::Term;

struct Discretized {
  Parameters parameters = parameters_for(1e-4, 5, {}, 1);
  detail::DensitySpace space;

  Discretized(std::string const& bodies, Index components) {
    Geometry const geometry = load_geometry(bodies);
    parameters.refinement.shape_tolerance = 1e-6;
    space = detail::space_on(refine_stage1(geometry.surface, parameters.refinement),
                             geometry.topology, components);
  }
  /// A column for each function.
  Table table(std::vector<std::function<Complex(Vec3 const&)>> const& functions) const {
    Table result("kqbx::test", space.stage1.nodes.size(), functions.size());
    for (std::size_t j = 0; j < functions.size(); ++j)
      Kokkos::deep_copy(
          column(result, static_cast<Index>(j)),
          to_values(map_points(to_vector(space.stage1.nodes.positions), functions[j])));
    return result;
  }
};

Table applied(BoundaryOperator& op, Table const& densities) {
  Table results("kqbx::test", count(densities), densities.extent(1));
  op.apply(densities, results);
  return results;
}

Term layer_term(Operator const& op, Index parts = 1) {
  Term term;
  term.operation = LayerTerm{PartLayers::uniform(op, parts), op.output};
  return term;
}

// On the unit sphere S z = z / 3; from outside D z = z / 3 and S' z = -2 z / 3, and from inside
// D z = -2 z / 3 and S' z = z / 3.
TEST(BoundaryOperator, BothKindsOfCentresGiveTheLimitOfTheirSide) {
  Discretized const sphere("sphere:1", 1);
  Table const z = sphere.table({[](Vec3 const& x) { return Complex(x.z, 2 * x.z); }});
  for (NodeCentres const centres : {NodeCentres::own_side, NodeCentres::other_side}) {
    for (Side const side : {Side::exterior, Side::interior}) {
      bool const outside = side == Side::exterior;
      for (auto const& [op, factor] : {std::pair{Operator::D(), outside ? 1.0 / 3 : -2.0 / 3},
                                       std::pair{Operator::Sp(), outside ? -2.0 / 3 : 1.0 / 3}}) {
        BoundaryOperator planned(kernel("laplace"), sphere.space, {side, {layer_term(op)}},
                                 sphere.parameters, centres, nullptr);
        EXPECT_LT(relative_error(column(applied(planned, z), 0), combine(factor, column(z, 0))),
                  1e-4);
      }
    }
  }
}

TEST(BoundaryOperator, HasSumsFactorsAndBlocks) {
  Discretized const sphere("sphere:1", 2);
  auto const height = [](Stage1 const& s) {
    return to_values(map_points(to_vector(s.nodes.positions), [](Vec3 const& x) { return x.z; }));
  };
  // (u, v) -> (2 u + S[z v], z D[u] - i mean(v))
  std::vector<Term> terms{{}, layer_term(Operator::S()), layer_term(Operator::D()), {}};
  terms[0].weight = 2;
  terms[1].before = terms[2].after = height;
  terms[3].operation = detail::MeanTerm{{0}};
  terms[3].weight = {0, -1};
  terms[1].column = terms[2].row = terms[3].row = terms[3].column = 1;
  BoundaryOperator op(kernel("laplace"), sphere.space, {Side::exterior, terms}, sphere.parameters,
                      NodeCentres::other_side, nullptr);
  Table const densities =
      sphere.table({[](Vec3 const& x) { return x.x; }, [](Vec3 const&) { return 3.0; },
                    [](Vec3 const& x) { return x.y; }, [](Vec3 const& x) { return x.x; }});
  Table const expected = sphere.table({[](Vec3 const& x) { return 2 * x.x + x.z; },
                                       [](Vec3 const& x) { return Complex(x.z * x.x / 3, -3); },
                                       [](Vec3 const& x) { return 2 * x.y + x.z * x.x / 5; },
                                       [](Vec3 const& x) { return x.z * x.y / 3; }});
  for (bool const stored : {false, true}) {
    if (stored) {
      ASSERT_TRUE(op.store_near_field(0));
    }
    Table const found = applied(op, densities);
    for (Index j = 0; j < 4; ++j)
      EXPECT_LT(relative_error(column(found, j), column(expected, j)), 1e-4) << j;
  }
  EXPECT_THAT(error_of([&] { applied(op, sphere.table({[](Vec3 const&) { return 1.0; }})); }),
              HasSubstr("of 2 components"));
}

TEST(BoundaryOperator, EachPartHasItsOwnLayers) {
  Discretized const pair("sphere:1+sphere:1@4,0,0", 1);
  Term term;
  term.operation =
      LayerTerm{{{1, 0}, {0, 1}}, Output::value}; // S on the first, and D on the second
  BoundaryOperator op(kernel("laplace"), pair.space, {Side::interior, {term}}, pair.parameters,
                      NodeCentres::other_side, nullptr);
  ASSERT_TRUE(op.store_near_field(0));
  Table const expected = pair.table({[](Vec3 const& x) { return x.x < 2 ? 1 : 1 / norm(x) - 1; }});
  EXPECT_LT(relative_error(column(applied(op, pair.table({[](Vec3 const&) { return 1.0; }})), 0),
                           column(expected, 0)),
            1e-4);
}

TEST(BoundaryOperator, AnApplyAllocatesNothing) {
  Discretized const sphere("sphere:0", 1);
  Table const densities = sphere.table(
      {[](Vec3 const& x) { return Complex(x.x, 1); }, [](Vec3 const& x) { return x.y; }});
  Table const results("kqbx::test", count(densities), 2);
  std::vector<Term> terms{layer_term({1, 0.5, Output::normal_derivative}), {}};
  terms[1].operation = detail::MeanTerm{{0}};
  for (Complex const k : {0, 2}) {
    for (bool const stored : {false, true}) {
      BoundaryOperator op(kernel_for(k), sphere.space, {Side::interior, terms}, sphere.parameters,
                          NodeCentres::other_side, nullptr);
      if (stored) {
        ASSERT_TRUE(op.store_near_field(0));
      }
      auto const apply = [&] { op.apply(densities, results); };
      EXPECT_THAT(allocations_in(apply), testing::Not(testing::IsEmpty()));
      EXPECT_THAT(allocations_in(apply), testing::IsEmpty()) << k << stored;
    }
  }
}

} // namespace
} // namespace kqbx::test
