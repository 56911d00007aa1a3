// The device's memory, which is apart from the host's and checks every access.
#include "emulator.hpp"

#include <fmt/core.h>
#include <sys/mman.h>

#include <csignal>
#include <cstring>
#include <map>

namespace emulator {
namespace {

constexpr u64 frame_bytes = 1 << 19; // the most that a GPU gives a thread
constexpr u64 page = 4096;

template <class T = void> T* pointer_to(u64 address) {
  return reinterpret_cast<T*>(address); // NOLINT(performance-no-int-to-ptr)
}
u64 address_of(void const* pointer) { return reinterpret_cast<u64>(pointer); }
u64 shadow_of(u64 address) { return EMU_SHADOW + (address - EMU_DEVICE) / 8; }

void on_segmentation_fault(int /*signal*/, siginfo_t* info, void* /*context*/) {
  if (is_on_device(info->si_addr)) fail("host code touched device memory");
  std::signal(SIGSEGV, SIG_DFL);
}

void mark(u64 address, u64 bytes, bool is_allowed) {
  std::memset(pointer_to(shadow_of(address)), is_allowed ? 8 : 0, bytes / 8);
  if (bytes % 8 != 0) *pointer_to<u8>(shadow_of(address + bytes)) = is_allowed ? bytes % 8 : 0;
}

void drop_whole_pages(u64 begin, u64 end) {
  u64 const first = (begin + page - 1) / page * page;
  if (u64 const last = end / page * page; last > first)
    madvise(pointer_to(first), last - first, MADV_DONTNEED);
}

struct Heap {
  u64 next = EMU_HEAP;
  u64 in_use = 0;
  u64 size = static_cast<u64>(setting("MEMORY", 16e9));
  std::map<u64, u64> live;   // the bytes at each address
  std::map<u64, u64> pinned; // the same, of host memory that the device may use

  Heap() {
    int const flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE;
    if (mmap(pointer_to(EMU_DEVICE), EMU_RANGE, PROT_NONE, flags, -1, 0) == MAP_FAILED ||
        mmap(pointer_to(EMU_DEVICE + EMU_RANGE), EMU_RANGE + EMU_RANGE / 8, PROT_READ | PROT_WRITE,
             flags, -1, 0) == MAP_FAILED)
      fail("cannot map the device's address range; is virtual memory limited?");
    mark(parameter_space, 32768, true);
    for (int thread = 0; thread < most_threads; ++thread)
      mark(frame_of(thread), frame_bytes - page, true);
    struct sigaction action {};
    action.sa_sigaction = on_segmentation_fault;
    action.sa_flags = SA_SIGINFO;
    sigaction(SIGSEGV, &action, nullptr);
  }
};

Heap& heap() {
  static auto* const instance = new Heap;
  return *instance;
}

} // namespace

u64 frame_of(int thread) { return EMU_DEVICE + (1 << 24) + thread * frame_bytes; }

void allow(u64 address, u64 bytes, bool is_allowed) {
  heap();
  mark(address, bytes, is_allowed);
}

u64 reserve(u64 bytes) {
  u64 const address = heap().next;
  heap().next += (bytes + 511) / 256 * 256; // with a gap, which catches what runs past the end
  if (heap().next > EMU_DEVICE + EMU_RANGE) fail("the device's addresses are used up");
  mark(address, bytes, true);
  return address;
}

u64 allocate(u64 bytes) {
  if (bytes > free_bytes()) return 0;
  u64 const address = reserve(bytes);
  heap().live[address] = bytes;
  census::add_allocation(heap().in_use += bytes);
  std::memset(pointer_to(address + EMU_RANGE), 0xff, std::min<u64>(bytes, 1 << 24));
  return address;
}

void release(u64 address) {
  auto const entry = heap().live.extract(address);
  if (!entry) fail(fmt::format("{:#x} is freed, but is no live allocation", address));
  u64 const bytes = entry.mapped();
  heap().in_use -= bytes;
  mark(address, bytes, false);
  drop_whole_pages(address + EMU_RANGE, address + EMU_RANGE + bytes);
  drop_whole_pages(shadow_of(address), shadow_of(address + bytes));
}

u64 total_bytes() { return heap().size; }
u64 free_bytes() { return heap().size - heap().in_use; }

void* allocate_pinned(u64 bytes) {
  void* const pointer = std::aligned_alloc(256, (bytes + 255) / 256 * 256);
  heap().pinned[address_of(pointer)] = bytes;
  return pointer;
}

void release_pinned(void* pointer) {
  heap().pinned.erase(address_of(pointer));
  std::free(pointer);
}

bool is_on_device(void const* pointer) { return address_of(pointer) - EMU_DEVICE < EMU_RANGE; }

void* reach(void const* pointer, u64 bytes) {
  u64 const address = address_of(pointer);
  if (!is_on_device(pointer) || bytes == 0) return pointer_to(address);
  for (u64 const end : {address, address + bytes - 1}) {
    if (*pointer_to<u8>(shadow_of(end)) <= end % 8) fail("a copy outside any live allocation");
  }
  return pointer_to(address + EMU_RANGE);
}

namespace {

/// For an address that the shadow does not allow: it is pinned host memory, or the run ends.
__attribute__((noinline)) void* outside(u64 address, int bytes, EmuAccess access) {
  auto const& pinned = heap().pinned;
  if (auto const after = pinned.upper_bound(address); after != pinned.begin()) {
    if (auto const [first, size] = *std::prev(after); address + bytes <= first + size) {
      if (access == emu_store) census::add_copy_to_host();
      return pointer_to(address);
    }
  }
  char const* cause = "an access outside any live allocation";
  if (address - EMU_SHARED < 0x100000) cause = "an access outside shared memory";
  if (address % bytes != 0) cause = "a misaligned access";
  if (!is_on_device(pointer_to(address))) cause = "device code touched host memory";
  fail(fmt::format("{}: {} bytes at {:#x}", cause, bytes, address));
}

} // namespace
} // namespace emulator

void* emu_reach(u64 address, int bytes, EmuAccess access, int site) {
  using namespace emulator;
  u64 const last = address + bytes - 1;
  if (last - EMU_DEVICE >= EMU_RANGE || (address & (bytes - 1)) != 0 ||
      *pointer_to<u8>(shadow_of(last)) <= last % 8)
    return outside(address, bytes, access);
  if (census::counts_loads && address >= EMU_HEAP) census::add_access(address, bytes, access, site);
  return pointer_to(address + EMU_RANGE);
}
