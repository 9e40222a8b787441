"""A Nastran model, from the cards that an HDF5 file, an OP2 or the bulk data hold."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fatigue_post.arrays import Flags, Floats, Indices
from fatigue_post.mesh.mesh import CellBlock, Mesh

from ..cells import KINDS, UPRIGHT_FIRST, Numbering, by_order, dimension, sets_by_label
from ..source import Source
from .nastran_systems import ByPoints, System, Systems

Table: TypeAlias = "dict[str, NDArray[Any]]"
ELEMENTS = {
    "CHEXA": "hexahedron20",
    "CPENTA": "wedge15",
    "CPYRAM": "pyramid13",
    "CTETRA": "tetra10",
    "CQUAD4": "quad",
    "CQUADR": "quad",
    "CQUAD8": "quad8",
    "CTRIA3": "triangle",
    "CTRIAR": "triangle",
    "CTRIA6": "triangle6",
}
# An element's fields are counted from 0 at its number, alike in the bulk data and in an OP2.
_FIRST_THICKNESS = 10
_THICKNESS_FLAG = {"CQUAD8": 16, "CTRIA6": 13}
_USUAL_THICKNESS_FLAG = 9
_LAMINATE_MATERIALS = 100_000_000  # from here on, those that the solver makes for a PCOMP
_PLANE_STRAIN = -1  # as MID2


@dataclass(eq=False)
class Bulk:
    """The ``cards`` by name, with the columns of MSC's HDF5 file, and the words that PARAM sets.

    GRID has ID, CP, X and CD; an element EID, PID and G, and a shell T and TFLAG too; PSHELL has
    PID, MID1, T and MID2; and PSOLID has PID and MID.
    """

    cards: dict[str, Table] = field(default_factory=dict)
    systems: dict[int, System | ByPoints] = field(default_factory=dict)
    parameters: dict[str, str] = field(default_factory=dict)
    has_laminates: bool = False

    def add_system_by_points(self, number: int, kind: int, reference: int, points: Floats) -> None:
        """A CORD2, with its nine coordinates in the ``reference`` system."""
        given = (np.full(3, reference), points.reshape(3, 3))
        self.systems[number] = ByPoints(kind, lambda: given)

    def add_system_by_grids(self, number: int, kind: int, grids: Indices) -> None:
        """A CORD1."""
        self.systems[number] = ByPoints(kind, partial(self._positions, grids))

    def _positions(self, grids: Indices) -> tuple[Indices, Floats]:
        table = self.cards["GRID"]
        rows = Numbering(table["ID"], "node").find(grids, "a CORD1")
        return table["CP"][rows], table["X"][rows]


@dataclass(frozen=True, eq=False)
class Structure:
    """A mesh with what its results refer to.

    For each cell it has the material, and whether it is a laminate or in plane strain.
    ``grid_systems`` are the grids' CD, in which they give their displacement; None if not known.
    """

    mesh: Mesh
    materials: Indices | None = None
    systems: Systems = field(default_factory=lambda: Systems({}))
    grid_systems: Indices | None = None
    parameters: Mapping[str, str] = field(default_factory=dict)
    laminates: Flags | None = None
    plane_strain: Flags | None = None

    def displacement(self, ids: Indices, given: Floats, is_basic: bool = False) -> Floats:
        """(nodes, 3) in the basic system, with NaN where none is given."""
        places = Numbering(self.mesh.node_ids, "node").search(ids)
        moved = np.full((len(self.mesh.points), 3), np.nan)
        moved[places[places >= 0]] = given[places >= 0]
        if is_basic or self.grid_systems is None:
            return moved
        for number in np.unique(self.grid_systems[self.grid_systems > 0]).tolist():
            turned = self.grid_systems == number
            axes = self.systems.axes_at(number, self.mesh.points[turned])
            moved[turned] = np.einsum("nij,nj->ni", axes, moved[turned])
        return moved


@dataclass(frozen=True, eq=False)
class NastranSource(Source):
    """A source that can lend its ``structure`` to an OP2 without a mesh."""

    structure: Structure | None = None


def corner_count(card: str) -> int:
    """How many grids an element cannot do without."""
    return KINDS[ELEMENTS[card].rstrip("0123456789")][2]


def thickness_flag(card: str) -> int:
    """Where a shell says whether its thicknesses are shares of PSHELL's."""
    return _THICKNESS_FLAG.get(card, _USUAL_THICKNESS_FLAG)


