"""Small problems that between them launch nearly every device kernel. Each feature has its case."""

import itertools
import math
from dataclasses import dataclass
from pathlib import Path

Point = tuple[float, float, float]


@dataclass(frozen=True)
class Case:
    name: str
    command: str  # of kqbx, run in the folder of write_inputs(); the results go to `out/`
    is_quick: bool = False
    ranks: int = 1


def spiral(size: int, radius: float) -> list[Point]:
    points = []
    for i in range(size):
        z = 1 - (2 * i + 1) / size
        arm, angle = radius * math.sqrt(1 - z * z), 2.4 * i + 0.3
        points.append((arm * math.cos(angle), arm * math.sin(angle), radius * z))
    return points


def skewed(p: Point) -> Point:
    """No two sides stay equally long, so that rounding decides no choice between them."""
    x, y, z = p
    return (x + 0.11 * y + 0.05 * z, 0.93 * y + 0.07 * z + 0.02 * x, 1.09 * z - 0.13 * x)


def write_table(path: Path, points: list[Point]) -> None:
    path.write_text("x,y,z\n" + "".join(f"{x!r},{y!r},{z!r}\n" for x, y, z in points))


def write_mesh(path: Path, corners: list[Point], faces: list[tuple[int, ...]]) -> None:
    lines = ["v {!r} {!r} {!r}".format(*skewed(corner)) for corner in corners]
    lines += ["f " + " ".join(str(k + 1) for k in face) for face in faces]
    path.write_text("\n".join(lines) + "\n")


def write_curved(path: Path, points: list[Point], triangles: list[list[int]]) -> None:
    """Triangles of six nodes, as Gmsh's text."""
    nodes = ["{} {!r} {!r} {!r}".format(k + 1, *skewed(p)) for k, p in enumerate(points)]
    elements = [
        f"{k + 1} 9 0 " + " ".join(str(node + 1) for node in triangle)
        for k, triangle in enumerate(triangles)
    ]
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    for name, rows in (("Nodes", nodes), ("Elements", elements)):
        lines += [f"${name}", str(len(rows)), *rows, f"$End{name}"]
    path.write_text("\n".join(lines) + "\n")


def write_dish(path: Path) -> None:
    """Three by three pairs of curved triangles on a paraboloid."""
    steps = (-1, -0.7, -0.4, -0.05, 0.3, 0.7, 1.1)
    points: list[Point] = [(x, y, 0.1 * x * x + 0.15 * y * y) for x in steps for y in steps]
    halves = ((0, 14, 2, 7, 8, 1), (16, 2, 14, 9, 8, 15))
    corners = [14 * i + 2 * j for i in range(3) for j in range(3)]
    write_curved(path, points, [[c + step for step in half] for c in corners for half in halves])


def write_egg(path: Path) -> None:
    """An octahedron's faces, split in four and moved onto a sphere. It has no sharp edge."""

    def between(p: Point, q: Point) -> Point:
        x, y, z = (a + b for a, b in zip(p, q, strict=True))
        length = math.hypot(x, y, z)
        return x / length, y / length, z / length

    points: list[Point] = []
    for x, y, z in itertools.product((1.0, -1.0), repeat=3):
        a, b, c = (x, 0.0, 0.0), (0.0, y, 0.0), (0.0, 0.0, z)
        ab, bc, ca = between(a, b), between(b, c), between(c, a)
        for p, q, r in ((a, ab, ca), (b, bc, ab), (c, ca, bc), (ab, bc, ca)):
            points += [p, q, r, between(p, q), between(q, r), between(r, p)]
    write_curved(path, points, [list(range(k, k + 6)) for k in range(0, len(points), 6)])


