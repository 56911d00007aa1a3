#!/usr/bin/env bash
# Installs those of the named Debian packages that are missing.
set -euo pipefail

if ! command -v dpkg-query >/dev/null; then
  echo "kqbx: this is not a Debian system; assuming that it has the equivalents of: $*" >&2
  exit 0
fi

missing=()
for package in "$@"; do
  [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
    missing+=("$package")
done
[[ ${#missing[@]} -gt 0 ]] || exit 0

as_root=()
if [[ $(id -u) -ne 0 ]]; then
  if command -v sudo >/dev/null && { sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; }; }; then
    as_root=(sudo)
  else
    echo "kqbx: packages are missing. Have an administrator run:" >&2
    echo "  apt-get install ${missing[*]}" >&2
    echo "or set KQBX_SKIP_PACKAGES=1 if they come from elsewhere." >&2
    exit 2
  fi
fi

echo "kqbx: installing ${missing[*]}" >&2
# An unrelated source that fails must not stop us; the installation fails if it matters.
"${as_root[@]}" apt-get update -qq || true
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
  apt-get install -y -qq --no-install-recommends "${missing[@]}"