def thickness_fields(card: str) -> range:
    """Where a shell has the thickness at its corners."""
    return range(_FIRST_THICKNESS, _FIRST_THICKNESS + corner_count(card))


def _property(bulk: Bulk, card: str, column: str, ids: Indices, default: float) -> NDArray[Any]:
    table = bulk.cards.get(card, {})
    if column not in table or not table["PID"].size:
        return np.full(len(ids), default)
    rows = Numbering(table["PID"], "property").search(ids)
    return np.where(rows >= 0, table[column][rows], default)


def _thickness(bulk: Bulk, table: Table) -> Floats:
    """The mean over the corners, which may give their own: as such, or as a share of PSHELL's."""
    nominal = _property(bulk, "PSHELL", "T", table["PID"], np.nan)[:, None].astype(np.float64)
    own = table["T"] * np.where(table["TFLAG"][:, None] == 1, nominal, 1.0)
    return np.asarray(np.where(table["T"] > 1e-17, own, nominal).mean(axis=1))


def _blocks(bulk: Bulk, card: str, nodes: Numbering) -> list[tuple[CellBlock, Indices]]:
    """The card's elements, each block with its properties."""
    table = bulk.cards[card]
    full = ELEMENTS[card]
    grids = table["G"][:, UPRIGHT_FIRST.get(full, slice(KINDS[full][2]))]
    is_shell = dimension(full) == 2
    thickness = _thickness(bulk, table) if is_shell else np.full(len(grids), np.nan)
    found = []
    for kind, rows, ids in by_order(full, grids):
        indices = nodes.find(ids, f"a {card}")
        is_known = thickness[rows] > 1e-17
        for chosen, has_thickness in ((is_known, True), (~is_known, False)):
            if chosen.any():
                own = rows[chosen]
                walls = thickness[own] if has_thickness else None
                block = CellBlock(kind, indices[chosen], table["EID"][own], walls)
                found.append((block, table["PID"][own]))
    return found


def structure_of(bulk: Bulk) -> Structure:
    """The mesh, with a set for each property and material."""
    grids = bulk.cards["GRID"]
    nodes = Numbering(grids["ID"], "node")
    systems = Systems(bulk.systems)
    found = [pair for card in ELEMENTS if card in bulk.cards for pair in _blocks(bulk, card, nodes)]
    blocks = [block for block, _ in found]
    properties = np.concatenate([np.empty(0, np.int64), *(ids for _, ids in found)])
    is_shell = np.repeat(
        np.array([dimension(block.kind) == 2 for block in blocks], bool),
        [len(block.nodes) for block in blocks],
    )
    of_shells = _property(bulk, "PSHELL", "MID1", properties, -1)
    of_solids = _property(bulk, "PSOLID", "MID", properties, 0)
    materials = np.where(is_shell, np.maximum(of_shells, 0), of_solids).astype(np.int64)
    is_layered = (of_shells >= _LAMINATE_MATERIALS) | (bulk.has_laminates & (of_shells < 0))
    bending = _property(bulk, "PSHELL", "MID2", properties, 0)
    sets = sets_by_label(properties, {}, "property") | sets_by_label(materials, {}, "material")
    return Structure(
        Mesh(systems.positions(grids["CP"], grids["X"]), blocks, nodes.ids, cell_sets=sets),
        materials,
        systems,
        grids.get("CD"),
        bulk.parameters,
        laminates=is_shell & is_layered,
        plane_strain=is_shell & (bending == _PLANE_STRAIN),
    )
