"""Two square plates: their capacitance, and the potential around them."""

import matplotlib.pyplot as plt
import numpy as np

import kqbx
from kqbx import plot

plates = kqbx.Surface("box:10,10,0.5@0,0,1.25+box:10,10,0.5@0,0,-1.25", unit="mm")
found = kqbx.capacitance(plates, tol=1e-3)
assert found.farads is not None
between = (found.farads[0, 0] - found.farads[0, 1]) / 2
print(f"{between * 1e12:.3f} pF, to about {found.estimated_error:.0e}")

u = kqbx.solve(
    plates,
    side="exterior",
    tol=1e-3,
    on={"body:1": ("dirichlet", 1), "body:2": ("dirichlet", -1)},
)
x, z = np.linspace(-9, 9, 240), np.linspace(-5, 5, 134)
plt.figure(figsize=(7, 3.4), layout="constrained")
plt.colorbar(plot.plane(u, x, 0, z, cmap="RdBu_r"), label="volts")
plt.savefig("capacitor.png")
