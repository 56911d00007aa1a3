"""Closed forms and series for kernels with several components."""

import cmath
import math

from closed_forms import hankel_h
from layered_spheres import regular, with_slope


def dot(a, b):
    return sum(x * y for x, y in zip(a, b, strict=True))


def cross(a, b):
    return [a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3] for i in range(3)]


def kelvin(mu, nu, pole, force, point):
    """The displacement of a point force, its pressure, and its stress as xx, yy, zz, xy, yz, xz."""
    r = math.dist(point, pole)
    d = [(x - y) / r for x, y in zip(point, pole, strict=True)]
    along = dot(d, force)
    u = [
        ((3 - 4 * nu) * force[i] + along * d[i]) / (16 * math.pi * mu * (1 - nu) * r)
        for i in range(3)
    ]
    stress = [
        -(
            (1 - 2 * nu) * (d[i] * force[j] + d[j] * force[i] - (i == j) * along)
            + 3 * d[i] * d[j] * along
        )
        / (8 * math.pi * (1 - nu) * r**2)
        for i, j in ((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2))
    ]
    return [*u, -sum(stress[:3]) / 3, *stress]


def drag_within_wall(ratio):
    """Of a sphere at the centre of a spherical wall, over its drag without the wall."""
    return (1 - ratio**5) / (1 - 9 / 4 * ratio + 5 / 2 * ratio**3 - 9 / 4 * ratio**5 + ratio**6)


def cavity_stress(nu, r):
    """What a unit spherical cavity adds to a unit tension along z: zz at its equator's plane."""
    return ((4 - 5 * nu) / r**3 + 9 / r**5) / (14 - 10 * nu)


def dipole(k, pole, moment, point):
    """E and H."""
    r = math.dist(point, pole)
    d = [(x - y) / r for x, y in zip(point, pole, strict=True)]
    g = cmath.exp(1j * k * r) / (4 * math.pi * r)
    turned = cross(d, moment)
    e = [
        g * (k**2 * far + (1 / r**2 - 1j * k / r) * (3 * dot(d, moment) * x - p))
        for far, x, p in zip(cross(turned, d), d, moment, strict=True)
    ]
    return [*e, *(g * (k**2 + 1j * k / r) * x for x in turned)]


def mie_terms(k, direction):
    """For the conducting unit sphere in the wave exp(ikz) along x: n, i^n (2n + 1) / (n (n + 1)),
    the coefficients a and b, and the angular functions pi and tau."""
    c, before, current = direction[2], 0, 1
    for n in range(1, int(k) + 22):
        (j, dj), (h, dh) = (with_slope(f, n, k, 1) for f in (regular, hankel_h))
        tau = n * c * current - (n + 1) * before
        yield n, 1j**n * (2 * n + 1) / (n * (n + 1)), (j + dj) / (h + dh), j / h, current, tau
        before, current = current, ((2 * n + 1) * c * current - (n + 1) * before) / n


def from_spherical(direction, radial, polar, azimuthal, turn=0):
    """The first two are times cos(phi - turn), and the last is times sin(phi - turn)."""
    phi, sine = math.atan2(direction[1], direction[0]), math.hypot(*direction[:2])
    around = (-math.sin(phi), math.cos(phi), 0)
    return [
        math.cos(phi - turn) * (radial * sine * x + polar * y)
        + math.sin(phi - turn) * azimuthal * z
        for x, y, z in zip(direction, cross(around, direction), around, strict=True)
    ]


def mie_near(k, point):
    """The scattered E and H."""
    r = math.hypot(*point)
    d = [x / r for x in point]
    fields = []
    for is_magnetic in (False, True):
        radial = polar = azimuthal = 0
        for n, weight, electric, magnetic, pi, tau in mie_terms(k, d):
            a, b = (magnetic, electric) if is_magnetic else (electric, magnetic)
            h, dh = with_slope(hankel_h, n, k, r)
            slope = (h + r * dh) / (k * r)
            radial += weight * 1j * a * n * (n + 1) * pi * h / (k * r)
            polar += weight * (1j * a * tau * slope - b * pi * h)
            azimuthal += weight * (b * tau * h - 1j * a * pi * slope)
        fields += from_spherical(d, radial, polar, azimuthal, is_magnetic * math.pi / 2)
    return fields


def mie_far(k, direction):
    """The limit of r exp(-ikr) E."""
    terms = [(1j / k * (-1j) ** n * w, *rest) for n, w, *rest in mie_terms(k, direction)]
    polar = sum(w * (a * tau + b * pi) for w, a, b, pi, tau in terms)
    azimuthal = -sum(w * (a * pi + b * tau) for w, a, b, pi, tau in terms)
    return from_spherical(direction, 0, polar, azimuthal)
