#!/usr/bin/env bash
# Usage: build_kokkos.sh openmp|cuda|emulated|hip|serial
# Rebuilds Debian's Kokkos and Kokkos Kernels, whose binary packages are Serial only, with a
# parallel back end, and prints the installation's prefix. Needs no root.
#
# KQBX_CACHE is where it all goes; KQBX_GPU_ARCH is Kokkos's name for the GPU.
set -euo pipefail

backend=$1
cache=${KQBX_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/kqbx}
case $backend in
  openmp | serial) arch=host ;;
  cuda) arch=${KQBX_GPU_ARCH:-AMPERE80} ;;
  emulated) arch=AMPERE80 ;;
  hip) arch=${KQBX_GPU_ARCH:-VEGA908} ;;
esac
prefix=$cache/kokkos-$backend-$arch
sources=$cache/sources

# The deb-src entries are the machine's own deb entries, in an apt directory of our own.
download_sources() {
  local apt=$cache/apt
  rm -rf "$apt" "$sources"
  mkdir -p "$apt"/{parts,lists/partial,cache} "$sources"
  for file in /etc/apt/sources.list /etc/apt/sources.list.d/*.{list,sources}; do
    [[ -f $file ]] || continue
    sed -E '/^deb-src /d; s/^deb /deb-src /; s/^Types:.*/Types: deb-src/' "$file" \
      >"$apt/parts/${file##*/}"
  done
  local options=(-o Dir::Etc::sourcelist=/dev/null -o Dir::Etc::sourceparts="$apt/parts"
    -o Dir::State::lists="$apt/lists" -o Dir::Cache="$apt/cache")
  apt-get "${options[@]}" update || true # Third-party entries may have no sources.
  (cd "$apt" && apt-get "${options[@]}" source --download-only trilinos)
  tar -xf "$apt"/trilinos_*.orig.tar.* -C "$sources" --strip-components=2 \
    --wildcards --no-wildcards-match-slash '*/packages/kokkos' '*/packages/kokkos-kernels'
  rm -rf "$apt"
  adapt_to_current_cuda "$sources/kokkos"
  touch "$sources/complete"
}

# Kokkos 3.4 predates CUDA 12, which dropped sm_35 and changed the half type, and CUDA 13, which
# changed cudaMemPrefetchAsync. kqbx uses neither halves nor prefetches.
adapt_to_current_cuda() {
  sed -i 's/^default_arch="sm_35"/default_arch="sm_80"/' "$1/bin/nvcc_wrapper"
  sed -i '0,/^#ifdef KOKKOS_ENABLE_CUDA/s//#if 0/' "$1/core/src/Cuda/Kokkos_Cuda_Half.hpp"
  sed -i -z -E 's/CUDA_SAFE_CALL\(cudaMemPrefetchAsync\([^;]*;/(void)bytes;/' \
    "$1/core/src/Cuda/Kokkos_CudaSpace.cpp"
}

install_package() {
  local name=$1 build=$cache/build-$backend
  shift
  rm -rf "$build"
  cmake -S "$sources/$name" -B "$build" -G Ninja -DCMAKE_BUILD_TYPE=Release \
    -DCMAKE_CXX_COMPILER="$compiler" -DCMAKE_CXX_STANDARD=17 -DCMAKE_CXX_EXTENSIONS=OFF \
    -DBUILD_SHARED_LIBS=ON -DCMAKE_INSTALL_PREFIX="$prefix" -DCMAKE_PREFIX_PATH="$prefix" \
    -DCMAKE_INSTALL_RPATH="\$ORIGIN" "$@"
  cmake --build "$build" --parallel "$(nproc)" --target install
  rm -rf "$build"
}

build_all() {
  [[ -f $sources/complete ]] || download_sources
  local core kernels=(-DKokkosKernels_ADD_DEFAULT_ETI=OFF)
  case $backend in
    openmp)
      compiler=${CXX:-g++}
      core=(-DKokkos_ENABLE_OPENMP=ON)
      kernels+=(-DKokkosKernels_ENABLE_TPL_BLAS=ON)
      ;;
    serial)
      compiler=${CXX:-g++}
      core=()
      ;;
    cuda | emulated)
      compiler=$sources/kokkos/bin/nvcc_wrapper
      core=(-DKokkos_ENABLE_CUDA=ON -DKokkos_ENABLE_CUDA_LAMBDA=ON "-DKokkos_ARCH_$arch=ON")
      kernels+=(-DKokkosKernels_ENABLE_TPL_CUSPARSE=OFF)
      if [[ $backend == emulated ]]; then # The emulator reads plain PTX, and cannot run cuBLAS.
        export NVCC_APPEND_FLAGS=--no-compress
        kernels+=(-DKokkosKernels_ENABLE_TPL_CUBLAS=OFF)
      fi
      ;;
    hip)
      compiler=hipcc
      core=(-DKokkos_ENABLE_HIP=ON "-DKokkos_ARCH_$arch=ON")
      ;;
  esac
  install_package kokkos -DKokkos_ENABLE_SERIAL=ON "${core[@]}"
  install_package kokkos-kernels "${kernels[@]}"
  touch "$prefix/complete"
}

mkdir -p "$cache"
exec 9>"$cache/lock"
flock 9
if [[ ! -f $prefix/complete ]]; then
  log=$cache/kokkos-$backend.log
  echo "kqbx: building Kokkos for $backend in $prefix (once; the log is $log)" >&2
  trap '[[ -f $prefix/complete ]] || tail -n 30 "$log" >&2' EXIT
  (build_all) >"$log" 2>&1
fi
echo "$prefix"
