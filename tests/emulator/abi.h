/* What the emulator and the kernels that it translates to C have in common. */
#ifndef KQBX_EMULATOR_ABI_H
#define KQBX_EMULATOR_ABI_H

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned u32;
typedef unsigned long u64;

/* Device addresses lie in a range that the host cannot touch. Their bytes are one range further on,
   and after those comes the shadow: for each 8 bytes, how many of them may be used. */
#define EMU_DEVICE 0x200000000000UL
#define EMU_RANGE 0x10000000000UL
#define EMU_SHADOW (EMU_DEVICE + 2 * EMU_RANGE)
#define EMU_SHARED (EMU_DEVICE + 0x100000UL)
#define EMU_HEAP (EMU_DEVICE + 0x40000000UL)

/* The special registers of the thread that is running. */
typedef struct {
  u32 tid[3], ntid[3], ctaid[3], nctaid[3], laneid;
  u32 dynamic_shared; /* where that part of the shared memory begins */
} EmuThread;

typedef struct {
  char const* name;
  void (*run)(u64 frame, u64 const* parameters);
  int waits; /* for other threads, anywhere in it */
  int shared_bytes;
  int parameter_count;
  int const* parameter_bytes;
} EmuKernel;

typedef struct {
  char const* name;
  u64 bytes;
  u64 initial_bytes;
  void const* initial;
  u64* address; /* The emulator writes it. */
} EmuVariable;

enum EmuAccess { emu_load, emu_store };
enum EmuShuffle { emu_up, emu_down, emu_bfly, emu_idx };
enum EmuRounding { emu_rn, emu_rm, emu_rp, emu_rz };

/* A `site` numbers an instruction within its module. */
extern EmuThread emu_thread;
void emu_fail(char const* what);
/* Checks an access, and tells where its bytes are. */
void* emu_reach(u64 address, int bytes, enum EmuAccess access, int site);
u32 emu_barrier(int site, u32 vote); /* how many of the block's threads voted for it */
u32 emu_active_lanes(int site);
u32 emu_ballot(u32 lanes, u32 vote);
/* Bit 32 tells whether the lane that was asked for exists. */
u64 emu_shuffle(enum EmuShuffle mode, u32 value, u32 lane, u32 bounds, u32 lanes);

/* Arithmetic that tcc lacks. */
u64 emu_high_product(u64 a, u64 b, int is_signed);
double emu_fma(enum EmuRounding rounding, int bits, double a, double b, double c);
double emu_from_u64(u64 a);
u64 emu_to_integer(double a, int bits, int is_signed);

#endif
