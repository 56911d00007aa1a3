"""The README's example: a wave that a torus scatters."""

import matplotlib.pyplot as plt
import numpy as np

import kqbx
from kqbx import plot

u = kqbx.solve(
    "torus:2,0.7,12,6",  # or a file, such as "body.stl"
    kernel="helmholtz:k=4",
    bc="dirichlet",
    scatter=True,
    data="plane-wave:1,0,0",
    tol=1e-3,
)
print(u([5, 0, 0]), u.estimated_error)

x, y = np.linspace(-6, 10, 400), np.linspace(-3.6, 3.6, 180)
plt.figure(figsize=(8, 3.6)).subplots_adjust(0, 0, 1, 1)
plot.plane(
    u,
    x,
    y,
    0,
    show=lambda v, p: v + np.exp(4j * p[..., 0]),
    cmap="RdBu_r",
    vmin=-2,
    vmax=2,
)
plt.savefig("first.png")
