/* The beginning of each module that is translated to C. */
#include "abi.h"

typedef signed char s8;
typedef short s16;
typedef int s32;
typedef long s64;
typedef float f32;
typedef double f64;

/* Registers, by their width. */
typedef union {
  u16 u;
} R16;
typedef union {
  u32 u;
  f32 f;
} R32;
typedef union {
  u64 u;
  f64 f;
} R64;

f64 fma(f64, f64, f64), fmin(f64, f64), fmax(f64, f64), sqrt(f64), exp2(f64), log2(f64);
f64 sin(f64), cos(f64), rint(f64), trunc(f64), floor(f64), ceil(f64);

static u32 clz(u64 x, int bits) {
  for (; x; x >>= 1) --bits;
  return bits;
}

static u32 popc(u64 x, int bits) {
  for (bits = 0; x; x &= x - 1) ++bits;
  return bits;
}

static u64 brev(u64 x, int bits) {
  u64 y = 0;
  for (; bits--; x >>= 1) y = y << 1 | (x & 1);
  return y;
}

static u32 prmt(u64 bytes, u32 choices) {
  u32 y = 0;
  for (int i = 0; i < 4; ++i, choices >>= 4) {
    u32 const byte = bytes >> 8 * (choices & 7) & 255;
    y |= (choices & 8 ? (byte & 128 ? 255 : 0) : byte) << 8 * i;
  }
  return y;
}
