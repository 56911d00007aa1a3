#!/usr/bin/env bash
# Usage: install_python.sh DIRECTORY REQUIREMENTS [CMAKE SETTINGS...]
# Makes a Python environment with these requirements, and with the package as the checkout has it.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
"$root/scripts/make_venv.sh" "$1" "$2"
settings=("${@:3}")
"$1/bin/pip" install --quiet --disable-pip-version-check --force-reinstall --no-deps \
  "${settings[@]/#/--config-settings=cmake.define.}" "$root"
