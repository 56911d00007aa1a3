// Unpacking of gzip, zlib and xz, within a limit.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace kqbx::detail {

enum class Codec { deflate, xz }; // the first with the header of gzip or of zlib

/// That of a whole file, if it is packed.
std::optional<Codec> codec_of(std::string_view bytes);

/// How much one file may grow, by unpacking or by naming other files again and again: to 64 MiB and
/// 200 times its size, and to no more than 8 GiB. Meshes pack by a factor of 3 to 30.
class Allowance {
public:
  /// Adds to the size of what was really read.
  void earn(std::size_t bytes) { earned_ += bytes; }
  /// It throws if the limit is passed.
  void spend(std::size_t bytes);

private:
  std::size_t earned_ = 0;
  std::size_t spent_ = 0;
};

/// It takes no memory for the result until it knows that the allowance is enough.
std::string unpack(std::string_view packed, Codec codec, Allowance& allowance);

} // namespace kqbx::detail
