#!/usr/bin/env bash
# Usage: make_venv.sh DIRECTORY REQUIREMENTS
# Makes a Python environment with these requirements, unless it has them already.
set -euo pipefail

cmp -s "$2" "$1/requirements.txt" && exit 0
[[ -n ${KQBX_SKIP_PACKAGES:-} ]] || "$(dirname "${BASH_SOURCE[0]}")/install_packages.sh" python3-venv
python3 -m venv "$1"
"$1/bin/pip" install --quiet --disable-pip-version-check --requirement "$2"
cp "$2" "$1/requirements.txt"
