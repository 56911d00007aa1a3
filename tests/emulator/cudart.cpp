// The functions of CUDA's runtime that nvcc's objects, Kokkos and kqbx call. A program finds these
// first; any other goes on to the real library, which reports that it has no driver.
#include "emulator.hpp"

#include <cuda_runtime_api.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cstring>
#include <tuple>
#include <utility>

namespace emulator {

double setting(std::string const& name, double usual) {
  char const* const text = std::getenv(("KQBX_EMULATOR_" + name).c_str());
  if (text == nullptr) return usual;
  char* end = nullptr;
  double const value = std::strtod(text, &end);
  if (end == text || *end != '\0' || !(value >= 0))
    fail(fmt::format("KQBX_EMULATOR_{} is '{}', but must be a number such as 200e6", name, text));
  return value;
}

void fail(std::string const& what) {
  fmt::print(stderr, "emulator: {} ({})\n", what, place_of_failure());
  std::fflush(nullptr);
  _exit(70);
}

namespace {

struct {
  dim3 grid, block;
  std::size_t shared = 0;
  void* stream = nullptr;
} pending;

cudaError_t last_error = cudaSuccess;
cudaError_t fault = cudaSuccess; // As on a GPU, every later call reports it.

} // namespace
} // namespace emulator

using namespace emulator;

void emu_fail(char const* what) { fail(what); }

// Work ends within the call that starts it, so these have nothing to do, whatever their arguments.
#define DOES_NOTHING(name)                                                                         \
  extern "C" cudaError_t nothing_for_##name() asm(#name);                                          \
  cudaError_t nothing_for_##name() { return fault; }
DOES_NOTHING(cudaDeviceSetCacheConfig)
DOES_NOTHING(cudaDeviceSynchronize)
DOES_NOTHING(cudaEventCreate)
DOES_NOTHING(cudaEventCreateWithFlags)
DOES_NOTHING(cudaEventDestroy)
DOES_NOTHING(cudaEventRecord)
DOES_NOTHING(cudaEventSynchronize)
DOES_NOTHING(cudaFuncSetAttribute)
DOES_NOTHING(cudaFuncSetCacheConfig)
DOES_NOTHING(cudaSetDevice)
DOES_NOTHING(cudaStreamCreate)
DOES_NOTHING(cudaStreamDestroy)
DOES_NOTHING(cudaStreamSynchronize)
DOES_NOTHING(__cudaInitModule)
DOES_NOTHING(__cudaRegisterFatBinaryEnd)
DOES_NOTHING(__cudaUnregisterFatBinary)

// The names are CUDA's.
// NOLINTBEGIN(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name)
extern "C" {

Module* __cudaRegisterFatBinary(void const* fat_binary) { return add_module(fat_binary); }

void __cudaRegisterFunction(Module* module, void const* key, char* /*stub*/, char const* name) {
  add_symbol(module, key, name);
  census::add_kernel(name);
}

void __cudaRegisterVar(Module* module, void const* key, char* /*stub*/, char const* name) {
  add_symbol(module, key, name);
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, std::size_t shared, void* stream) {
  pending = {grid, block, shared, stream};
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, std::size_t* shared,
                                       void** stream) {
  std::tie(*grid, *block, *shared, *stream) =
      std::tie(pending.grid, pending.block, pending.shared, pending.stream);
  return cudaSuccess;
}

cudaError_t __cudaGetKernel(void const** kernel, void const* key) {
  *kernel = key;
  return cudaSuccess;
}

cudaError_t cudaLaunchKernel(void const* key, dim3 grid, dim3 block, void** arguments,
                             std::size_t shared, cudaStream_t /*stream*/) {
  static auto const faulty_launch = static_cast<u64>(setting("FAULT_AT", 0));
  static u64 launches = 0;
  if (++launches == faulty_launch) fault = cudaErrorLaunchFailure;
  if (fault == cudaSuccess)
    run(kernel_at(key), {{grid.x, grid.y, grid.z}, {block.x, block.y, block.z}, shared, arguments});
  return cudaSuccess;
}

cudaError_t __cudaLaunchKernel(void const* key, dim3 grid, dim3 block, void** arguments,
                               std::size_t shared, cudaStream_t stream) {
  return cudaLaunchKernel(key, grid, block, arguments, shared, stream);
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, void const* key) {
  *attributes = {};
  attributes->sharedSizeBytes = kernel_at(key).shared_bytes;
  attributes->maxDynamicSharedSizeBytes = 49152 - kernel_at(key).shared_bytes;
  attributes->numRegs = 128;
  attributes->maxThreadsPerBlock = 512;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
  *count = 1;
  return cudaSuccess;
}

cudaError_t cudaGetDevice(int* device) {
  *device = 0;
  return cudaSuccess;
}

// An A100, but for its memory.
cudaError_t cudaGetDeviceProperties(cudaDeviceProp* p, int /*device*/) {
  *p = {};
  std::strcpy(p->name, "emulated");
  p->major = 8;
  p->multiProcessorCount = static_cast<int>(setting("MULTIPROCESSORS", 108));
  p->warpSize = 32;
  p->unifiedAddressing = 1;
  p->maxThreadsPerBlock = most_threads;
  p->maxThreadsPerMultiProcessor = 2048;
  p->maxBlocksPerMultiProcessor = 32;
  p->regsPerMultiprocessor = p->regsPerBlock = 65536;
  p->sharedMemPerBlock = p->sharedMemPerBlockOptin = 49152;
  p->sharedMemPerMultiprocessor = 167936;
  p->maxGridSize[0] = 2147483647;
  p->maxGridSize[1] = p->maxGridSize[2] = 65535;
  p->totalGlobalMem = total_bytes();
  p->pciBusID = static_cast<int>(setting("BUS", 0));
  return cudaSuccess;
}

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  *free = free_bytes();
  *total = total_bytes();
  return fault;
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, void const* pointer) {
  *attributes = {};
  attributes->type = is_on_device(pointer) ? cudaMemoryTypeDevice : cudaMemoryTypeHost;
  return cudaSuccess;
}

