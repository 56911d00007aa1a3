// What is checked before a kernel is used.
#include "support.hpp"

#include <kqbx/plugin/kernel.hpp>

namespace kqbx::test {
namespace {

KernelTraits with_conormal(Matrix3 const& conormal) {
  KernelTraits traits;
  traits.conormal = conormal;
  return traits;
}

TEST(KernelTraits, AnisotropyIsTheRootOfTheRatioOfEigenvaluesAndAtMostAHundred) {
  EXPECT_EQ(anisotropy({}), 1);
  EXPECT_NEAR(anisotropy(with_conormal({{5, 4, 0}, {4, 5, 0}, {0, 0, 1}})), 3, 1e-14);
  auto const error_with = [](Matrix3 const& a) {
    return error_of([&] { validate(with_conormal(a)); });
  };
  EXPECT_EQ(error_with({{9e3, 0, 0}}), "no error");
  EXPECT_THAT(error_with({{2e4, 0, 0}}), HasSubstr("anisotropy of the kernel is 141"));
  for (Vec3 const& row : {Vec3{-1, 0, 0}, Vec3{1, 0.5, 0}, Vec3{std::nan(""), 0, 0}})
    EXPECT_THAT(error_with({row}), HasSubstr("not symmetric and positive definite"));
}

} // namespace
} // namespace kqbx::test
