"""Element stresses in an MSC Nastran HDF5 file. A domain is one subcase, time or mode."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatigue_post.arrays import Floats, Indices
from fatigue_post.doubts import doubt, warning
from fatigue_post.errors import FatigueError
from fatigue_post.mesh.elements import element
from fatigue_post.mesh.mesh import CellBlock

from ..archive import Archive, text_of
from ..cells import Numbering, blocks_with_start, cell_ids
from ..source import CellValues, Kind, Mode, Options, Patch, Source, Stored
from ..surface_stress import BEAMS_LEFT_OUT, one_face
from .nastran_mesh import INPUT, Systems, read_mesh, shell_axes

_STRESS = "NASTRAN/RESULT/ELEMENTAL/STRESS"
_EIGENVALUES = "NASTRAN/RESULT/SUMMARY/EIGENVALUE"
_SHAPES = "NASTRAN/RESULT/NODAL/EIGENVECTOR"
_REAL_MODES = 2
_SOLIDS = ("HEXA", "PENTA", "PYRAM", "PYRA", "TETRA")
_SHELLS = ("QUAD4", "QUAD_CN", "QUAD8", "QUADR", "TRIA3", "TRIA6", "TRIAR")
_BEAMS = ("BAR", "BEAM", "BEND", "CONROD", "ROD", "TUBE")
_CONNECTORS = ("BUSH", "DAMP", "ELAS", "FAST", "GAP", "VISC", "WELD")
_KINDS: dict[int, Kind] = {
    **dict.fromkeys((1, 3, 4, 7, 10, 11), "static"),
    2: "mode",
    5: "harmonic",
    6: "transient",
    8: "buckling",
    9: "mode",
}
_FIBRES_APART = 0.9  # of the thickness
_INNER_FIBRES = one_face(
    "its shells' stress is on fibres within the thickness", "Leave Z1 and Z2 blank on PSHELL."
)
_ELEMENT_AXES = (
    "its solids give stress in their element axes. Set CORDM to 0 on PSOLID, and solve again."
)
_MATERIAL_AXES = (
    "with PARAM,OMID,YES the axes of its shell stress cannot be told. Solve again without it."
)
Table = dict[str, NDArray[Any]]


class _Reader:
    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self.systems = Systems(archive)
        self.mesh, self.materials = read_mesh(archive, self.systems)
        self.cells = Numbering(cell_ids(self.mesh), "element")
        path = f"{INPUT}/PARAMETER/PVT/CHAR"
        given = (
            archive.table(path) if path in archive else {"NAME": np.empty(0), "VALUE": np.empty(0)}
        )
        settings = {
            text_of(name): text_of(value)
            for name, value in zip(given["NAME"], given["VALUE"], strict=True)
        }
        self.shell_refusal = _MATERIAL_AXES * (settings.get("OMID") == "YES")

    def stress(self, domain: int, spans: dict[str, slice]) -> list[Patch]:
        patches: list[Patch] = []
        for name, span in spans.items():
            table = self.archive.table(f"{_STRESS}/{name}", span)
            cells = np.where(
                table["DOMAIN_ID"] == domain,
                self.cells.find(table["EID"], f"the stress table {name}"),
                -1,
            )
            for block, start in blocks_with_start(self.mesh):
                rows = np.flatnonzero((cells >= start) & (cells < start + len(block.nodes)))
                if len(rows):
                    own = cells[rows] - start
                    thickness = None if block.thickness is None else block.thickness[own]
                    chosen = CellBlock(block.kind, block.nodes[own], thickness=thickness)
                    patches += self._patches(
                        name,
                        {key: column[rows] for key, column in table.items()},
                        chosen,
                        cells[rows],
                    )
        return patches

    def mode(self, domain: int, about: dict[str, Any]) -> Mode:
        """A domain gives the eigenvalue ω², and the summary the modal mass that goes with it."""
        eigenvalue = float(about["TIME_FREQ_EIGR"])
        mass = None
        if _EIGENVALUES in self.archive:
            table = self.archive.table(_EIGENVALUES)
            own = (table["MODE"] == about.get("MODE")) & np.isclose(
                table["EIGEN"], eigenvalue, rtol=1e-5
            )
            mass = float(table["MASS"][own][0]) if own.any() else None
        shape = partial(self._displacement, domain) if _SHAPES in self.archive else None
        return Mode(float(np.sqrt(max(eigenvalue, 0.0)) / (2 * np.pi)), mass, None, shape)

    def _displacement(self, domain: int) -> Floats:
        """Each grid gives it in the axes of its own system CD."""
        rows = np.flatnonzero(self.archive.read(_SHAPES, "DOMAIN_ID") == domain)
        table = self.archive.table(_SHAPES, slice(rows[0], rows[-1] + 1))
        nodes = Numbering(self.mesh.node_ids, "node")
        places = np.where(table["DOMAIN_ID"] == domain, nodes.search(table["ID"]), -1)
        field = np.full((len(self.mesh.points), 3), np.nan)
        field[places[places >= 0]] = np.column_stack([table[axis] for axis in "XYZ"])[places >= 0]
        grids = self.archive.table(f"{INPUT}/NODE/GRID")
        for number in np.unique(grids["CD"][grids["CD"] > 0]).tolist():
            turned = nodes.find(grids["ID"][grids["CD"] == number], "a grid")
            axes = self.systems.axes_at(number, self.mesh.points[turned])
            field[turned] = np.einsum("nij,nj->ni", axes, field[turned])
        return field

    def _patches(
        self, name: str, table: Table, block: CellBlock, cells: Indices
    ) -> Iterator[CellValues]:
        """A row holds the centre, whose GRID is no node's number, and then any corners."""
        reference = element(block.kind)
        values = _solid_tensors(table) if name in _SOLIDS else _shell_tensors(table)
        corners = block.nodes[:, : reference.corners]
        has_corners = (
            values.shape[1] > reference.corners
            and table["GRID"][:, 1 : 1 + reference.corners].all()
        )
        centre = CellValues(values[:, :1], cells, shown_only=bool(has_corners))
        yield (
            centre
            if has_corners
            else self._with_axes(name, table, block, centre, reference.centre[None])
        )
        if has_corners:
            same = self.mesh.node_ids[corners][:, :, None] == table["GRID"][:, None, 1:]
            if not same.any(axis=2).all():
                raise FatigueError(
                    f"the stress table {name} names other nodes than its elements have. "
                    "If PSOLID asks for stress at GAUSS points, set it to GRID and solve again."
                )
            ordered = values[np.arange(len(cells))[:, None], 1 + same.argmax(axis=2)]
            yield self._with_axes(
                name,
                table,
                block,
                CellValues(ordered, cells, True),
                reference.nodes[: reference.corners],
            )

    def _with_axes(
        self, name: str, table: Table, block: CellBlock, patch: CellValues, at: Floats
    ) -> CellValues:
        points = self.mesh.points
        if name in _SHELLS:
            axes = shell_axes(
                points, block.kind, block.nodes, at, parametric=name in ("QUAD8", "TRIA6")
            )
            apart = np.abs(table["FD2"] - table["FD1"]).reshape(len(block.nodes), -1)[:, 0]
            inside = block.thickness is not None and bool(
                (apart < _FIBRES_APART * block.thickness).any()
            )
            return replace(
                patch, axes=axes, refusal=self.shell_refusal, warnings=(_INNER_FIBRES,) * inside
            )
        if (table["CID"] < 0).any():
            return replace(patch, refusal=_ELEMENT_AXES)
        if not table["CID"].any():
            return patch
        positions = element(block.kind).shape(at) @ points[block.nodes]
        axes = np.empty((*positions.shape, 3))
        for number in np.unique(table["CID"]).tolist():
            axes[table["CID"] == number] = self.systems.axes_at(
                number, positions[table["CID"] == number]
            )
        return replace(patch, axes=axes)