cudaError_t cudaMalloc(void** pointer, std::size_t bytes) {
  *pointer = nullptr;
  if (bytes == 0) return cudaSuccess; // Kokkos 4 asks for that at each launch of teams.
  *pointer = reinterpret_cast<void*>(allocate(bytes)); // NOLINT(performance-no-int-to-ptr)
  return *pointer == nullptr ? last_error = cudaErrorMemoryAllocation : cudaSuccess;
}

cudaError_t cudaFree(void* pointer) {
  if (pointer != nullptr) release(reinterpret_cast<u64>(pointer));
  return cudaSuccess;
}

cudaError_t cudaHostAlloc(void** pointer, std::size_t bytes, unsigned /*flags*/) {
  *pointer = allocate_pinned(bytes);
  return cudaSuccess;
}

cudaError_t cudaMallocHost(void** pointer, std::size_t bytes) {
  return cudaHostAlloc(pointer, bytes, 0);
}

cudaError_t cudaFreeHost(void* pointer) {
  release_pinned(pointer);
  return cudaSuccess;
}

cudaError_t cudaMemcpy(void* to, void const* from, std::size_t bytes, cudaMemcpyKind /*kind*/) {
  if (is_on_device(from) && !is_on_device(to)) census::add_copy_to_host();
  std::memmove(reach(to, bytes), reach(from, bytes), bytes);
  return fault;
}

cudaError_t cudaMemcpyAsync(void* to, void const* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t /*stream*/) {
  return cudaMemcpy(to, from, bytes, kind);
}

cudaError_t cudaMemcpyToSymbol(void const* key, void const* from, std::size_t bytes,
                               std::size_t offset, cudaMemcpyKind kind) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  return cudaMemcpy(reinterpret_cast<void*>(variable_at(key) + offset), from, bytes, kind);
}

cudaError_t cudaMemcpyToSymbolAsync(void const* key, void const* from, std::size_t bytes,
                                    std::size_t offset, cudaMemcpyKind kind,
                                    cudaStream_t /*stream*/) {
  return cudaMemcpyToSymbol(key, from, bytes, offset, kind);
}

cudaError_t cudaMemset(void* pointer, int value, std::size_t bytes) {
  std::memset(reach(pointer, bytes), value, bytes);
  return fault;
}

cudaError_t cudaMemsetAsync(void* pointer, int value, std::size_t bytes, cudaStream_t /*stream*/) {
  return cudaMemset(pointer, value, bytes);
}

cudaError_t cudaGetLastError() {
  return fault != cudaSuccess ? fault : std::exchange(last_error, cudaSuccess);
}
}
// NOLINTEND(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name)
