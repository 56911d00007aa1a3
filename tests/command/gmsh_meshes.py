"""Spheres, ellipsoids and a cube, as Gmsh files. An element is the list of its nodes' points."""

import itertools
import math

TRIANGLE_TYPES = {1: 2, 2: 9, 3: 21, 4: 23, 5: 25, 6: 42, 7: 43, 8: 44}  # by order


def scaled(point, factor):
    return tuple(factor * x for x in point)


def direction_between(points, weights):
    total = [sum(w * p[axis] for p, w in zip(points, weights, strict=True)) for axis in range(3)]
    return scaled(total, 1 / math.hypot(*total))


def lattice(order):
    """The weights of a triangle's corners at its nodes, in Gmsh's order: the corners, the edges,
    and then the inner triangle in the same way."""
    if order <= 0:
        return [(0, 0, 0)] if order == 0 else []
    steps = range(1, order)
    return [
        *[(order, 0, 0), (0, order, 0), (0, 0, order)],
        *[(order - i, i, 0) for i in steps],
        *[(0, order - i, i) for i in steps],
        *[(i, 0, order - i) for i in steps],
        *[(a + 1, b + 1, c + 1) for a, b, c in lattice(order - 3)],
    ]


def quarters(a, b, c):
    ab, bc, ca = (direction_between(ends, (1, 1)) for ends in [(a, b), (b, c), (c, a)])
    return [(a, ab, ca), (ab, b, bc), (ca, bc, c), (ab, bc, ca)]


def ellipsoid(splits, order, axes):
    """From an octahedron whose faces are split `splits` times. The normals point outward if the
    product of the semi-axes is positive."""
    faces = []
    for x, y, z in itertools.product((1, -1), repeat=3):
        corners = [(x, 0, 0), (0, y, 0), (0, 0, z)]
        faces.append(corners if x * y * z > 0 else corners[::-1])
    for _ in range(splits):
        faces = [quarter for face in faces for quarter in quarters(*face)]

    def node(face, weights):
        return tuple(a * x for a, x in zip(axes, direction_between(face, weights), strict=True))

    return [[node(face, weights) for weights in lattice(order)] for face in faces]


def sphere(splits, order):
    return ellipsoid(splits, order, (1, 1, 1))


def shell(splits, order, inner_radius):
    """The unit ball with a cavity."""
    return sphere(splits, order) + ellipsoid(splits, order, [-inner_radius] * 3)


def cube():
    """With edges of length 1, about the origin."""
    elements = []
    for axis, side in itertools.product(range(3), (0.5, -0.5)):
        square = [(-0.5, -side, side), (0.5, -side, side), (0.5, side, side), (-0.5, side, side)]
        a, b, c, d = (point[axis:] + point[:axis] for point in square)
        elements += [[a, b, c], [a, c, d]]
    return elements


def gmsh_text(elements, share_nodes=True):
    """The file in format 2.2, and its nodes. If elements share no nodes, data can jump between
    them."""
    nodes, numbers, lines = [], {}, []
    types = {len(lattice(order)): kind for order, kind in TRIANGLE_TYPES.items()}
    for number, element in enumerate(elements, 1):
        line = [number, types[len(element)], 2, 1, 1]
        for point in element:
            key = tuple(round(x, 12) for x in point) if share_nodes else len(nodes)
            if key not in numbers:
                nodes.append(point)
                numbers[key] = len(nodes)
            line.append(numbers[key])
        lines.append(line)

    def section(name, rows):
        body = "".join(" ".join(map(repr, row)) + "\n" for row in rows)
        return f"${name}\n{len(rows)}\n{body}$End{name}\n"

    return (
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
        + section("Nodes", [(number, *point) for number, point in enumerate(nodes, 1)])
        + section("Elements", lines)
    ), nodes