def _solid_tensors(table: Table) -> Floats:
    columns = [
        table[key].reshape(len(table["EID"]), -1, 1) for key in ("X", "Y", "Z", "TXY", "TYZ", "TZX")
    ]
    return np.stack(columns, axis=-1).astype(np.float64)


def _shell_tensors(table: Table) -> Floats:
    """The fibre that lies further along the normal is the top."""
    count = len(table["EID"])
    values = np.zeros((count, table["X1"].size // count, 2, 6))
    for face, fibre in enumerate("21"):
        for place, key in ((0, "X"), (1, "Y"), (3, "TXY")):
            values[:, :, face, place] = table[key + fibre].reshape(count, -1)
    exchanged = (table["FD1"] > table["FD2"]).reshape(count, -1, 1, 1)
    return np.where(exchanged, values[:, :, ::-1], values)


def read(archive: Archive, options: Options) -> Source:
    """The mesh now, each domain when it is asked for."""
    reader = _Reader(archive)
    tables = archive.members(_STRESS)
    known = [name for name in tables if name in _SOLIDS + _SHELLS]
    if not known and any(name.endswith("CPLX") for name in tables):
        raise FatigueError(
            "its stresses are complex. Solve unit loads statically, or export a transient."
        )
    if not known and any(name.endswith("COMP") for name in tables):
        raise FatigueError(
            "its shells are composites, whose plies are not read. Export each ply's stress as a table."
        )
    spans: defaultdict[int, dict[str, slice]] = defaultdict(dict)
    for name in known:
        domains = archive.read(f"{_STRESS}/{name}", "DOMAIN_ID")
        found, firsts = np.unique(domains, return_index=True)
        ends = len(domains) - np.unique(domains[::-1], return_index=True)[1]
        for domain, first, end in zip(found.tolist(), firsts.tolist(), ends.tolist(), strict=True):
            spans[domain][name] = slice(first, end)
    return Source(
        reader.mesh,
        list(_results(reader, spans)) if spans else [],
        materials=reader.materials,
        in_global_axes=True,
        faces=2 if any(name in _SHELLS for name in known) else 1,
        warnings=tuple(_unread(sorted(set(tables) - set(known)))),
    )


def _results(reader: _Reader, spans: dict[int, dict[str, slice]]) -> Iterator[Stored]:
    """Times, load increments and design cycles count as the increments of their subcase."""
    domains = reader.archive.table("NASTRAN/RESULT/DOMAINS")
    rows = Numbering(domains["ID"], "domain").find(sorted(spans), "a stress table")
    in_parts = "SE" in domains and len(np.unique(domains["SE"][rows])) > 1
    text = "each of its superelements is a result of its own, with no stress in the others. Assess each."
    counts: Counter[object] = Counter()
    for domain, row in zip(sorted(spans), rows, strict=True):
        about = {name: column[row].item() for name, column in domains.items()}
        kind = "spectrum" if about.get("RANDOM") else _KINDS.get(about["ANALYSIS"])
        series = about.get("SUBCASE"), about.get("SE"), kind
        counts[series] += 1
        yield Stored(
            "STRESS",
            "element-node",
            partial(reader.stress, domain, spans[domain]),
            float(about["TIME_FREQ_EIGR"]),
            warnings=(doubt("unread_results", text),) * in_parts,
            solver_step=about.get("SUBCASE"),
            increment=(about.get("MODE") or counts[series]) if "SUBCASE" in about else None,
            kind=kind,
            mode=reader.mode(domain, about) if about["ANALYSIS"] == _REAL_MODES else None,
        )


def _unread(tables: list[str]) -> Iterator[str]:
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
