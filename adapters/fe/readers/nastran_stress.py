"""Nastran's element stresses, from HDF5 or OP2, put on their cells with the axes that they are in."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatigue_post.arrays import Floats, Indices
from fatigue_post.doubts import doubt, warning
from fatigue_post.errors import FatigueError
from fatigue_post.mesh.elements import element
from fatigue_post.mesh.mesh import CellBlock

from ..cells import Numbering, blocks_with_start, cell_ids
from ..source import CellValues, Kind
from ..surface_stress import BEAMS_LEFT_OUT, one_face
from .nastran_mesh import Structure
from .nastran_systems import shell_axes

# The stress tables under their names in HDF5, with the shape of their elements.
SOLIDS = {
    "HEXA": "hexahedron",
    "PENTA": "wedge",
    "PYRAM": "pyramid",
    "PYRA": "pyramid",
    "TETRA": "tetra",
}
SHELLS = {
    **dict.fromkeys(("QUAD4", "QUAD_CN", "QUAD8", "QUADR"), "quad"),
    **dict.fromkeys(("TRIA3", "TRIA6", "TRIAR"), "triangle"),
}
SHAPES = SOLIDS | SHELLS
REAL_MODES = 2
ANALYSES: dict[int, Kind] = {
    **dict.fromkeys((1, 3, 4, 7, 10, 11), "static"),
    REAL_MODES: "mode",
    5: "harmonic",
    6: "transient",
    8: "buckling",
    9: "mode",
}
COMPOSITES = (
    "its shells are composites, whose plies are not read. Export each ply's stress as a table."
)
AT_GAUSS_POINTS = "If PSOLID asks for stress at GAUSS points, set it to GRID and solve again."
_BEAMS = ("BAR", "BEAM", "BEND", "CONROD", "ROD", "TUBE")
_CONNECTORS = ("BUSH", "DAMP", "ELAS", "FAST", "GAP", "VISC", "WELD")
_FIBRES_APART = 0.9  # of the thickness
_INNER_FIBRES = one_face(
    "its shells' stress is on fibres within the thickness", "Leave Z1 and Z2 blank on PSHELL."
)
_SMEARED = doubt(
    "inner_layers",
    "its laminates give the stress of an equivalent plain shell, which is that of no ply. "
    "Export each ply's stress as a table.",
)
_PLANE_STRAIN = doubt(
    "unread_results",
    "its elements in plane strain (MID2 = -1 on PSHELL) lack their third normal stress. "
    "Export it with the others as a table.",
)
_ELEMENT_AXES = (
    "its solids give stress in their element axes. Set CORDM to 0 on PSOLID, and solve again."
)


@dataclass(frozen=True, eq=False)
class ElementStress:
    """The ``values`` (elements, points, fibres, 6) of the table ``name``, as stored.

    The points are the centre, unless the table is ``without_centre``, and then the ``grids``
    (elements, corners). Solids have their ``systems``, and shells the distances of their two
    ``fibres`` (elements, points, 2).
    """

    name: str
    ids: Indices
    values: Floats
    grids: Indices | None = None
    systems: Indices | None = None
    fibres: NDArray[np.floating[Any]] | None = None
    without_centre: bool = False
    refusal: str = ""
    warnings: tuple[str, ...] = ()

    def top_first(self) -> Floats:
        """The values, with that fibre first which lies further along the normal."""
        if self.fibres is None:
            return self.values
        is_top_first = self.fibres[..., 0] > self.fibres[..., -1]
        if not is_top_first.any():
            return self.values[:, :, ::-1]
        return np.where(is_top_first[..., None, None], self.values, self.values[:, :, ::-1])


@dataclass(frozen=True, eq=False)
class _Place:
    """Where the ``rows`` of a table go.

    ``order`` gives for each corner its place among the points, in one row if all cells agree.
    """

    rows: Indices
    cells: Indices
    order: Indices | None
    axes: Floats | None
    thickness: Floats | None
    refusal: str
    warnings: tuple[str, ...]


class Placer:
    """Puts stress on a structure. Step after step has the same elements, so their places are kept."""

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        self._mesh = structure.mesh
        self._cells = Numbering(cell_ids(self._mesh), "element")
        self._last: dict[str, tuple[tuple[bytes, ...], list[_Place]]] = {}

    def patches(self, stress: ElementStress) -> Iterator[CellValues]:
        """Where there are corners, the centre is only shown."""
        values = stress.top_first()
        for place in self._places(stress):
            own = values if len(place.rows) == len(values) else values[place.rows]
            if place.order is not None:
                if not stress.without_centre:
                    yield CellValues(own[:, :1], place.cells, shown_only=True)
                own = _in_order(own, place.order)
            else:
                own = own[:, :1]
            yield CellValues(
                own,
                place.cells,
                at_nodes=place.order is not None,
                axes=place.axes,
                refusal=stress.refusal or place.refusal,
                warnings=(*stress.warnings, *place.warnings, *_fibre_doubts(stress, place)),
            )

    def _places(self, stress: ElementStress) -> list[_Place]:
        deciding = (stress.ids, stress.grids, stress.systems)
        key = tuple(b"" if array is None else array.tobytes() for array in deciding)
        last = self._last.get(stress.name)
        if last is None or last[0] != key:
            last = self._last[stress.name] = key, list(self._find(stress))
        return last[1]

    def _find(self, stress: ElementStress) -> Iterator[_Place]:
        cells = self._cells.find(stress.ids, f"the stress table {stress.name}")
        for block, start in blocks_with_start(self._mesh):
            rows = np.flatnonzero((cells >= start) & (cells < start + len(block.nodes)))
            if not len(rows):
                continue
            if not len(self._mesh.points):
                yield _without_mesh(stress, rows, cells[rows])
                continue
            if not block.kind.startswith(SHAPES[stress.name]):
                raise FatigueError(
                    f"element {stress.ids[rows[0]]} is in the stress table {stress.name}, but is a "
                    f"{block.kind} in the mesh. Take mesh and results from the same model."
                )
            own = cells[rows] - start
            thickness = None if block.thickness is None else block.thickness[own]
            chosen = replace(block, nodes=block.nodes[own], ids=None, thickness=thickness)
            yield self._place(stress, rows, cells[rows], chosen)

    def _place(
        self, stress: ElementStress, rows: Indices, cells: Indices, block: CellBlock
    ) -> _Place:
        reference = element(block.kind)
        order = self._corner_order(stress, rows, block.nodes[:, : reference.corners])
        at = reference.centre[None] if order is None else reference.nodes[: reference.corners]
        refusal = ""
        if stress.name in SHELLS:
            parametric = stress.name in ("QUAD8", "TRIA6")
            axes = shell_axes(self._mesh.points, block.kind, block.nodes, at, parametric)
        elif stress.systems is None or not stress.systems[rows].any():
            axes = None
        elif (stress.systems[rows] < 0).any():
            axes = None
            refusal = _ELEMENT_AXES
        else:
            positions = reference.shape(at) @ self._mesh.points[block.nodes]
            axes = self._system_axes(stress.systems[rows], positions)
        marked = (
            (self._structure.laminates, _SMEARED),
            (self._structure.plane_strain, _PLANE_STRAIN),
        )
        doubts = tuple(text for marks, text in marked if marks is not None and marks[cells].any())
        return _Place(rows, cells, order, axes, block.thickness, refusal, doubts)

    def _corner_order(
        self, stress: ElementStress, rows: Indices, corners: Indices
    ) -> Indices | None:
        if stress.grids is None or stress.grids.shape[1] < corners.shape[1]:
            return None
        grids = stress.grids[rows]
        if not stress.without_centre and not grids[:, : corners.shape[1]].all():
            return None
        same = self._mesh.node_ids[corners][:, :, None] == grids[:, None]
        if not same.any(axis=2).all():
            raise FatigueError(
                f"the stress table {stress.name} names other nodes than its elements have. "
                f"Take mesh and results from the same model. {AT_GAUSS_POINTS}"
            )
        order = same.argmax(axis=2) + (0 if stress.without_centre else 1)
        return np.asarray(order[:1] if (order == order[0]).all() else order)

    def _system_axes(self, numbers: Indices, positions: Floats) -> Floats:
        axes = np.empty((*positions.shape, 3))
        for number in np.unique(numbers).tolist():
            chosen = numbers == number
            axes[chosen] = self._structure.systems.axes_at(number, positions[chosen])
        return axes


def _in_order(values: Floats, order: Indices) -> Floats:
    """Mostly the corners are in order already, and need no copy."""
    first = int(order[0, 0])
    if len(order) == 1 and (np.diff(order) == 1).all():
        return values[:, first : first + order.shape[1]]
    return values[np.arange(len(values))[:, None], order]


def _without_mesh(stress: ElementStress, rows: Indices, cells: Indices) -> _Place:
    """The values can only be described, with their corners as they come."""
    corners = np.arange(0 if stress.without_centre else 1, stress.values.shape[1])
    return _Place(rows, cells, corners[None] if len(corners) else None, None, None, "", ())


def _fibre_doubts(stress: ElementStress, place: _Place) -> tuple[str, ...]:
    if stress.fibres is None:
        return ()
    apart = np.abs(stress.fibres[place.rows, 0, -1] - stress.fibres[place.rows, 0, 0])
    least = 0.0 if place.thickness is None else _FIBRES_APART * place.thickness
    return (_INNER_FIBRES,) if (apart <= least).any() else ()


def hertz(eigenvalue: float) -> float:
    """The frequency of ω². A rigid mode's may be a little below zero."""
    return float(np.sqrt(max(eigenvalue, 0.0)) / (2 * np.pi))


def modal_mass(
    modes: Indices, eigenvalues: Floats, masses: Floats, mode: int, of: float
) -> float | None:
    """From a summary of eigenvalues, that of the ``mode`` with the eigenvalue ``of``."""
    own = (modes == mode) & np.isclose(eigenvalues, of, rtol=1e-5) & (masses > 0)
    return float(masses[own][0]) if own.any() else None


def unread_warnings(tables: Sequence[str]) -> Iterator[str]:
    """Springs have no life, and complex tables belong to other subcases than those that are read."""
    harmless = [name for name in tables if name.startswith(_CONNECTORS) or name.endswith("CPLX")]
    beams = [name for name in tables if name.startswith(_BEAMS) and name not in harmless]
    text = "the stress tables {} are not assessed: only solids and plain shells are."
    if harmless:
        yield warning("other_tables", text.format(", ".join(harmless)))
    if beams:
        yield BEAMS_LEFT_OUT
    if others := [name for name in tables if name not in harmless + beams]:
        yield doubt(
            "unread_results", f"{text.format(', '.join(others))} Export their stress as a table."
        )
