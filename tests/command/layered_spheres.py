"""Series for concentric spheres about the origin."""

import cmath
import math

from closed_forms import hankel_h, legendre, legendre_between


def regular(n, x):
    """The spherical Bessel function j_n, by Miller's downward recurrence."""
    later, current, wanted = 0, 1e-200, 0
    for i in range(n + 40 + int(abs(x)), 0, -1):
        later, current = current, (2 * i + 1) / x * current - later
        wanted = current if i - 1 == n else wanted
    j0 = cmath.sin(x) / x
    j1 = j0 / x - cmath.cos(x) / x
    return wanted * (j0 / current if abs(j0) > abs(j1) else j1 / later)


def with_slope(function, n, k, r):
    """The function of kr, and its derivative along r."""
    value = function(n, k * r)
    return value, n / r * value - k * function(n + 1, k * r)


def reflection(n, core, layers):
    """The share of h_n that goes with j_n around the spheres.

    The layers are (inner radius, k, coefficient), from the inside out. core(n) gives u and the
    coefficient times du/dr on the innermost sphere, up to a common factor.
    """
    u, flux = core(n)
    for i, (radius, k, coefficient) in enumerate(layers):
        (j, dj), (h, dh) = (with_slope(f, n, k, radius) for f in (regular, hankel_h))
        share = -(flux * j - coefficient * u * dj) / (flux * h - coefficient * u * dh)
        if i + 1 < len(layers):
            (j, dj), (h, dh) = (with_slope(f, n, k, layers[i + 1][0]) for f in (regular, hankel_h))
            u, flux = j + share * h, coefficient * (dj + share * dh)
    return share


def fluid_core(radius, k, coefficient):
    def core(n):
        j, dj = with_slope(regular, n, k, radius)
        return j, coefficient * dj

    return core


def soft(_):
    return 0, 1


def hard(_):
    return 1, 0


def shares(core, layers):
    radius, k, _ = layers[-1]
    return [reflection(n, core, layers) for n in range(int(abs(k) * radius) + 16)]


def scattered(core, layers, point):
    """Of the plane wave along z."""
    k, r, all_shares = layers[-1][1], math.hypot(*point), shares(core, layers)
    p = legendre(len(all_shares), point[2] / r)
    return sum(
        (2 * n + 1) * 1j**n * share * hankel_h(n, k * r) * p[n]
        for n, share in enumerate(all_shares)
    )


def cross_sections(core, layers):
    k, all_shares = layers[-1][1], list(enumerate(shares(core, layers)))
    back = sum((2 * n + 1) * (-1) ** n * share for n, share in all_shares) / k
    area = 4 * math.pi / k**2
    return {
        "scattering": area * sum((2 * n + 1) * abs(share) ** 2 for n, share in all_shares),
        "extinction": -area * sum((2 * n + 1) * share.real for n, share in all_shares),
        "backscattering": 4 * math.pi * abs(back) ** 2,
    }


def piston(k, degrees, point):
    """du/dr is 1 on the unit sphere's cap about the z axis, and 0 on the rest."""
    r = math.hypot(*point)
    rim, p = legendre(42, math.cos(math.radians(degrees))), legendre(41, point[2] / r)
    return sum(
        ((rim[n - 1] if n else 1) - rim[n + 1]) / 2 * p[n] * hankel_h(n, k * r)
        / with_slope(hankel_h, n, k, 1)[1]
        for n in range(40)
    )  # fmt: skip


def in_head(radii, conductivities, height, moment, point):
    """On the outermost sphere, which no current leaves, of a dipole on the z axis.

    The dipole lies in the xz plane. The potential's mean over that sphere is 0.
    """
    c = point[2] / radii[-1]
    p, slopes, total = legendre(400, c), [0, 1], 0
    for n in range(1, 399):
        slopes.append(slopes[n - 1] + (2 * n + 1) * p[n])
        u, flux = 1, 0  # r du/dr times the conductivity, from the outside in
        for layer in range(len(radii) - 1, 0, -1):
            slope, ratio = flux / conductivities[layer], radii[layer - 1] / radii[layer]
            rising = ((n + 1) * u + slope) / (2 * n + 1) * ratio**n
            falling = (n * u - slope) / (2 * n + 1) / ratio ** (n + 1)
            u, flux = rising + falling, conductivities[layer] * (n * rising - (n + 1) * falling)
        falling = (n * u - flux / conductivities[0]) / (2 * n + 1)
        angular = moment[2] * n * p[n] + moment[0] * point[0] / radii[-1] * slopes[n]
        total += (height / radii[0]) ** (n - 1) / radii[0] ** 2 * angular / falling
    return total / (4 * math.pi * conductivities[0])


def dielectric_sphere(contrast, point):
    """The total potential around and within the unit sphere, in the field uniform:0,0,1."""
    return -point[2] * (1 - (contrast - 1) / (contrast + 2) / max(math.hypot(*point), 1) ** 3)


def two_spheres(gap):
    """C11 and C12 of two unit spheres, from Kelvin's images."""
    u = math.acosh(1 + gap / 2)
    terms = [math.sinh(u) / math.sinh(n * u) for n in range(1, int(40 / u))]
    return sum(terms[0::2]), -sum(terms[1::2])


def charge_beside_dielectric(contrast, source, point):
    """What the unit sphere adds outside to the field of a unit charge outside."""
    product = math.hypot(*source) * math.hypot(*point)
    return -sum(
        n * (contrast - 1) / (n * contrast + n + 1) * p / product ** (n + 1)
        for n, p in enumerate(legendre_between(200, source, point))
    ) / (4 * math.pi)
