// Running a kernel. Blocks run one after the other. Each thread is a fibre that runs alone until it
// has to wait, which is as far apart as threads can get on a GPU, and so shows missing barriers.
#include "emulator.hpp"

#include <fmt/core.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstring>
#include <vector>

EmuThread emu_thread;

// Saves the registers that a call has to keep and the stack pointer, and goes on with another
// stack.
extern "C" void emu_switch_stacks(void** from, void* to);
asm(R"(
  .text
  .hidden emu_switch_stacks
  .globl emu_switch_stacks
emu_switch_stacks:
  push %rbx; push %rbp; push %r12; push %r13; push %r14; push %r15
  mov %rsp, (%rdi)
  mov %rsi, %rsp
  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbp; pop %rbx
  ret
)");

namespace emulator {
namespace {

constexpr int warp_size = 32;
constexpr u64 stack_bytes = 1 << 20;
constexpr u64 most_shared_bytes = 49152;

enum class State { ready, at_barrier, at_exchange, at_roll_call, done };

struct Fibre {
  void* stack = nullptr;
  State state = State::done;
  int site = 0;
  u32 lanes = 0; // that take part in its exchange
  u32 value = 0;
  u32 answer = 0;
  u32 id[3] = {};
};

class Block {
public:
  EmuKernel const* kernel = nullptr;
  bool is_backwards = false;
  int size = 0;
  int current = 0;
  std::vector<u64> parameters;
  Fibre fibres[most_threads];
  u32 exchanged[warp_size] = {};

  void run() {
    if (kernel->waits == 0) {
      for (int k = 0; k < size; ++k) {
        enter(in_order(k, size));
        kernel->run(frame_of(0), parameters.data());
      }
      return;
    }
    for (int i = 0; i < size; ++i) start_fibre(i);
    int const warps = (size + warp_size - 1) / warp_size;
    do {
      for (int k = 0; k < warps; ++k) run_warp(warp_size * in_order(k, warps));
    } while (pass_barrier());
  }

  /// Called by a fibre, which goes on when the others have come.
  u32 wait(State state, int site, u32 lanes, u32 value) {
    Fibre& fibre = fibres[current];
    fibre.state = state;
    fibre.site = site;
    fibre.lanes = lanes;
    fibre.value = value;
    emu_switch_stacks(&fibre.stack, scheduler_);
    return fibre.answer;
  }

  template <class T> T in_order(T k, T n) const { return is_backwards ? n - 1 - k : k; }

private:
  static void run_fibre();

  void enter(int thread) {
    if (census::counts_loads) census::enter_thread(thread);
    current = thread;
    std::copy_n(fibres[thread].id, 3, emu_thread.tid);
    emu_thread.laneid = thread % warp_size;
  }

  // The stack looks as if it had been switched away from, just before a call of run_fibre.
  void start_fibre(int thread) {
    u64 const stagger = thread % 64 * 192; // keeps the stacks out of each other's cache lines
    auto** const stack =
        reinterpret_cast<void**>(stacks_ + (thread + 1) * stack_bytes - stagger) - 8;
    stack[6] = reinterpret_cast<void*>(run_fibre);
    fibres[thread].stack = stack;
    fibres[thread].state = State::ready;
  }

  /// Until all its lanes are at the block's barrier, or done.
  void run_warp(int first) {
    int const lanes = std::min(warp_size, size - first);
    do {
      for (int k = 0; k < lanes; ++k) {
        int const thread = first + in_order(k, lanes);
        if (fibres[thread].state != State::ready) continue;
        enter(thread);
        emu_switch_stacks(&scheduler_, fibres[thread].stack);
      }
    } while (pass_exchanges(fibres + first, lanes) || pass_roll_call(fibres + first, lanes));
  }

  /// Answers the shuffles and votes at which all their lanes have arrived.
  bool pass_exchanges(Fibre* warp, int lanes) {
    bool any = false;
    for (int l = 0; l < lanes; ++l) {
      if (warp[l].state != State::at_exchange) continue;
      u32 const mask = warp[l].lanes;
      auto const takes_part = [&](int k) {
        return (mask >> k & 1U) != 0 && warp[k].state != State::done;
      };
      u32 votes = 0;
      bool all = true;
      for (int k = 0; k < lanes && all; ++k) {
        if (!takes_part(k)) continue;
        all = warp[k].state == State::at_exchange && warp[k].lanes == mask;
        votes |= static_cast<u32>(warp[k].value != 0) << k;
      }
      for (int k = 0; k < lanes && all; ++k) {
        if (!takes_part(k)) continue;
        warp[k].state = State::ready;
        warp[k].answer = votes;
        exchanged[k] = warp[k].value;
        any = true;
      }
    }
    return any;
  }

  /// Of the lanes that ask who is with them, those at the earliest instruction go on together.
  static bool pass_roll_call(Fibre* warp, int lanes) {
    int site = 0;
    u32 mask = 0;
    for (int l = 0; l < lanes; ++l) {
      if (warp[l].state != State::at_roll_call) continue;
      if (mask == 0 || warp[l].site < site) {
        site = warp[l].site;
        mask = 0;
      }
      if (warp[l].site == site) mask |= 1U << l;
    }
    for (int l = 0; l < lanes; ++l) {
      if ((mask >> l & 1U) == 0) continue;
      warp[l].state = State::ready;
      warp[l].answer = mask;
    }
    return mask != 0;
  }

