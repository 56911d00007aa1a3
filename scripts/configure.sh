#!/usr/bin/env bash
# Usage: configure.sh PRESET [CMAKE ARGUMENTS...]
# Configures a preset, after getting the packages and the Kokkos that it needs.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
preset=$1
shift

packages=(g++ cmake ninja-build libeigen3-dev libfmt-dev libcli11-dev nlohmann-json3-dev
  libopenblas-openmp-dev libgtest-dev libgmock-dev libbenchmark-dev libpng-dev python3 xz-utils)
compiler=${CXX:-g++}
backend=$preset
if [[ $preset == mpi || " $* " == *" -DKQBX_MPI=ON "* ]] && ! command -v mpicxx >/dev/null; then
  packages+=(libopenmpi-dev openmpi-bin)
fi
case $preset in
  mpi) backend=openmp ;;
  cuda)
    if ! command -v nvcc >/dev/null; then
      echo "kqbx: the cuda preset needs the CUDA toolkit, with nvcc on the PATH" >&2
      exit 2
    fi
    ;;
  hip)
    command -v hipcc >/dev/null || packages+=(hipcc libamdhip64-dev rocm-device-libs)
    compiler=hipcc
    ;;
  sanitize)
    packages+=(clang libclang-rt-dev)
    compiler=clang++
    backend=serial # The sanitizers do not understand OpenMP's run time.
    ;;
esac
[[ -n ${KQBX_SKIP_PACKAGES:-} ]] || "$root/scripts/install_packages.sh" "${packages[@]}"

probe=$(mktemp -d)
trap 'rm -rf "$probe"' EXIT
if cmake -S "$root/cmake/probe" -B "$probe" -G Ninja -DCMAKE_CXX_COMPILER="$compiler" \
  -DKQBX_BACKEND="${backend^^}" >"$probe/log" 2>&1; then
  kokkos=$(<"$probe/prefixes")
  echo "kqbx: using the Kokkos in ${kokkos%%;*}" >&2
elif [[ -n ${Kokkos_ROOT:-} ]]; then
  cat "$probe/log" >&2
  echo "kqbx: Kokkos_ROOT=$Kokkos_ROOT does not suit the $preset preset" >&2
  exit 2
else
  kokkos=$("$root/scripts/build_kokkos.sh" "$backend")
fi

if [[ $preset == cuda && -z ${CXX:-} ]]; then
  compiler=${kokkos%%;*}/bin/nvcc_wrapper
fi
cmake -S "$root" --preset "$preset" -DCMAKE_CXX_COMPILER="$compiler" \
  -DCMAKE_PREFIX_PATH="$kokkos" "$@"
