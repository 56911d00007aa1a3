#!/usr/bin/env bash
# Usage: prepare.sh PRESET|python [CMAKE ARGUMENTS...]
# Gets the packages and the Kokkos that a build needs. It prints where Kokkos is, as CMAKE_PREFIX_PATH
# takes it, and for a preset the compiler on a second line.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
preset=$1
shift

packages=(g++ cmake ninja-build libeigen3-dev libfmt-dev libcli11-dev nlohmann-json3-dev
  libopenblas-openmp-dev libgtest-dev libgmock-dev libbenchmark-dev libpng-dev python3 xz-utils
  liblzma-dev libmuparserx-dev libpugixml-dev libtomlplusplus-dev zlib1g-dev)
compiler=${CXX:-g++}
backend=$preset
if [[ $preset == mpi || $preset == emulated || " $* " == *" -DKQBX_MPI=ON "* ]] && ! command -v mpicxx >/dev/null; then
  packages+=(libopenmpi-dev openmpi-bin)
fi
case $preset in
  mpi) backend=openmp ;;
  python)
    backend=openmp
    packages+=(python3-dev)
    ;;
  cuda | emulated)
    backend=cuda
    [[ $preset == cuda ]] || packages+=(tcc)
    if ! command -v nvcc >/dev/null; then
      echo "kqbx: the $preset preset needs the CUDA toolkit, with nvcc on the PATH" >&2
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
[[ -n ${KQBX_SKIP_PACKAGES:-} ]] || "$root/scripts/install_packages.sh" "${packages[@]}" >&2

arch="" needed=3.4
if [[ $preset == cuda || $preset == hip ]]; then
  gpu=$("$root/scripts/find_gpu.sh" "$preset")
  [[ -z $gpu ]] || read -r arch needed <<<"$gpu"
fi

explain_newer_kokkos() {
  local cxx='$PWD/kokkos/bin/nvcc_wrapper' option=-DKokkos_ARCH_$arch=ON
  [[ $preset == cuda ]] || cxx=hipcc
  cat <<END
kqbx: this GPU ($arch) needs Kokkos $needed or later, and none that is built for it was found.
The Kokkos 3.4 that ./run builds itself does not know this GPU. Unpack the same release of Kokkos and
of Kokkos Kernels, from https://github.com/kokkos, as kokkos/ and kokkos-kernels/. Take the newest;
CUDA 13 needs one after 4.6. Then:

  export Kokkos_ROOT=\$HOME/kokkos-$preset KokkosKernels_ROOT=\$HOME/kokkos-$preset
  common="-DCMAKE_BUILD_TYPE=Release -DBUILD_SHARED_LIBS=ON -DCMAKE_CXX_STANDARD=20
          -DCMAKE_CXX_COMPILER=$cxx -DCMAKE_INSTALL_PREFIX=\$Kokkos_ROOT"
  cmake -S kokkos -B core \$common -DKokkos_ENABLE_${preset^^}=ON $option
  cmake --build core --parallel --target install
  cmake -S kokkos-kernels -B kernels \$common -DKokkosKernels_ADD_DEFAULT_ETI=OFF
  cmake --build kernels --parallel --target install

and run this command again in the same shell.
END
}

probe=$(mktemp -d)
trap 'rm -rf "$probe"' EXIT
if [[ $preset == emulated && -z ${Kokkos_ROOT:-} ]]; then # An installed one has no plain PTX.
  kokkos=$("$root/scripts/build_kokkos.sh" emulated)
elif cmake -S "$root/cmake/probe" -B "$probe" -G Ninja -DCMAKE_CXX_COMPILER="$compiler" \
  -DKQBX_BACKEND="${backend^^}" -DKQBX_GPU_ARCH="$arch" >"$probe/log" 2>&1; then
  kokkos=$(<"$probe/prefixes")
  echo "kqbx: using the Kokkos in ${kokkos%%;*}" >&2
elif [[ -n ${Kokkos_ROOT:-} ]]; then
  cat "$probe/log" >&2
  echo "kqbx: Kokkos_ROOT=$Kokkos_ROOT does not suit the $preset preset" >&2
  exit 2
elif [[ $needed != 3.4 ]]; then
  explain_newer_kokkos >&2
  exit 2
else
  kokkos=$(KQBX_GPU_ARCH=$arch "$root/scripts/build_kokkos.sh" "$backend")
fi

if [[ $backend == cuda && -z ${CXX:-} ]]; then
  compiler=${kokkos%%;*}/bin/nvcc_wrapper
fi
echo "$kokkos"
[[ $preset == python ]] || echo "$compiler"