  /// False if the block has ended.
  bool pass_barrier() {
    if (std::all_of(fibres, fibres + size, [](Fibre const& f) { return f.state == State::done; }))
      return false;
    u32 votes = 0;
    for (current = 0; current < size; ++current) {
      Fibre const& fibre = fibres[current];
      if (fibre.state != State::at_barrier || fibre.site != fibres[0].site)
        fail("a barrier that not all threads reach");
      votes += fibre.value != 0 ? 1 : 0;
    }
    for (int i = 0; i < size; ++i) {
      fibres[i].state = State::ready;
      fibres[i].answer = votes;
    }
    return true;
  }

  void* scheduler_ = nullptr;
  char* stacks_ =
      static_cast<char*>(mmap(nullptr, most_threads* stack_bytes, PROT_READ | PROT_WRITE,
                              MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
};

Block& block() {
  static auto* const instance = new Block;
  return *instance;
}

void Block::run_fibre() {
  Block& b = block();
  b.kernel->run(frame_of(b.current), b.parameters.data());
  b.wait(State::done, 0, 0, 0);
}

void unravel(u64 number, u32 const (&extents)[3], u32 (&coordinates)[3]) {
  for (int axis = 0; axis < 3; number /= extents[axis++])
    coordinates[axis] = number % extents[axis];
}

std::vector<u64> copy_parameters(EmuKernel const& kernel, void** arguments) {
  std::vector<u64> addresses;
  u64 next = parameter_space;
  for (int i = 0; i < kernel.parameter_count; ++i) {
    addresses.push_back(next);
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    std::memcpy(reinterpret_cast<void*>(next + EMU_RANGE), arguments[i], kernel.parameter_bytes[i]);
    next += (kernel.parameter_bytes[i] + 15) / 16 * 16;
  }
  return addresses;
}

} // namespace

void run(EmuKernel const& kernel, Launch const& launch) {
  static bool const wants_backwards = setting("BACKWARDS", 0) != 0;
  Block& b = block();
  b.kernel = &kernel;
  u64 const shared = kernel.shared_bytes + launch.dynamic_shared;
  u64 const threads = u64{launch.block[0]} * launch.block[1] * launch.block[2];
  u64 const blocks = u64{launch.grid[0]} * launch.grid[1] * launch.grid[2];
  if (shared > most_shared_bytes || threads == 0 || threads > most_threads || blocks == 0 ||
      std::max(launch.grid[1], launch.grid[2]) > 65535)
    fail("a launch beyond the device's limits");
  // The scans and reductions of Kokkos 3.4 count on lanes that keep in step, and so run forwards.
  b.is_backwards = wants_backwards && std::strstr(kernel.name, "ParallelFor") != nullptr;
  b.size = static_cast<int>(threads);
  for (int i = 0; i < b.size; ++i) unravel(i, launch.block, b.fibres[i].id);
  allow(EMU_SHARED, shared, true);
  b.parameters = copy_parameters(kernel, launch.arguments);
  emu_thread.dynamic_shared = kernel.shared_bytes;
  std::copy_n(launch.block, 3, emu_thread.ntid);
  std::copy_n(launch.grid, 3, emu_thread.nctaid);
  census::begin_launch(kernel.name);
  for (u64 k = 0; k < blocks; ++k) {
    unravel(b.in_order(k, blocks), launch.grid, emu_thread.ctaid);
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    std::memset(reinterpret_cast<void*>(EMU_SHARED + EMU_RANGE), 0xff, shared);
    b.run();
    if (census::counts_loads) census::end_block(b.size);
  }
  allow(EMU_SHARED, shared, false);
  b.kernel = nullptr;
}

std::string place_of_failure() {
  if (block().kernel == nullptr) return "after " + census::label();
  return fmt::format("in {}, block {}, thread {}", census::label(), emu_thread.ctaid[0],
                     block().current);
}

} // namespace emulator

using emulator::block;
using emulator::State;

u32 emu_barrier(int site, u32 vote) { return block().wait(State::at_barrier, site, 0, vote); }
u32 emu_active_lanes(int site) { return block().wait(State::at_roll_call, site, 0, 0); }
u32 emu_ballot(u32 lanes, u32 vote) { return block().wait(State::at_exchange, 0, lanes, vote); }

u64 emu_shuffle(EmuShuffle mode, u32 value, u32 lane, u32 bounds, u32 lanes) {
  block().wait(State::at_exchange, 0, lanes, value);
  auto const own = static_cast<int>(emu_thread.laneid);
  auto const given = static_cast<int>(lane & 31U);
  auto const segment = static_cast<int>(bounds >> 8U & 31U);
  int const limit = (own & segment) | (static_cast<int>(bounds & 31U) & ~segment);
  int const sources[] = {own - given, own + given, own ^ given,
                         (own & segment) | (given & ~segment)};
  int const source = sources[mode];
  bool const exists = mode == emu_up ? source >= limit : source <= limit;
  return exists ? u64{1} << 32U | block().exchanged[source] : value;
}
