"""The formats that meshio reads for us, and the checks of what it drops or garbles."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fatigue_post.arrays import Indices
from fatigue_post.doubts import warning
from fatigue_post.errors import FatigueError
from fatigue_post.mesh.elements import element
from fatigue_post.mesh.mesh import CellBlock, Mesh

from ...native.child import Child
from ...native.meshio_calls import meshio_read
from ..archive import Archive
from ..cells import dimension
from ..components import FULL_MATRIX
from ..grids import meshio_arrays, meshio_grid
from ..input_file import InputFile
from ..meshio_formats import meshio_module
from ..named_arrays import Grid, source_of
from ..recovery import linear
from ..source import Options, Source

_WITH_NUMBERS = ("avsucd", "flac3d", "mdpa", "permas", "tetgen")
_FROM_ZERO = ("dolfin", "off", "ply", "su2")
_START_UP = 20.0  # seconds
_CELLS_CHECKED = 200
_ZONE = re.compile(rb"^[ \t]*ZONE\b(?!TYPE)", re.IGNORECASE | re.MULTILINE)
_NUMBER = re.compile(rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_MEND = "Export it as .vtu, .msh or .inp."
_SEVERAL_KINDS = warning(
    "elements_without_numbers",
    "its kinds of element each count from the start, so no table can be joined to it by element number.",
)


def _lines(files: Sequence[InputFile]) -> Iterator[list[float]]:
    """The numbers of each line, without its words."""
    for file in files:
        for line in file.read().splitlines():
            yield [float(word) for word in line.split() if _NUMBER.fullmatch(word)]


def _with_own_numbers(grid: Grid, files: Sequence[InputFile]) -> Grid:
    """meshio drops the numbers. Find each in the line that holds its node's position, or its element's nodes."""
    points = grid.points.tolist()
    node_ids: list[int] = []
    other_lines = []
    for numbers in _lines(files):
        point = points[len(node_ids)] if len(node_ids) < len(points) else None
        if point and numbers[1 : 1 + len(point)] == point:
            node_ids.append(int(numbers[0]))
        else:
            other_lines.append(numbers)
    if len(node_ids) < len(points):
        raise FatigueError(
            f"meshio drops its node numbers, and they cannot be found again. {_MEND}"
        )
    ids = np.array(node_ids)
    blocks = []
    by_size = {
        size: _by_nodes(other_lines, size) for size in {b.nodes.shape[1] for b in grid.blocks}
    }
    for block in grid.blocks:
        known = by_size[block.nodes.shape[1]]
        in_mesh = ((block.nodes >= 0) & (block.nodes < len(ids))).all()
        found = (
            [known.get(tuple(sorted(row))) for row in ids[block.nodes].tolist()]
            if in_mesh
            else [None]
        )
        if None in found:
            raise FatigueError(
                f"meshio gives its {block.kind} elements other nodes than the file does. Number the nodes "
                f"from 1 in their order. Or: {_MEND}"
            )
        blocks.append(replace(block, ids=np.array(found, np.int64)))
    return replace(grid, blocks=blocks, node_ids=ids)


def _by_nodes(lines: Sequence[list[float]], size: int) -> dict[tuple[float, ...], float]:
    """Each line's first number, by the sorted nodes that end the line or follow that number."""
    long_enough = [line for line in lines if len(line) > size]
    found = {tuple(sorted(line[1 : 1 + size])): line[0] for line in long_enough}
    return found | {tuple(sorted(line[-size:])): line[0] for line in long_enough}


def _counted(grid: Grid, first: int) -> tuple[Grid, bool]:
    """Cells count within their kind, so only one kind of the highest dimension can have numbers.

    The others get negative ones, which no table names. The flag tells whether none has any.
    """
    highest = max((dimension(block.kind) for block in grid.blocks), default=0)
    kinds = {block.kind for block in grid.blocks if dimension(block.kind) == highest}
    blocks = []
    numbered = unnumbered = 0
    for block in grid.blocks:
        places: Indices = np.arange(len(block.nodes))
        if kinds == {block.kind}:
            blocks.append(replace(block, ids=first + numbered + places))
            numbered += len(places)
        else:
            blocks.append(replace(block, ids=-1 - unnumbered - places))
            unnumbered += len(places)
    node_ids = grid.node_ids if first else np.arange(len(grid.points))
    return replace(grid, blocks=blocks, node_ids=node_ids), len(kinds) > 1


def _check_node_order(mesh: Mesh, block: CellBlock) -> None:
    """meshio leaves some formats' mid-side nodes in their own order. Each must be the nearest to its edge."""
    if dimension(block.kind) < 2 or not len(block.nodes):
        return
    reference = element(block.kind)
    points = mesh.points[block.nodes[:: 1 + len(block.nodes) // _CELLS_CHECKED]]
    middles = linear(reference).shape(reference.nodes) @ points[:, : reference.corners]
    distances = np.linalg.norm(points[:, :, None] - middles[:, None], axis=-1)
    is_nearest = distances.diagonal(axis1=1, axis2=2) <= distances.min(axis=2)
    if is_nearest.all(axis=1).mean() < 0.5:
        raise FatigueError(
            f"meshio gives the nodes of its {block.kind} elements in a wrong order. {_MEND}"
        )


def _module_and_files(handle: InputFile | Archive) -> tuple[str, list[InputFile]]:
    file = handle.file if isinstance(handle, Archive) else handle
    module = meshio_module(file) or ""
    if isinstance(handle, Archive) and handle.tree[""]["elsewhere"]:
        raise FatigueError("it has links to other files. Copy what they stand for into this one.")
    if module == "tecplot" and (zones := len(_ZONE.findall(file.read()))) > 1:
        raise FatigueError(
            f"it has {zones} zones, which are steps or parts, and meshio reads only the first. "
            "Export a file for each step, with the parts in one zone."
        )
    if module != "tetgen":
        return module, [file]
    name = file.name.name
    return module, [
        file.beside(ending.join(name.rsplit(file.ending, 1))) for ending in (".node", ".ele")
    ]


def read(handle: InputFile | Archive, options: Options) -> Source:
    """All of it at once."""
    module, files = _module_and_files(handle)
    # Alone in a folder, and unpacked: meshio goes by the name, and would read files beside it.
    with tempfile.TemporaryDirectory(prefix="fatigue-post-") as folder:
        for file in files:
            copy = Path(folder, file.name.name.lower().removesuffix(".gz"))
            shutil.copyfile(file.path, copy)
        size = sum(file.size for file in files)
        try:
            found = Child.shared().call(
                meshio_read, str(copy), module, size=size, start_up=_START_UP
            )
        except ValueError as error:
            raise FatigueError(
                f"meshio cannot read it as {module} ({str(error)[:200].rstrip('.')}). It is damaged, or uses "
                f"a part of the format that meshio lacks. {_MEND}"
            ) from error
    # Its sets hold indices in one format and numbers in the next.
    found.cell_sets = {}
    found.point_sets = {}
    grid = meshio_grid(found)
    has_several_kinds = False
    if module in _WITH_NUMBERS:
        grid = _with_own_numbers(grid, files)
    else:
        grid, has_several_kinds = _counted(grid, 0 if module in _FROM_ZERO else 1)
    arrays = [
        replace(array, order=FULL_MATRIX if array.width == 9 else None)
        for array in meshio_arrays(found)
    ]
    source = source_of(grid, [(None, arrays)], options)
    for block in source.mesh.cells:
        _check_node_order(source.mesh, block)
    return replace(
        source,
        files=tuple(file.name for file in files),
        warnings=(_SEVERAL_KINDS,) * has_several_kinds,
    )
