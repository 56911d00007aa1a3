// A stand-in for CUDA's runtime, which runs the PTX of nvcc's objects on one core. docs/gpus.md is
// its manual.
//
// Its objects are made at their first use and never destroyed, because other libraries call CUDA
// from their own static constructors and destructors.
#pragma once

extern "C" {
#include "abi.h"
}

#include <cstddef>
#include <string>

namespace emulator {

/// The variable KQBX_EMULATOR_`name` of the environment.
double setting(std::string const& name, double usual);

/// Says what happened and where, and exits with 70.
[[noreturn]] void fail(std::string const& what);

// memory.cpp

inline constexpr u64 parameter_space = EMU_DEVICE + 0x200000;
inline constexpr int most_threads = 1024; // of a block

/// Where a thread's local memory begins.
u64 frame_of(int thread);
/// Lets device code use these bytes, or no longer.
void allow(u64 address, u64 bytes, bool is_allowed);
/// Addresses are never used twice, so a dangling one is always found out.
u64 reserve(u64 bytes);
/// Like reserve(), but within the device's size, and filled with NaN. 0 if there is no room.
u64 allocate(u64 bytes);
void release(u64 address);
u64 total_bytes();
u64 free_bytes();
void* allocate_pinned(u64 bytes);
void release_pinned(void* pointer);
bool is_on_device(void const* pointer);
/// Where the host can reach what a pointer of either side points at.
void* reach(void const* pointer, u64 bytes);

// modules.cpp

struct Module;

Module* add_module(void const* fat_binary);
/// A kernel or a variable, which the host knows by an address of its own: the key.
void add_symbol(Module* module, void const* key, char const* name);
/// Its module is translated when it is first needed.
EmuKernel const& kernel_at(void const* key);
u64 variable_at(void const* key);

// threads.cpp

struct Launch {
  u32 grid[3];
  u32 block[3];
  u64 dynamic_shared;
  void** arguments;
};

void run(EmuKernel const& kernel, Launch const& launch);
/// The kernel, block and thread that are running, if any.
std::string place_of_failure();

// census.cpp

namespace census {

/// That of the Kokkos loop which began last.
std::string const& label();
/// Only then are the last three functions called, which take much time.
inline bool counts_loads = false;
void add_kernel(char const* name);
void add_allocation(u64 bytes_in_use);
void add_copy_to_host();
void begin_launch(std::string const& name);
/// The thread of the block that runs from now on.
void enter_thread(int thread);
void add_access(u64 address, int bytes, EmuAccess access, int site);
void end_block(int threads);

} // namespace census
} // namespace emulator
