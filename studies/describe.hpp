// Parameters and builds as JSON, for --json and for manifests.
#pragma once

#include <kqbx/potential/parameters.hpp>

#include <nlohmann/json.hpp>

namespace kqbx::studies {

using Json = nlohmann::ordered_json;

Json describe(Vec3 const& point);
/// Every parameter that bears on results. A limit that is not set is null.
Json describe(Parameters const& parameters);
Json describe_build();
/// A hash of the program and of all libraries and plugins that it has loaded.
std::string build_fingerprint();

std::string hash_of(std::string_view bytes);
/// Indented. Bytes that are not UTF-8 are replaced.
std::string to_text(Json const& json);

} // namespace kqbx::studies