def write_inputs(folder: Path) -> None:
    crowd = [(0.6 + 1e-3 * x, 0.8 + 1e-3 * y, 1e-3 * z) for x, y, z in spiral(40, 1)]
    write_table(folder / "outside.csv", spiral(9, 1.02) + spiral(9, 1.4) + spiral(5, 4))
    write_table(folder / "inside.csv", spiral(9, 0.98) + spiral(5, 0.4))
    write_table(folder / "crowd.csv", crowd + spiral(12, 1.3) + spiral(20, 3))
    write_table(folder / "one.csv", [(0.48, 0.61, 0.65), (2, 1, 0)])
    write_table(folder / "far.csv", spiral(4, 5))
    write_table(folder / "core.csv", spiral(4, 0.2))
    write_table(folder / "directions.csv", spiral(7, 1))
    write_table(folder / "facet.csv", [skewed((0.4, 0.2, -0.4)), (3, 1, 0)])
    corners: list[Point] = [(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]
    write_mesh(folder / "tetrahedron.obj", corners, list(itertools.combinations(range(4), 3)))
    three: list[Point] = [
        (x * (1 - 0.07 * i) + 3 * body, y * (1 - 0.11 * body) + 0.05 * i * i, z + 0.3 * body**2)
        for body in range(3)
        for i, (x, y, z) in enumerate(corners)
    ]
    faces: list[tuple[int, ...]] = [
        face for b in (0, 4, 8) for face in itertools.combinations(range(b, b + 4), 3)
    ]
    write_mesh(folder / "three.obj", three, faces)
    poles: list[Point] = [(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)]
    write_mesh(folder / "octahedron.obj", poles, list(itertools.product((0, 1), (2, 3), (4, 5))))
    write_dish(folder / "dish.msh")
    write_egg(folder / "egg.msh")
    write_mesh(folder / "screen.obj", [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [(0, 1, 2, 3)])


SHORT_PLUGIN = "{build}/lib/tests/short_laplace.so"
SHORT = f"--plugin {SHORT_PLUGIN} --kernel short-laplace"
WAVE = "--kernel helmholtz:k=1.5"
SOURCE = "point:0.1,0.2,0.05"
EXTERIOR = "--bc dirichlet --side exterior"
SCATTER = "--side exterior --scatter --data plane-wave:1,2,3"
OUT = "-o out/u.csv"
FAR_FIELD = "--far-field out/far.csv --directions directions.csv"
# The 20 elements of sphere:0 then stay whole, and still take every stage of the FMM.
COARSE = "--target-degree 2 --shape-tol 1 --max-curvature inf --max-stretch 10 --quad-degree 6"
TREE = "--nmax 20 --nmpole 0"
ORDERS = "--qbx-order 3 --fmm-order 4"
PANELS = f"{COARSE} {TREE} --quad-tol 1e-2 --far-degree 4 --adaptivity none --tol 1e-2"
LOW = f"{PANELS} {ORDERS}"
HIGH = f"{PANELS} --qbx-order 17 --fmm-order 3 --radius-factor 0.1"
STAGE2 = f"--preset paper {COARSE} --extra-splits 0 --nmax 60"

QUICK = {
    "laplace-dirichlet": f"solve sphere:0 {EXTERIOR} --data {SOURCE} {LOW} --gmres-tol 1e-5 "
    f"--targets crowd.csv --gradient {OUT}",
    "helmholtz-neumann": f"solve sphere:0 {WAVE} --bc neumann {SCATTER} {LOW} "
    f"--targets outside.csv {OUT} {FAR_FIELD}",
    "direct-capacitance": f"solve tetrahedron.obj {EXTERIOR} --data constant:1 --tol 3e-2 "
    f"--targets far.csv {OUT}",
    "short-plugin-stage2": f"eval sphere:0 {SHORT} --operator D --density {SOURCE} {STAGE2} "
    f"--qbx-order 2 --fmm-order 3 {OUT}",
}

KERNELS = {"laplace": "--kernel laplace", "helmholtz": WAVE, "short": SHORT}
MEASURED = "--tol 0.1 --nmax 40"

OTHERS = {
    **{
        f"{name}-{operator}": f"eval sphere:0 {kernel} --operator {operator} --density {SOURCE} "
        f"--side {side} {LOW} {targets} {OUT}"
        for name, kernel in KERNELS.items()
        for operator, side, targets in [
            ("S", "exterior", "--targets crowd.csv --gradient"),
            ("D", "mean", "--gradient"),
            ("Sp", "interior", "--targets crowd.csv"),
            ("Dp", "exterior", ""),
        ]
    },
    **{
        f"{name}-{condition}-{side}": f"solve sphere:0 {kernel} --bc {condition} --side {side} "
        f"--data {data} {LOW} --gmres-tol 1e-3 --density-output out/density.csv {OUT}"
        for name, kernel in KERNELS.items()
        for condition, side, data in [
            ("dirichlet", "interior", "point:3,1,0"),
            ("neumann", "exterior", SOURCE),
        ]
    },
    "short-exterior": f"solve sphere:0 {SHORT} {EXTERIOR} --data {SOURCE} {LOW} {OUT}",
    # Above order 16, a short plugin has other device kernels.
    **{
        f"short-high-{name}": f"{command} {SHORT} {HIGH} {OUT}"
        for name, command in {
            "S": f"eval sphere:0 --operator S --density {SOURCE} --targets one.csv --gradient",
            "D": f"eval sphere:0 --operator D --density {SOURCE} --targets one.csv --gradient",
        }.items()
    },
    "close-bodies": f"eval sphere:0+sphere:0*0.7@1.72,0.1,0.2 --operator S --density {SOURCE} "
    f"{LOW} --balance level-restricted --targets outside.csv {OUT}",
    "small-region": "solve sphere:0 --kernel helmholtz:k=0.1 --bc neumann --side interior "
    f"--data point:3,1,0 {LOW} --targets inside.csv {OUT}",
    "bounded-wave": "solve sphere:0 --kernel helmholtz:k=2 --bc dirichlet --side interior "
    "--data point:3,1,0 --tol 0.3 --density-output out/density.csv",
    "matrix-free": f"solve sphere:0 {EXTERIOR} --data {SOURCE} {LOW} "
    f"--near-field matrix-free {OUT}",
    "study-cost": f"study cost --geometry sphere:0 {COARSE} --extra-splits 0 --nmax 60 --out out",
    "study-locality": f"study locality --geometry sphere:0 {COARSE} --extra-splits 0 --nmax 60 "
    "--out out",
    "study-scaling": f"study scaling --geometry sphere:0 {COARSE} --extra-splits 0 --nmax 60 "
    "--out out",
    "mesh": "mesh sphere:0+sphere:0*0.6@2,0.3,0.1 --tol 0.1 -o out/nodes.csv",
    **{
        f"damped-{name}": f"{command} --kernel helmholtz:k=1+0.5i {LOW} {OUT}"
        for name, command in {
            "S": f"eval sphere:0 --operator S --density {SOURCE}",
            "D": f"eval sphere:0 --operator D --density {SOURCE}",
            "dirichlet": f"solve sphere:0 {EXTERIOR} --data {SOURCE} --gmres-tol 1e-3",
        }.items()
    },
    "direct-limits": f"eval tetrahedron.obj --operator D --density {SOURCE} --side exterior "
    f"--tol 0.3 --targets facet.csv --gradient {OUT}",
    "check-laplace": "check-plugin {build}/lib/kqbx/plugins/laplace.so",
    "check-helmholtz": "check-plugin {build}/lib/kqbx/plugins/helmholtz.so --kernel helmholtz:k=2",
    "measured-solve": f"solve sphere:0 {EXTERIOR} --data point:0.5,0.3,0.1 {MEASURED} "
    f"--targets outside.csv {OUT}",
    "measured-eval": f"eval sphere:0 --operator D --density point:0.8,0.3,0.1 {MEASURED} {OUT}",
    "study-green": f"study green --geometry sphere:0 {COARSE} --extra-splits 0 --nmax 60 "
    "--qbx-order 2,3 --fmm-order 3,5 --out out",
    "study-green-wave": f"study green {WAVE} --geometry sphere:0 {COARSE} --extra-splits 0 "
    "--nmax 60 --qbx-order 2,3 --fmm-order 3 --out out",
    "direct-scattering": f"solve tetrahedron.obj {WAVE} --bc neumann {SCATTER} --tol 0.3 "
    f"--targets far.csv {OUT} {FAR_FIELD}",
    "direct-absorbers": f"solve octahedron.obj --kernel helmholtz:k=3.2 {EXTERIOR} --data {SOURCE} "
    f"--tol 0.4 --targets far.csv {OUT}",
    "direct-short-waves": f"solve egg.msh --kernel helmholtz:k=3.2 "
    f"{EXTERIOR} --data {SOURCE} --tol 0.4 --nmax 30 --targets far.csv {OUT}",
    "direct-normal-derivative": f"eval tetrahedron.obj --operator Sp --density constant:1 "
    f"--tol 0.1 --targets far.csv {OUT}",
    "direct-anywhere": f"solve tetrahedron.obj {EXTERIOR} --data {SOURCE} --tol 0.3 {OUT}",
    "direct-null-space": f"solve tetrahedron.obj --bc neumann --side interior --data point:3,1,0 "
    f"--tol 0.1 --targets core.csv --gradient {OUT}",
    "direct-screen": f"solve screen.obj {EXTERIOR} --data constant:1 --tol 1e-2 "
    f"--targets far.csv --density-output out/density.csv {OUT}",
    "direct-eval": f"eval tetrahedron.obj --operator D --density {SOURCE} --tol 0.1 "
    f"--targets outside.csv --gradient {OUT}",
    "parts-static": "solve box:1,0.9,1.2@0,0,0.6+box:0.3,0.4,0.5@0.1,0,0.7 --mirror rigid:z=0 "
    "--bc transmission:5 --data uniform:1,0.5,0+point:2,1,1 --on body:2 floating constant:1 "
    f"--tol 0.3 --targets far.csv --gradient --energy {OUT}",
    "parts-wave": f"solve octahedron.obj {WAVE} --bc robin:1i {SCATTER} --tol 0.4 "
    f"--targets far.csv {OUT} {FAR_FIELD}",
    "parts-block": "capacitance three.obj --tol 0.3",
    "vector-flow": "solve tetrahedron.obj --kernel stokes --side exterior --bc free "
    f"--data force:1,2,3 --tol 0.3 --targets far.csv {OUT}",
    "vector-stress": "eval tetrahedron.obj --kernel stokes --operator S --density constant:1,2,3 "
    f"--tol 0.3 --nmax 30 --targets far.csv --gradient {OUT}",
    "vector-solid": "solve octahedron.obj --kernel elasticity:nu=0.3 --bc neumann --scatter "
    f"--data stress:1,2,0,3,0,1 --tol 0.4 --targets far.csv {OUT}",
    "vector-wave": "solve octahedron.obj --kernel maxwell:k=1 --bc pec --scatter "
    f"--data plane-wave:1,2,2,2,-1,0 --tol 0.4 --targets far.csv {OUT} {FAR_FIELD}",
    **{
        f"vector-{name}-{layer}": f"eval tetrahedron.obj --kernel {kernel} --operator {layer} "
        f"--density {field}:0.1,0.2,3,1,2,3 --tol 0.3 --nmax 30 --targets far.csv {OUT}"
        for name, kernel, field in (
            ("flow", "stokes", "point"),
            ("solid", "elasticity:nu=0.3", "point"),
            ("wave", "maxwell:k=1", "dipole"),
        )
        for layer in "SD"
    },
    "direct-pairs": f"solve dish.msh {EXTERIOR} --data constant:1 --tol 0.1 "
    f"--targets far.csv {OUT}",
    "direct-curved": f"solve octahedron.obj --smooth 100 {EXTERIOR} --data constant:1 --tol 0.1 "
    f"--targets far.csv {OUT}",
}

ON_TWO_RANKS = {
    "two-ranks-null-space": f"solve sphere:0 --bc neumann --side interior --data point:3,1,0 {LOW} "
    f"--targets inside.csv {OUT}",
}

CASES = [
    *(Case(name, command, is_quick=True) for name, command in QUICK.items()),
    *(Case(name, command, is_quick=True, ranks=2) for name, command in ON_TWO_RANKS.items()),
    *(Case(name, command) for name, command in OTHERS.items()),
]
