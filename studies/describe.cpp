#include "describe.hpp"

#include "commit.hpp"

#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/simd.hpp>

#include <link.h>

namespace kqbx::studies {

Json describe(Vec3 const& point) { return {point.x, point.y, point.z}; }

Json describe(Parameters const& parameters) {
  RefinementParameters const& r = parameters.refinement;
  FmmParameters const& f = parameters.fmm;
  auto const limit = [](double value) { return value < infinity ? Json(value) : Json(); };
  auto const chosen = [](std::optional<Index> const& value) {
    return value ? Json(*value) : Json();
  };
  Json json{{"qbx_order", parameters.qbx_order},
            {"fmm_order", f.fmm_order},
            {"target_degree", r.target_degree},
            {"quad_degree", r.quadrature_degree},
            {"radius_factor", r.radius_factor},
            {"max_curvature", limit(r.max_scaled_curvature)},
            {"max_stretch", limit(r.max_stretch)},
            {"shape_tol", limit(r.shape_tolerance)},
            {"disturbance_tol", r.disturbance_tolerance},
            {"disturbance_splits", r.disturbance_splits},
            {"crowding", r.crowding == Crowding::refuse ? "refuse" : "shrink"},
            {"danger_factor", r.danger_factor},
            {"association_tol", r.association_tolerance},
            {"nmax", chosen(f.max_particles)},
            {"nmpole", chosen(f.min_multipole_sources)},
            {"tcf", f.confinement_factor},
            {"confinement", f.confinement == Confinement::l2 ? "l2" : "linf"},
            {"balance", f.balance == Balance::none ? "none" : "level-restricted"},
            {"separation", f.separation == Separation::regions ? "regions" : "balls"},
            {"acceleration", parameters.acceleration == Acceleration::fmm ? "fmm" : "none"},
            {"centres", parameters.centre_set == CentreSet::used ? "used" : "all"}};
  if (parameters.precision == Precision::double_) json["precision"] = "double";
  if (parameters.panels) {
    json.update({{"far_degree", parameters.panels->far_degree},
                 {"quad_tol", parameters.panels->tolerance}});
  } else {
    json.update({{"clearance_factor", r.clearance_factor},
                 {"extra_splits", r.extra_splits},
                 {"query_nodes",
                  r.query_nodes == QueryNodes::quadrature ? "quadrature" : "interpolation"}});
  }
  return json;
}

Json describe_build() {
#if defined(__clang__)
  std::string const compiler = "clang " __clang_version__;
#else
  std::string const compiler = "g++ " __VERSION__;
#endif
  return {{"commit", source_commit()},
          {"compiler", compiler},
          {"kokkos", fmt::format("{}.{}.{:02}", KOKKOS_VERSION / 10000, KOKKOS_VERSION / 100 % 100,
                                 KOKKOS_VERSION % 100)},
          {"back_end", Exec::name()},
          {"threads", Exec{}.concurrency()},
          {"simd_width", simd::width}};
}

std::string build_fingerprint() {
  std::vector<std::string> files{"/proc/self/exe"};
  dl_iterate_phdr(
      [](dl_phdr_info* object, std::size_t, void* list) {
        if (std::string_view(object->dlpi_name).find('/') != std::string_view::npos)
          static_cast<std::vector<std::string>*>(list)->emplace_back(object->dlpi_name);
        return 0;
      },
      &files);
  std::string hashes;
  for (std::string const& file : files) hashes += hash_of(detail::read_file(file));
  return hash_of(hashes);
}

std::string hash_of(std::string_view bytes) {
  return fmt::format("{:016x}", std::hash<std::string_view>{}(bytes));
}

std::string to_text(Json const& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace);
}

} // namespace kqbx::studies
