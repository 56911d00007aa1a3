"""A tone of 700 Hz meets a hard body. The argument is a mesh, in metres."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import kqbx
from kqbx import plot

file = sys.argv[1] if sys.argv[1:] else Path(__file__).with_name("corner.obj")
body = kqbx.Surface(file)
print(f"{body.elements} triangles, area {body.area:.2f}, volume {body.volume:.2f}")

k = 2 * np.pi * 700 / 343
u = kqbx.solve(
    body,
    kernel=f"helmholtz:k={k}",
    bc="neumann",
    scatter=True,
    data="plane-wave:1,0,0",
    tol=1e-2,
)
area = u.cross_sections()["scattering"]
print(f"it scatters the power that falls on {area:.2f} square metres")

axis = np.linspace(-2, 2, 200)
figure = plt.figure(figsize=(9, 3.9), layout="constrained")
image = plot.plane(
    u,
    axis,
    axis,
    0,
    show=lambda v, x: abs(v + np.exp(1j * k * x[..., 0])),
    ax=plt.subplot(121),
)
figure.colorbar(image, label="amplitude of the total pressure")

angle = np.linspace(0, 2 * np.pi, 361)
far = u.far_field(np.column_stack([np.cos(angle), np.sin(angle), 0 * angle]))
plt.subplot(122, projection="polar", title="amplitude of the far field")
plt.plot(angle, abs(far))
plt.savefig("scattering.png")
