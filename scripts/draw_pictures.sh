#!/usr/bin/env bash
# Draws the manual's pictures again, by running the tutorials, and prints what those print.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/build/python-venv
"$root/scripts/install_python.sh" "$venv" "$root/tests/python/requirements.txt"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
for script in "$root"/examples/tutorials/*.py "$root/docs/pictures/concepts.py"; do
  MPLBACKEND=agg "$venv/bin/python" "$script"
done
cp ./*.png "$root/docs/pictures"
