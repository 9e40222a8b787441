"""The blocks of an Abaqus field output: checked, turned into the global axes, and sorted into faces."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fatigue_post.arrays import Floats, Indices
from fatigue_post.doubts import doubt, warning
from fatigue_post.errors import FatigueError
from fatigue_post.mesh.mesh import CellBlock
from fatigue_post.tensors import rotate, to_matrix, von_mises

from ..cells import blocks_with_start, dimension
from ..components import as_tensors, check_complete, labelled_order, peak
from ..shell_faces import BOTTOM, TOP, outer_faces, section_point
from ..shells import DEFAULT_AXES, cell_normals, local_axes
from ..source import CellValues, Patch
from ..surface_stress import BEAMS_LEFT_OUT, one_face
from .integration_points import gauss_points
from .odbx_mesh import Assembly, Entry, Export, Instance

_INVARIANT_TOLERANCE = 1e-4  # of the block's peak; Abaqus works in single precision
_LARGEST_TILT = 35.0  # degrees between a shell's normal and its third axis
_ENGINEERING = np.repeat([1.0, 2.0], 3)
_TURNED = warning(
    "turned_axes",
    "stress in local axes was turned into the global ones. Its invariants agree with Abaqus's, but "
    "they cannot show a wrong rotation: compare some components with Abaqus/Viewer in the global system.",
)
_NO_DIRECTIONS = local_axes(
    "the model has material orientations, but no directions were stored",
    "Solve again with *ELEMENT OUTPUT, DIRECTIONS=YES.",
)
_TILTED = doubt(
    "local_axes",
    f"the third axis of a shell's stress is over {_LARGEST_TILT:g}° from its normal: the shell has "
    "turned far, or the axes were exported wrongly. Compare the components with Abaqus/Viewer.",
)
_LEFT_OUT = doubt(
    "unread_results",
    "the stress of continuum shells, layered solids and special elements is not assessed. "
    "Model them as solids or shells where they may crack, or check them apart.",
)


@dataclass(frozen=True, eq=False)
class _Level:
    """Tensors (cells, points, 6) in global axes, at one section point of some cells of one kind."""

    number: int
    description: str
    cells: Indices
    values: Floats


def _check_invariants(export: Export, block: Entry, tensors: Floats, used: Indices) -> None:
    """In the ``used`` rows. Mises alone cannot show exchanged shear components; the third invariant can."""
    scale = peak(tensors) or 1.0
    gaps = np.zeros(len(tensors))
    if "mises" in block:
        gaps = np.abs(von_mises(tensors) - export.array(block["mises"])) / scale
    rows = export.array(block["checked_rows"])
    mises, pressure, third = export.array(block["invariants"]).T / scale
    ours = tensors[rows] / scale
    mean = ours[:, :3].mean(axis=1)
    deviator = to_matrix(ours) - mean[:, None, None] * np.eye(3)
    differences = (
        von_mises(ours) - mises,
        mean + pressure,
        13.5 * np.linalg.det(deviator) - third**3,
    )
    gaps[rows] = np.maximum(gaps[rows], np.abs(differences).max(axis=0))
    for row in used[~(gaps[used] <= _INVARIANT_TOLERANCE)][:1]:
        element = export.array(block["elements"])[row]
        raise FatigueError(
            f"the stress of element {element} of {block['instance']} does not have "
            "the invariants that Abaqus gives, so it was not exported rightly. Export it again; if that "
            "does not help, write S with Report > Field Output and give that file."
        )


class Field:
    """One field output of one frame. ``part`` is "data", or "imaginary" for a complex one."""

    def __init__(self, export: Export, assembly: Assembly, part: str, is_strain: bool) -> None:
        self._export = export
        self._assembly = assembly
        self._part = part
        self._is_strain = is_strain
        self._warnings: dict[str, None] = {}
        # by instance, first cell of a kind, whether at nodes, whether in default axes, and points
        self._levels: dict[tuple[str, int, bool, bool, int], list[_Level]] = defaultdict(list)

    def patches(self, blocks: Sequence[Entry]) -> list[Patch]:
        """Integration points count only in elements that have no values at their nodes."""
        for block in blocks:
            self._add(block)
        found: list[CellValues] = []
        at_nodes = np.zeros(len(self._assembly.shells), bool)
        for key in sorted(self._levels, key=lambda key: not key[2]):
            name, start, is_nodal, in_shell_axes, points = key
            starts = blocks_with_start(self._assembly.instances[name].mesh)
            kind = next(block.kind for block, first in starts if first == start)
            for own, values in self._faces(self._levels[key]):
                cells = self._assembly.places[name][1][own]
                patch = CellValues(values, cells, in_shell_axes=in_shell_axes)
                if not is_nodal:
                    new = ~at_nodes[cells]
                    at = gauss_points(kind, points)
                    found += [replace(patch, values=values[new], cells=cells[new], at=at)]
                    continue
                at_nodes[cells] = True
                # Abaqus copies a single integration point to the nodes, though it lies at the centre.
                is_single = (values == values[:, :1]).all()
                found.append(
                    replace(patch, values=values[:, :1])
                    if is_single
                    else replace(patch, at_nodes=True)
                )
        found = [patch for patch in found if len(patch.cells)]
        return [replace(patch, warnings=tuple(self._warnings)) for patch in found]

    def _warn(self, *texts: str) -> None:
        self._warnings.update(dict.fromkeys(texts))

    def _add(self, block: Entry) -> None:
        instance = self._assembly.instances[block["instance"]]
        elements = self._export.array(block["elements"])
        cells = instance.cells.search(elements)
        if not np.isin(elements[cells < 0], instance.springs).all():
            self._warn(_LEFT_OUT)
        number, description = block["section_point"] or (0, "")
        for kind, start in blocks_with_start(instance.mesh):
            rows = np.flatnonzero((cells >= start) & (cells < start + len(kind.nodes)))
            if not len(rows):
                continue
            if dimension(kind.kind) == 1 or (dimension(kind.kind) == 3 and number):
                self._warn(BEAMS_LEFT_OUT if dimension(kind.kind) == 1 else _LEFT_OUT)
                continue
            tensors, axes = self._in_global_axes(block, rows)
            table = self._by_cell(block, instance, kind, rows, cells - start)
            own = cells[table[:, 0]]
            chosen = replace(kind, nodes=kind.nodes[own - start])
            is_flat = dimension(kind.kind) == 2
            in_shell_axes = axes is None and is_flat and _leaves_the_plane(instance, own, chosen)
            if axes is None:
                self._warn(*[DEFAULT_AXES] * in_shell_axes)
            elif is_flat and instance.shells[start]:
                normals = cell_normals(instance.mesh.points, chosen)
                cosines = np.abs((axes[table, 2].mean(axis=1) * normals).sum(axis=1))
                self._warn(*[_TILTED] * bool((cosines < np.cos(np.radians(_LARGEST_TILT))).any()))
            key = block["instance"], start, "nodes" in block, in_shell_axes, table.shape[1]
            self._levels[key].append(_Level(number, description, own, tensors[table]))

    def _in_global_axes(self, block: Entry, used: Indices) -> tuple[Floats, Floats | None]:
        """The block's tensors, and the local axes as rows."""
        order = labelled_order(block["components"]) or "-"
        check_complete(order, "the field output")
        tensors = as_tensors(self._export.array(block["data"]), order, "the field output")
        if not self._is_strain:
            _check_invariants(self._export, block, tensors, used)
        if self._part != "data":
            tensors = as_tensors(self._export.array(block[self._part]), order, "the field output")
        if "axes" not in block:
            return tensors, None
        self._warn(_TURNED)
        axes = self._export.array(block["axes"])
        shear = _ENGINEERING if self._is_strain else 1.0
        return shear * rotate(tensors / shear, axes.swapaxes(1, 2)), axes

    def _by_cell(
        self, block: Entry, instance: Instance, kind: CellBlock, rows: Indices, cells: Indices
    ) -> Indices:
        """The rows as (cells, points), with values at nodes in the order of the cell's own."""
        rows = rows[np.argsort(cells[rows], kind="stable")]
        own, counts = np.unique(cells[rows], return_counts=True)
        if np.ptp(counts):
            raise ValueError("elements of one type have different numbers of values")
        rows = rows.reshape(len(own), -1)
        if "nodes" not in block:
            return rows
        given = self._export.array(block["nodes"])[rows]
        wanted = instance.nodes.ids[kind.nodes[own, : rows.shape[1]]]
        if np.array_equal(given, wanted):
            return rows
        same = wanted[:, :, None] == given[:, None, :]
        if not same.any(axis=2).all():
            raise ValueError("an element has values at other nodes than its own")
        return np.take_along_axis(rows, same.argmax(axis=2), axis=1)

    def _faces(self, levels: Sequence[_Level]) -> Iterator[tuple[Indices, Floats]]:
        """Cells that have the same section points, with their tensors (cells, points, faces, 6)."""
        points = sorted({(level.number, level.description) for level in levels})
        cells = np.unique(np.concatenate([level.cells for level in levels]))
        values = np.zeros((len(cells), levels[0].values.shape[1], len(points), 6))
        given = np.zeros((len(cells), len(points)), bool)
        for level in levels:
            rows = np.searchsorted(cells, level.cells)
            column = points.index((level.number, level.description))
            values[rows, :, column] = level.values
            given[rows, column] = True
        for pattern in given[:1] if given.all() else np.unique(given, axis=0):
            rows = np.flatnonzero((given == pattern).all(axis=1))
            stack = values[rows][:, :, pattern]
            if stack.shape[2] > 1:
                named = [points[column][1] for column in np.flatnonzero(pattern)]
                stack, doubts = outer_faces(stack, self._heights(named))
                self._warn(*doubts)
            yield cells[rows], stack

    def _heights(self, descriptions: Sequence[str]) -> list[float] | None:
        """Those of the first and the last section point. In a composite they count within a ply."""
        lowest, highest = (section_point(descriptions[end]) for end in (0, -1))
        if lowest and highest and lowest.height is not None and highest.height is not None:
            if lowest.layer == highest.layer == 0:
                return [lowest.height, highest.height]
            if (lowest.layer, lowest.height, highest.height) == (1, BOTTOM, TOP):
                return None
        self._warn(
            one_face(
                f"the section points {descriptions[0]!r} and {descriptions[-1]!r} may not be the faces"
            )
        )
        return None


def _leaves_the_plane(instance: Instance, cells: Indices, block: CellBlock) -> bool:
    """Whether flat cells are shells or membranes, and no plane elements."""
    return bool(instance.shells[cells].any() or np.ptp(instance.mesh.points[block.nodes, 2]))


def orientation_doubts(assembly: Assembly, blocks: Sequence[Entry]) -> tuple[str, ...]:
    """With DIRECTIONS=NO, Abaqus stores local components and does not say so."""
    with_axes = {block["instance"] for block in blocks if "axes" in block}
    without = {block["instance"] for block in blocks} - with_axes
    return (_NO_DIRECTIONS,) * any(assembly.instances[name].is_oriented for name in without)
