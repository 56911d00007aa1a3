#!/usr/bin/env bash
# Usage: fuzz.sh SECONDS [PARSER...]
# Runs libFuzzer on each parser, or on those named, for so many seconds each and on all cores.
# Inputs are kept in build-sanitize/fuzz/PARSER, where more samples may be put, and findings beside it.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

seconds=${1:?the seconds for each parser}
KQBX_BUILD=sanitize ./run build kqbx_fuzz
fuzz=$PWD/build-sanitize/bin/kqbx_fuzz
parsers=${*:2}
mkdir -p build-sanitize/fuzz
cd build-sanitize/fuzz

fuzz_one() {
  mkdir -p "$1"
  if "$fuzz" "--parser=$1" "--samples=$1" "$1" -max_total_time="$seconds" -max_len=8192 -timeout=20 \
    -artifact_prefix="$1-" >"$1.log" 2>&1; then
    echo "$1: $(tail -n 1 "$1.log")"
  else
    echo "$1: FAILED; see $PWD/$1.log"
    return 1
  fi
}
export -f fuzz_one
export fuzz seconds
# shellcheck disable=SC2016,SC2086
printf '%s\n' ${parsers:-$("$fuzz" --list)} | xargs -P "$(nproc)" -n 1 bash -c 'fuzz_one "$0"'
