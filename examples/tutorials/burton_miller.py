"""Burton and Miller's equation, for the total field u on a sound-hard body."""

import numpy as np
from scipy.sparse.linalg import gmres

import kqbx

k, body, targets = (
    3.0,
    "ellipsoid:1,0.6,1.5",
    np.array([[0, 0, 2], [4, 1, 1], [0, 0.61, 0]]),
)

wave = f"helmholtz:k={k}"
D = kqbx.operator(body, "D", kernel=wave, tol=1e-4)
Dp = kqbx.operator(None, "Dp", kernel=wave, like=D)
A = kqbx.identity(D) / 2 - D - 1j / k * Dp
incident = np.exp(1j * k * D.nodes[:, 0])
slope = 1j * k * D.normals[:, 0] * incident
u, failure = gmres(A, incident + 1j / k * slope, rtol=1e-6, restart=200, maxiter=1)
scattered = kqbx.operator(None, "D", kernel=wave, like=D, targets=targets) @ u

reference = kqbx.solve(
    body, kernel=wave, bc="neumann", scatter=True, data="plane-wave:1,0,0", tol=1e-5
)(targets)
assert failure == 0
difference = abs(scattered - reference).max() / abs(reference).max()
print(f"it differs from kqbx.solve by {difference:.1e}")
