#!/usr/bin/env bash
# Usage: find_gpu.sh cuda|hip
# Prints Kokkos's name for this machine's first GPU of that kind, and the first version of Kokkos
# that knows it. It prints nothing if there is none. KQBX_GPU_ARCH takes the place of the machine's.
set -euo pipefail

# What the vendor's tool says, Kokkos's name, and Kokkos's version.
known="
6.0 PASCAL60 3.4
6.1 PASCAL61 3.4
7.0 VOLTA70 3.4
7.2 VOLTA72 3.4
7.5 TURING75 3.4
8.0 AMPERE80 3.4
8.6 AMPERE86 3.4
8.7 AMPERE87 4.7
8.9 ADA89 4.0.01
9.0 HOPPER90 4.0
10.0 BLACKWELL100 4.6.01
12.0 BLACKWELL120 4.6.01
gfx906 VEGA906 3.4
gfx908 VEGA908 3.4
gfx90a AMD_GFX90A 4.2
gfx942 AMD_GFX942 4.2
gfx1030 AMD_GFX1030 4.2
gfx1100 AMD_GFX1100 4.2
gfx1103 AMD_GFX1103 4.5
"

case $1 in
  cuda) found=$(nvidia-smi --query-gpu=compute_cap --format=csv,noheader 2>/dev/null |
    grep -xE '[0-9]+\.[0-9]+' | head -n 1 || true) ;;
  hip) found=$(rocminfo 2>/dev/null | grep -oE 'gfx[0-9a-f]{3,}' | head -n 1 || true) ;;
esac
wanted=${KQBX_GPU_ARCH:-$found}
[[ -n $wanted ]] || exit 0

while read -r model name version; do
  if [[ $wanted == "$model" || $wanted == "$name" ]]; then
    echo "$name $version"
    exit
  fi
done <<<"$known"
# A GPU that is newer than the table is named by Kokkos's rule, or left for Kokkos to find.
case $wanted in
  gfx*) echo "AMD_${wanted^^} 5.0" ;;
  [0-9]*) echo "NATIVE 5.0" ;;
  VEGA900 | KEPLER* | MAXWELL*) echo "$wanted 3.4" ;;
  *) echo "$wanted 4.0" ;;
esac
