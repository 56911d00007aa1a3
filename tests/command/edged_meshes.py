"""Bodies with edges, and screens, in the form of gmsh_meshes."""

import itertools
import math

from gmsh_meshes import lattice, sphere


def turned(point):
    """By a rotation that leaves no axis in place."""
    x, y, z = point
    for angle in (0.4, 1.1, 0.7):
        x, y, z = (
            y * math.cos(angle) - z * math.sin(angle),
            y * math.sin(angle) + z * math.cos(angle),
            x,
        )
    return (x, y, z)


def moved(elements, move):
    return [[move(point) for point in element] for element in elements]


def sliver_cube(strips):
    """With edges of length 1, about the origin. Each face is so many strips of two triangles, and
    the strips of neighbouring faces end in the same vertices or meet the face with their side."""
    elements = []
    for axis, side in itertools.product(range(3), (0.5, -0.5)):
        for i in range(strips):
            low, high = i / strips - 0.5, (i + 1) / strips - 0.5
            ends = [(low, -0.5), (high, -0.5), (high, 0.5), (low, 0.5)]
            corners = [((u, v, side), (u, side, v), (side, u, v))[axis] for u, v in ends]
            if axis < 2:
                elements += [corners[:3], [corners[0], *corners[2:]]]
        if axis == 2:  # Its edges are whole, so it is a fan of slivers from a cut diagonal.
            diagonal = [(side, i / strips - 0.5, i / strips - 0.5) for i in range(strips + 1)]
            for a, b in itertools.pairwise(diagonal):
                elements += [[a, b, (side, 0.5, -0.5)], [a, b, (side, -0.5, 0.5)]]
    return elements


def tetrahedron():
    """With edges of length 1, about the origin."""
    corners = [(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]
    corners = [tuple(x / math.sqrt(8) for x in corner) for corner in corners]
    return [list(face) for face in itertools.combinations(corners, 3)]


def prism(outline, height):
    """Over a polygon from whose first corner all of it can be seen."""
    elements = []
    for a, b in itertools.pairwise(outline[1:]):
        elements += [[(*p, z) for p in (outline[0], a, b)] for z in (0, height)]
    for a, b in itertools.pairwise([*outline, outline[0]]):
        elements += [[(*a, 0), (*b, 0), (*b, height)], [(*a, 0), (*b, height), (*a, height)]]
    return elements


def bowl(splits, order):
    """The upper half of the unit sphere."""
    return [element for element in sphere(splits, order) if sum(z for _, _, z in element) > 0]


def disc(splits, order):
    """The unit disc in the plane z = 0, with the bowl's rim."""
    return moved(bowl(splits, order), lambda p: (p[0] / (1 + p[2]), p[1] / (1 + p[2]), 0.0))


def hemisphere(splits, order):
    return bowl(splits, order) + disc(splits, order)


def raised(elements, order):
    """Flat triangles with the nodes of a higher order."""
    return [
        [
            tuple(
                sum(w * p[axis] for w, p in zip(weights, element, strict=True)) / order
                for axis in range(3)
            )
            for weights in lattice(order)
        ]
        for element in elements
    ]
