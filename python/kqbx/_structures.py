"""The refinement stages, the tree and the lists of GIGAQBX, for those who study the method."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kqbx import _core
from kqbx._arrays import Integers, Reals, as_points, as_reals
from kqbx._errors import InputError
from kqbx._surfaces import Geometry, call_of


@dataclass(frozen=True)
class InteractionList:
    """One of the paper's lists. ``list[b]`` is the source boxes of the box b.

    Attributes:
        starts: Where the entries of each box begin, and at last where all end.
        entries: Numbers of boxes.
    """

    starts: Integers
    entries: Integers

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, box: int) -> Integers:
        box = range(len(self))[box]
        return self.entries[self.starts[box] : self.starts[box + 1]]


@dataclass(frozen=True)
class Tree:
    """An octree, level by level. Each array has a row for each box, and a range is [begin, end).

    Attributes:
        box_centres: Of the shape (n, 3).
        box_radii: Half of each box's side.
        levels: The root's is 0.
        parents: The root's is -1.
        children: A range of boxes.
        sources: A range in ``source_order``, of all sources in the box and below it.
        centres: The same in ``centre_order``.
        targets: The same in ``target_order``.
        suspended: How many of a box's first centres stay in it, since they fit in no child.
        source_order: The numbers of the sources, sorted by box.
        centre_order: The same for the expansion centres.
        target_order: The same for the targets.
        lists: By the names "1", "2", "3 close", "3 far", "4 close" and "4 far".
    """

    box_centres: Reals
    box_radii: Reals
    levels: Integers
    parents: Integers
    children: Integers
    sources: Integers
    centres: Integers
    targets: Integers
    suspended: Integers
    source_order: Integers
    centre_order: Integers
    target_order: Integers
    lists: dict[str, InteractionList]


@dataclass(frozen=True)
class Refinement:
    """A surface after the paper's two stages of refinement, which :func:`refine` gives.

    Attributes:
        elements: The corners of the stage-1 elements, of the shape (n, 3, 3).
        origins: For each of them, the element of the given surface that it came from.
        stretch: Each one's stretch factor, which is about its length.
        scaled_curvature: Its largest curvature times its stretch factor.
        nodes: The points that hold densities, element after element.
        normals: Those at the nodes.
        weights: The area that each node stands for.
        centres: Those of the expansion balls, two for each node.
        radii: Those of the balls.
        patches: The corners of the stage-2 elements.
        patch_origins: For each of them, the stage-1 element that it came from.
        sources: The quadrature nodes of stage 2.
        source_weights: Their weights.
        tree: That of the sources and the centres.
        parameters: Those that were used, by the names in the command's JSON.
    """

    elements: Reals
    origins: Integers
    stretch: Reals
    scaled_curvature: Reals
    nodes: Reals
    normals: Reals
    weights: Reals
    centres: Reals
    radii: Reals
    patches: Reals
    patch_origins: Integers
    sources: Reals
    source_weights: Reals
    tree: Tree
    parameters: dict[str, Any]


def _tree_of(arrays: dict[str, NDArray[Any]]) -> Tree:
    cubes, links = arrays["cubes"], arrays["links"]
    names = [key.removeprefix("starts of ") for key in arrays if key.startswith("starts of ")]
    return Tree(
        box_centres=cubes[:, :3],
        box_radii=cubes[:, 3],
        levels=links[:, 0],
        parents=links[:, 1],
        suspended=links[:, 2],
        children=links[:, 3:5],
        sources=links[:, 5:7],
        centres=links[:, 7:9],
        targets=links[:, 9:11],
        source_order=arrays["source_order"],
        centre_order=arrays["centre_order"],
        target_order=arrays["target_order"],
        lists={
            name: InteractionList(arrays[f"starts of {name}"], arrays[f"entries of {name}"])
            for name in names
        },
    )


def refine(
    geometry: Geometry, *, kernel: str = "laplace", tol: float | None = None, **options: object
) -> Refinement:
    """Refines a surface for QBX, and builds its tree and its lists.

    Args:
        geometry: A :class:`Surface`, or anything that makes one.
        kernel: Its wavenumber limits the elements' size.
        tol: What the parameters are chosen for. The default is 1e-6.
        options: Any other flag of ``kqbx mesh``, such as ``preset="paper"``, ``nmax`` or ``tcf``.
    """
    arrays, parameters = _core.refine(
        *call_of("mesh", geometry, {"kernel": kernel, "tol": tol, **options})
    )
    return Refinement(
        elements=arrays["corners"].reshape(-1, 3, 3),
        origins=arrays["origins"][:, 0],
        stretch=arrays["resolution"][:, 0],
        scaled_curvature=arrays["resolution"][:, 1],
        nodes=arrays["points"],
        normals=arrays["normals"],
        weights=arrays["weights"],
        centres=arrays["balls"][:, :3],
        radii=arrays["balls"][:, 3],
        patches=arrays["patch_corners"].reshape(-1, 3, 3),
        patch_origins=arrays["patch_origins"][:, 0],
        sources=arrays["sources"],
        source_weights=arrays["source_weights"],
        tree=_tree_of(arrays),
        parameters=json.loads(parameters),
    )


def tree(
    sources: ArrayLike,
    *,
    centres: ArrayLike | None = None,
    radii: ArrayLike = 0,
    targets: ArrayLike | None = None,
    **options: object,
) -> Tree:
    """Builds the tree and the lists of any points, by default with the paper's settings.

    Args:
        sources: Points of the shape (n, 3).
        centres: Those of expansion balls.
        radii: One for each centre, or one for all.
        targets: Points without a ball.
        options: ``nmax``, ``nmpole``, ``tcf``, ``confinement``, ``separation`` and ``balance``.
    """
    known = ["balance", "confinement", "nmax", "nmpole", "separation", "tcf"]
    if unknown := sorted(options.keys() - set(known)):
        raise InputError(f"a tree takes {', '.join(known)}, but no {unknown[0]}")

    def rows(points: ArrayLike | None, name: str) -> Reals:
        return np.empty((0, 3)) if points is None else as_points(points, name)[0]

    middles, sizes = rows(centres, "centres"), as_reals(radii, "radii").ravel()
    if len(sizes) not in (1, len(middles)) or (sizes < 0).any():
        raise InputError(f"radii needs one value, or {len(middles)}, and none that is negative")
    balls = np.column_stack([middles, np.broadcast_to(sizes, len(middles))])
    words = call_of("mesh", "the points", {"preset": "paper", **options}).words
    return _tree_of(_core.tree(words, rows(sources, "sources"), balls, rows(targets, "targets")))
