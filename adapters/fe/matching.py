"""Putting the results of a second file on the mesh of the first."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from fatigue_post.arrays import Flags, Floats, Indices
from fatigue_post.errors import FatigueError
from fatigue_post.mesh.mesh import Mesh

from .cells import Numbering, cell_count
from .source import CellValues, Patch, Source, Stored

_TOLERANCE = 2e-5  # of the largest coordinate: text formats keep six digits
_MEND = "Solve every load case on one mesh, and export all in the same length unit."


def on_mesh_of(base: Source, other: Source, base_name: str) -> Source:
    """``other`` with its values renumbered to the nodes of ``base``, or a refusal if the meshes differ."""
    if other.mesh is base.mesh:
        return other
    refusal = f"its mesh does not match that of {base_name}:"
    nodes = _matching_nodes(base.mesh, other.mesh, refusal)

    @cache
    def cells() -> Indices:
        ours = _cell_keys(base.mesh, np.arange(len(nodes)))
        theirs = _cell_keys(other.mesh, nodes)
        if np.array_equal(ours, theirs):
            return np.arange(len(ours))
        order = np.argsort(ours)
        places = (
            order[np.minimum(np.searchsorted(ours[order], theirs), len(ours) - 1)]
            if len(ours)
            else None
        )
        if places is None or not np.array_equal(ours[places], theirs):
            raise FatigueError(f"{refusal} the nodes agree, but the elements differ. {_MEND}")
        return places

    def move(load: Callable[[], Sequence[Patch]]) -> list[Patch]:
        moved: list[Patch] = []
        for patch in load():
            if isinstance(patch, CellValues):
                moved.append(replace(patch, cells=cells()[patch.cells]))
            else:
                if patch.values.shape[1] == 2 and base.mesh.cells and other.mesh.cells:
                    cells()  # which face is the top follows from the cells' winding
                moved.append(
                    replace(patch, nodes=nodes if patch.nodes is None else nodes[patch.nodes])
                )
        return moved

    def move_scalar(load: Callable[[], Floats]) -> Floats:
        return load()[np.argsort(nodes)]

    def moved(result: Stored) -> Stored:
        mode = result.mode
        if mode is not None and mode.displacement is not None:
            mode = replace(mode, displacement=partial(move_scalar, mode.displacement))
        return replace(result, load=partial(move, result.load), mode=mode)

    return replace(
        other,
        mesh=base.mesh,
        results=list(map(moved, other.results)),
        strains=list(map(moved, other.strains)),
        scalars={
            name: [partial(move_scalar, load) for load in loads]
            for name, loads in other.scalars.items()
        },
        materials=base.materials,
        shells=_shells(base, other),
        repeats=None if other.repeats is None else nodes[other.repeats],
        blocks=other.blocks if np.array_equal(nodes, np.arange(len(nodes))) else {},
    )


def _shells(base: Source, other: Source) -> Flags | None:
    """The base's shells. Where only the other file tells, it speaks for all the two-dimensional cells."""
    if base.shells is not None or other.shells is None:
        return base.shells
    return np.full(cell_count(base.mesh), other.shells.any())


def _matching_nodes(ours: Mesh, theirs: Mesh, refusal: str) -> Indices:
    """Our index for each of their nodes: by number, else by order, else by position."""
    if len(ours.points) != len(theirs.points):
        raise FatigueError(
            f"{refusal} it has {len(theirs.points)} nodes against {len(ours.points)}. {_MEND}"
        )
    tolerance = _TOLERANCE * np.abs(ours.points).max()
    same_numbers = np.array_equal(ours.node_ids, theirs.node_ids)  # parts may repeat them
    by_number = (
        np.arange(len(ours.points))
        if same_numbers
        else Numbering(ours.node_ids, "node").search(theirs.node_ids)
    )
    if by_number.min() >= 0 and not (
        ours.points.any() and theirs.points.any()
    ):  # a table with no coordinates
        return by_number
    for nodes in (by_number, np.arange(len(ours.points))):
        if (
            nodes.min() >= 0
            and ours.points.any()
            and np.abs(ours.points[nodes] - theirs.points).max() <= tolerance
        ):
            return nodes
    if not (ours.points.any() and theirs.points.any()):
        raise FatigueError(
            f"{refusal} node {theirs.node_ids[np.argmin(by_number)]} is not in it. {_MEND}"
        )
    from scipy.spatial import cKDTree

    distances, nearest = cKDTree(ours.points).query(theirs.points)
    if distances.max() > tolerance:
        worst = int(np.argmax(distances))
        raise FatigueError(
            f"{refusal} its node {theirs.node_ids[worst]} lies {distances[worst]:.3g} from the nearest. {_MEND}"
        )
    if len(np.unique(nearest)) < len(nearest):
        raise FatigueError(
            f"{refusal} the nodes are numbered differently, and some coincide. {_MEND}"
        )
    return np.asarray(nearest, np.int64)


def _cell_keys(mesh: Mesh, nodes: Indices) -> Indices:
    """A 64-bit hash of each cell's nodes, in their order."""
    keys = [np.empty(0, np.int64)]
    for block in mesh.cells:
        key = np.full(len(block.nodes), block.nodes.shape[1])
        for column in block.nodes.T:
            key = (key ^ (key >> 29)) * 0x2545F4914F6CDD1D + nodes[column]
        keys.append(key)
    return np.concatenate(keys)
