// What is checked before a kernel is used.
#include "support.hpp"

#include <kqbx/core/detail/text.hpp>
#include <kqbx/plugin/entry.hpp>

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

TEST(Plugins, BuiltForAnotherReleaseAreRefused) {
  std::string const module = detail::read_file(TEST_PLUGINS "/counting.so");
  auto const error_with = [&](std::string const& stamp) {
    std::string const own = KQBX_BUILD_STAMP;
    std::string bytes = module;
    TemporaryFile const file(bytes.replace(bytes.find(own), own.size(), stamp), ".so");
    return error_of([&] { Registry().load(file.path()); });
  };
  auto const changed = [](std::string const& field) {
    std::string stamp = KQBX_BUILD_STAMP;
    stamp[stamp.find(field) + field.size()] = 'x';
    return stamp;
  };
  auto const refuses = [](std::string const& reason) {
    return testing::AllOf(HasSubstr("built with " + reason), HasSubstr("build it again"));
  };
  EXPECT_EQ(error_with(KQBX_BUILD_STAMP), "no error");
  EXPECT_THAT(error_with(changed("kqbx=")), refuses("kqbx=x"));
  EXPECT_THAT(error_with(changed("headers=")), refuses("headers=x"));
  // This is a stamp of release 0.1.
  EXPECT_THAT(error_with("interface=1 kokkos=30401 device=none host=openmp complex=aligned "
                         "kokkos-debug=off library=libstdc++"),
              refuses("interface=1"));
}

} // namespace
} // namespace kqbx::test
