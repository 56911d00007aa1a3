#include <kqbx/core/detail/device.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/core/memory.hpp>
#include <kqbx/core/views.hpp>

#include <unistd.h>

#include <algorithm>
#include <array>

namespace kqbx::detail {
namespace {

struct Gpu {
  double free_bytes = 0;
  std::array<int, 3> bus_address{};
};

Gpu ask_gpu() {
  Gpu gpu;
#if KQBX_ON_GPU
  std::size_t free = 0;
  std::size_t total = 0;
#if defined(KOKKOS_ENABLE_CUDA)
  cudaDeviceProp p{};
  bool const answers = cudaMemGetInfo(&free, &total) == cudaSuccess &&
                       cudaGetDeviceProperties(&p, Exec{}.cuda_device()) == cudaSuccess;
#else
  hipDeviceProp_t p{};
  bool const answers = hipMemGetInfo(&free, &total) == hipSuccess &&
                       hipGetDeviceProperties(&p, Exec{}.hip_device()) == hipSuccess;
#endif
  if (!answers) throw std::runtime_error("the GPU does not tell how much memory it has");
  gpu = {static_cast<double>(free), {p.pciDomainID, p.pciBusID, p.pciDeviceID}};
#endif
  return gpu;
}

Gpu const& the_gpu() {
  static Gpu const gpu = ask_gpu();
  return gpu;
}

} // namespace

double device_memory() {
  return on_gpu && Kokkos::is_initialized() ? the_gpu().free_bytes : machine_memory();
}

std::size_t temporary_bytes() {
  constexpr double most = 1 << 30;
  return static_cast<std::size_t>(on_gpu ? std::min(device_memory() / 20, most) : most);
}

double device_identity() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  auto const [domain, bus, device] = the_gpu().bus_address;
  std::string const name = fmt::format("{} {} {} {}", host.data(), domain, bus, device);
  return static_cast<double>(std::hash<std::string>{}(name) >> 12U); // A double holds 52 bits.
}

void wait_for_device() noexcept {
  try {
    Kokkos::fence();
  } catch (std::exception const&) { // It comes again.
  }
}

} // namespace kqbx::detail
