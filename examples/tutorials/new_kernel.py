"""Builds the plugin in ../yukawa, and solves with its kernel."""

import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import kqbx
from kqbx import plot

source = Path(__file__).resolve().parents[1] / "yukawa"
ask = [sys.executable, "-m", "kqbx", "--cmake-dir"]
found = subprocess.check_output(ask, text=True).strip()
subprocess.run(["cmake", "-S", source, "-Byukawa", f"-Dkqbx_DIR={found}"], check=True)
subprocess.run(["cmake", "--build", "yukawa"], check=True)
kqbx.load_plugin("yukawa/yukawa.so")

u = kqbx.solve(
    "sphere:0",
    kernel="yukawa:lambda=2",
    bc="dirichlet",
    side="exterior",
    data=1,
    tol=1e-3,
)
print(f"u = {u([0, 0, 2]):.4f} at r = 2; the exact value is {np.exp(-2) / 2:.4f}")

pair = kqbx.solve(
    "sphere:0@-1.3,0,0+sphere:0@1.3,0,0",
    kernel="yukawa:lambda=2",
    bc="dirichlet",
    side="exterior",
    data=1,
    tol=1e-2,
)
x, z = np.linspace(-4, 4, 160), np.linspace(-2.2, 2.2, 88)
plt.figure(figsize=(7, 3.4), layout="constrained")
plt.colorbar(plot.plane(pair, x, 0, z, cmap="magma"), label="potential")
plt.savefig("new_kernel.png")
