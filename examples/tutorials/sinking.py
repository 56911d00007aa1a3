"""A tilted plate sinks through a viscous fluid, and glides sideways as it does."""

from itertools import product

import matplotlib.pyplot as plt
import numpy as np

import kqbx
from kqbx import plot

c, s = np.cos(np.radians(35)), np.sin(np.radians(35))
tilt = np.array([[c, 0, s], [0, 1, 0], [-s, 0, c]])
corners = np.array(list(product([-1, 1], [-1, 1], [-0.1, 0.1]))) @ tilt.T
rim = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6]]
plate = kqbx.Surface(corners, [*rim, [0, 2, 6, 4], [1, 5, 7, 3]])

u = kqbx.solve(
    plate,
    kernel="stokes:mu=1",
    bc="free",
    side="exterior",
    data="force:0,0,-1",
    tol=1e-2,
)
velocity = u.parts()["body:1"]["velocity"]
print(f"it sinks at {-velocity[2]:.4f} and drifts at {velocity[0]:.4f}")

axis = np.linspace(-3, 3, 120)
plt.figure(figsize=(5.6, 4.4), layout="constrained")
plt.colorbar(plot.plane(u, axis, 0, axis, cmap="Blues"), label="speed of the fluid")

x, z = np.meshgrid(axis, axis)
flow = u.sample(np.stack([x, 0 * x, z], axis=-1))
past = np.where(flow.outside[..., None], np.nan, flow.values - velocity)
plt.streamplot(x, z, past[..., 0], past[..., 2], color="0.2", linewidth=0.6)
plt.savefig("sinking.png")
