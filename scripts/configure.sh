#!/usr/bin/env bash
# Usage: configure.sh PRESET [CMAKE ARGUMENTS...]
# Configures a preset, after getting the packages and the Kokkos that it needs.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
found=$("$root/scripts/prepare.sh" "$@")
cmake -S "$root" --preset "$1" -DCMAKE_PREFIX_PATH="${found%$'\n'*}" \
  -DCMAKE_CXX_COMPILER="${found#*$'\n'}" "${@:2}"
