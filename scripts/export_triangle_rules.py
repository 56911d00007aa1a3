"""Write framework/geometry/detail/triangle_tables.inc from the PyPI package modepy.

Usage: pip install modepy && python3 scripts/export_triangle_rules.py
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import modepy
import numpy as np
from numpy.typing import NDArray

OUTPUT = Path(__file__).parent.parent / "framework/geometry/detail/triangle_tables.inc"
HEADER = """\
// Written by scripts/export_triangle_rules.py from modepy (MIT licence, Andreas Kloeckner and
// contributors). Rows are {u, v, weight} on the triangle (0,0), (1,0), (0,1).
//
// vioreanu_rokhlin: B. Vioreanu and V. Rokhlin, Spectra of multiplication operators as a
//   numerical tool, SIAM J. Sci. Comput. 36 (2014).
// xiao_gimbutas: H. Xiao and Z. Gimbutas, A numerical algorithm for the construction of efficient
//   quadrature rules in two and higher dimensions, Comput. Math. Appl. 59 (2010).
// warp_and_blend (degree 8, no weights): T. Warburton, An explicit construction of interpolation
//   nodes on the simplex, J. Eng. Math. 56 (2006).
"""


@dataclass(frozen=True)
class Rule:
    """Nodes and weights on modepy's triangle (-1,-1), (1,-1), (-1,1)."""

    nodes: NDArray[np.floating]
    weights: NDArray[np.floating]


def table(name: str, rules: list[Rule]) -> Iterator[str]:
    """Yield the lines of the rules' rows, and of the offsets at which the rules start."""
    starts = np.cumsum([0] + [len(rule.weights) for rule in rules])
    yield f"constexpr int {name}_starts[] = {{{', '.join(map(str, starts))}}};"
    yield f"constexpr double {name}_rows[][3] = {{"
    for rule in rules:
        for (r, s), weight in zip(rule.nodes.T, rule.weights, strict=True):
            row = ((r + 1) / 2, (s + 1) / 2, weight / 4)
            yield "{" + ",".join(repr(float(x)) for x in row) + "},"
    yield "};"


def main() -> None:
    """Export the three families."""
    nodes = [modepy.VioreanuRokhlinSimplexQuadrature(n, 2) for n in range(1, 21)]
    rules = [modepy.XiaoGimbutasSimplexQuadrature(n, 2) for n in range(1, 51)]
    warped = modepy.warp_and_blend_nodes(2, 8)
    lines = [
        *table("vioreanu_rokhlin", [Rule(q.nodes, q.weights) for q in nodes]),
        *table("xiao_gimbutas", [Rule(q.nodes, q.weights) for q in rules]),
        *table("warp_and_blend", [Rule(warped, np.zeros(warped.shape[1]))]),
    ]
    OUTPUT.write_text(HEADER + "\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
