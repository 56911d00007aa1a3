#include "emulator.hpp"

#include <cfenv>
#include <cmath>

u64 emu_high_product(u64 a, u64 b, int is_signed) {
  if (is_signed == 0) return static_cast<u64>(__uint128_t{a} * b >> 64U);
  return static_cast<u64>(__int128_t{static_cast<long>(a)} * static_cast<long>(b) >> 64U);
}

double emu_fma(EmuRounding rounding, int bits, double a, double b, double c) {
  constexpr int modes[] = {FE_TONEAREST, FE_DOWNWARD, FE_UPWARD, FE_TOWARDZERO};
  double const volatile x = a; // `volatile` keeps the arithmetic between the changes of mode.
  if (rounding != emu_rn) std::fesetround(modes[rounding]);
  double const volatile result =
      bits == 32 ? std::fma(static_cast<float>(x), static_cast<float>(b), static_cast<float>(c))
                 : std::fma(x, b, c);
  if (rounding != emu_rn) std::fesetround(FE_TONEAREST);
  return result;
}

double emu_from_u64(u64 a) { return static_cast<double>(a); }

// PTX saturates.
u64 emu_to_integer(double a, int bits, int is_signed) {
  double const top = std::ldexp(1.0, bits - is_signed);
  if (std::isnan(a)) return 0;
  if (a >= top) return ~0UL >> (64 - bits + is_signed);
  if (is_signed != 0) return static_cast<long>(std::fmax(a, -top));
  return a < 0 ? 0 : static_cast<u64>(a);
}
