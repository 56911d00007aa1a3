"""Exact potentials, from closed forms, series and images. Spheres have radius 1 unless said."""

import cmath
import math


def legendre(count, x):
    """P_0(x) to P_(count - 1)(x)."""
    p = [1, x]
    for n in range(1, count - 1):
        p.append(((2 * n + 1) * x * p[n] - n * p[n - 1]) / (n + 1))
    return p


def bessel_j(n, x):
    """The spherical function, by its power series, for x up to about 5."""
    term = total = math.prod(x / (2 * i + 1) for i in range(1, n + 1))
    for i in range(1, 30):
        term *= -x * x / (2 * i * (2 * n + 2 * i + 1))
        total += term
    return total


def hankel_h(n, x):
    previous, current = cmath.exp(1j * x) / x, cmath.exp(1j * x) / (1j * x)
    for i in range(n):
        previous, current = current, (2 * i + 1) / x * current - previous
    return current


def slope(function, n, x):
    """The derivative of a spherical Bessel or Hankel function."""
    return n / x * function(n, x) - function(n + 1, x)


def legendre_between(count, a, b):
    cosine = sum(x * y for x, y in zip(a, b, strict=True)) / (math.hypot(*a) * math.hypot(*b))
    return legendre(count, cosine)


def scattered_by_hard_sphere(k, source, point):
    """Of a point source's field, for a point at least 2 from the centre."""
    s, r = math.hypot(*source), math.hypot(*point)
    total = 0
    for n, p in enumerate(legendre_between(40, source, point)):
        reflection = -slope(bessel_j, n, k) / slope(hankel_h, n, k)
        total += (2 * n + 1) * hankel_h(n, k * s) * reflection * hankel_h(n, k * r) * p
    return 1j * k / (4 * math.pi) * total


def scattered_plane_wave(k, condition, direction, point):
    """Mie's series outside a soft (dirichlet) or a hard (neumann) sphere, for k from 3 to 50."""
    total = 0
    for n, p in enumerate(legendre_between(int(k + 8 * k ** (1 / 3)), direction, point)):
        outgoing = hankel_h(n, k) if condition == "dirichlet" else slope(hankel_h, n, k)
        reflection = -outgoing.real / outgoing
        total += (2 * n + 1) * 1j**n * reflection * hankel_h(n, k * math.hypot(*point)) * p
    return total


def single_layer_of_flux(source, point):
    """Laplace's S of the normal derivative of a source inside, at least 2 from the centre."""
    s, r = math.hypot(*source), math.hypot(*point)
    return -sum(
        (n + 1) / (2 * n + 1) * (s / r) ** n * p
        for n, p in enumerate(legendre_between(40, source, point))
    ) / (4 * math.pi * r)


def two_conductors(first, second):
    """The potential around two spheres, each given as (x of its centre, radius, potential).
    Each starts with a charge at its centre, which is then reflected in the two by turns."""
    charges = []
    for own, other in [(first, second), (second, first)]:
        x, charge = own[0], own[1] * own[2]
        mirrors = [other, own]
        while abs(charge) > 1e-18:
            charges.append((x, charge))
            centre, radius, _ = mirrors[0]
            x, charge = centre + radius**2 / (x - centre), -charge * radius / abs(x - centre)
            mirrors.reverse()
    return lambda point: sum(charge / math.dist(point, (x, 0, 0)) for x, charge in charges)


def upper_hemisphere_at_one(point):
    """Outside a sphere whose lower half is at 0, at least 1.1 from the centre."""
    r = math.hypot(*point)
    at_rim, p = legendre(301, 0), legendre(300, point[2] / r)
    series = sum((at_rim[n - 1] - at_rim[n + 1]) * p[n] / r**n for n in range(1, 300))
    return (1 + series) / (2 * r)


def oblate_conductor(c, point):
    """Outside the spheroid with the semi-axes 1, 1 and c, which is at potential 1."""
    focus = math.sqrt(1 - c * c)
    excess = math.hypot(*point) ** 2 - focus**2
    # The short semi-axis of the confocal spheroid through the point.
    short = math.sqrt((excess + math.hypot(excess, 2 * focus * point[2])) / 2)
    return math.atan2(focus, short) / math.atan2(focus, c)
