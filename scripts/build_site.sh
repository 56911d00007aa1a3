#!/usr/bin/env bash
# Usage: build_site.sh [DIRECTORY]
# Builds the manual with its references for Python and C++. Any warning is an error.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
tools=$root/build-docs
site=$(realpath -m "${1:-$tools/site}")
[[ -n ${KQBX_SKIP_PACKAGES:-} ]] || "$root/scripts/install_packages.sh" doxygen >&2
"$root/scripts/make_venv.sh" "$tools/venv" "$root/docs/requirements.txt" >&2
cd "$root"
"$tools/venv/bin/python" -B -m sphinx --quiet --fail-on-warning --fresh-env \
  --doctree-dir "$tools/doctrees" docs "$site"
KQBX_SITE=$site doxygen docs/reference/Doxyfile
echo "$site/index.html"
