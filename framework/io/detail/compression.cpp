#include <kqbx/core/error.hpp>
#include <kqbx/core/memory.hpp>
#include <kqbx/io/detail/compression.hpp>

#include <lzma.h>
#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <array>
#include <functional>
#include <memory>

namespace kqbx::detail {
namespace {

using Consume = std::function<void(std::string_view)>;
using Block = std::array<unsigned char, 1 << 15>;

unsigned char const* unsigned_bytes(std::string_view bytes) {
  return reinterpret_cast<unsigned char const*>(bytes.data());
}

std::string_view filled(Block const& block, std::size_t unused) {
  return {reinterpret_cast<char const*>(block.data()), block.size() - unused};
}

/// Packed files may be joined, and then unpack to their joined contents.
void stream_deflate(std::string_view packed, Consume const& consume) {
  constexpr int either_header = 32;
  z_stream z{};
  if (inflateInit2(&z, MAX_WBITS + either_header) != Z_OK) throw std::bad_alloc();
  std::unique_ptr<z_stream, int (*)(z_stream*)> const guard(&z, inflateEnd);
  Block block;
  for (;;) {
    z.next_in = unsigned_bytes(packed);
    z.avail_in = static_cast<uInt>(std::min<std::size_t>(packed.size(), 1U << 30U));
    z.next_out = block.data();
    z.avail_out = static_cast<uInt>(block.size());
    int const status = inflate(&z, Z_NO_FLUSH);
    packed.remove_prefix(z.next_in - unsigned_bytes(packed));
    if (status != Z_OK && status != Z_STREAM_END)
      throw InputError("it cannot be unpacked: {}", z.msg != nullptr ? z.msg : "it is truncated");
    consume(filled(block, z.avail_out));
    if (status != Z_STREAM_END) continue;
    if (packed.find_first_not_of('\0') == std::string_view::npos) return;
    inflateReset(&z);
  }
}

void stream_xz(std::string_view packed, Consume const& consume) {
  constexpr std::uint64_t dictionary_bytes = 1U << 27U; // twice what xz -9 needs
  lzma_stream z{};
  if (lzma_stream_decoder(&z, dictionary_bytes, LZMA_CONCATENATED) != LZMA_OK)
    throw std::bad_alloc();
  std::unique_ptr<lzma_stream, void (*)(lzma_stream*)> const guard(&z, lzma_end);
  z.next_in = unsigned_bytes(packed);
  z.avail_in = packed.size();
  Block block;
  for (lzma_ret status = LZMA_OK; status != LZMA_STREAM_END;) {
    z.next_out = block.data();
    z.avail_out = block.size();
    status = lzma_code(&z, LZMA_FINISH);
    if (status == LZMA_MEMLIMIT_ERROR)
      throw InputError("unpacking it needs a dictionary of over 128 MiB; unpack it yourself");
    if (status != LZMA_OK && status != LZMA_STREAM_END)
      throw InputError("it cannot be unpacked: it is damaged or truncated");
    consume(filled(block, z.avail_out));
  }
}

} // namespace

std::optional<Codec> codec_of(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.substr(0, 3) == "\x1F\x8B\x08") return Codec::deflate;
  if (bytes.substr(0, 6) == "\xFD\x37zXZ\0"sv) return Codec::xz;
  return std::nullopt;
}

void Allowance::spend(std::size_t bytes) {
  std::size_t const limit =
      std::min((std::size_t{64} << 20U) + 200 * earned_, std::size_t{8} << 30U);
  if (bytes > limit - std::min(spent_, limit)) {
    throw LimitError(
        "it grows to more than {}, which is the limit for a file of {}; if it is sound, "
        "store it unpacked",
        format_bytes(static_cast<double>(limit)), format_bytes(static_cast<double>(earned_)));
  }
  spent_ += bytes;
}

std::string unpack(std::string_view packed, Codec codec, Allowance& allowance) {
  auto const stream = codec == Codec::deflate ? stream_deflate : stream_xz;
  std::size_t size = 0;
  stream(packed, [&](std::string_view piece) {
    allowance.spend(piece.size());
    size += piece.size();
  });
  std::string bytes;
  bytes.reserve(size);
  stream(packed, [&](std::string_view piece) { bytes += piece; });
  return bytes;
}

} // namespace kqbx::detail
