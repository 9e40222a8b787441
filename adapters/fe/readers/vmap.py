"""VMAP, the HDF5 standard for passing results between programs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatigue_post.arrays import Flags, Floats, Indices
from fatigue_post.doubts import doubt
from fatigue_post.errors import FatigueError
from fatigue_post.mesh.elements import element
from fatigue_post.mesh.mesh import CellBlock, Mesh
from fatigue_post.tensors import rotate

from ..archive import Archive, text_of
from ..assembly import REPEATED_NUMBERS, assembled, repeats_numbers
from ..cells import (
    Numbering,
    blocks_with_start,
    cell_dimensions,
    cell_ids,
    dimension,
    kind_of,
    sets_by_label,
)
from ..components import as_tensors, complex_values, is_strain, is_stress
from ..recovery import from_solver_coordinates
from ..shell_faces import outer_faces
from ..shells import DEFAULT_AXES, has_shells, local_axes
from ..solver_steps import kind_in_name, step_number
from ..source import CellValues, NodeValues, Options, Patch, Source, Stored
from ..stated_units import stress_unit_of
from ..surface_stress import BEAMS_LEFT_OUT
from ..tensor_arrays import VTK_ORDERS, name_warnings
from .inp_part import PLANE, SHELL

_LOCATIONS = {2: "node", 3: "element", 4: "gauss", 6: "element-node"}
_CARTESIAN = (1, 2)
_REAL = 1  # MYENTITY
_PYLIFE = doubt(
    "components",
    'pyLife wrote it, which puts xz before yz. If it made this tensor, set components = "xx yy zz xy xz yz".',
)
_UNKNOWN_AXES = "its stress is in axes that cannot be told. Export it in the global system."


def _table(archive: Archive, path: str) -> dict[str, NDArray[Any]]:
    found = archive.table(path) if path in archive else {}
    return {
        name: column.reshape(-1, *column.shape[len(archive.shape(path) or ()) :])
        for name, column in found.items()
    }


def _rows(archive: Archive, name: str) -> dict[int, dict[str, Any]]:
    """A small table of /VMAP/SYSTEM, by identifier."""
    table = _table(archive, f"VMAP/SYSTEM/{name}")
    ids = table["myIdentifier"].tolist() if table else []
    return {
        number: {key: column[row] for key, column in table.items()}
        for row, number in enumerate(ids)
    }


@dataclass(frozen=True, eq=False)
class _Part:
    """``listed`` holds the cells in the file's order, and ``rules`` each block's integration points."""

    mesh: Mesh
    listed: Indices
    materials: Indices
    systems: Indices
    rules: list[Floats | None]
    solver_types: list[str]


class _Reader:
    def __init__(self, archive: Archive, components: str | None) -> None:
        self.archive = archive
        self.components = components
        self.types = _rows(archive, "ELEMENTTYPES")
        self.rules = _rows(archive, "INTEGRATIONTYPES")
        self.systems = _rows(archive, "COORDINATESYSTEM")
        self.parts = {
            key: self._part(f"VMAP/GEOMETRY/{key}")
            for key in sorted(archive.members("VMAP/GEOMETRY"), key=_natural)
        }
        titles = [
            text_of(archive.attributes(f"VMAP/GEOMETRY/{key}").get("MYNAME") or key)
            for key in self.parts
        ]
        titles = titles if len(set(titles)) == len(titles) else list(self.parts)
        self.mesh, self.places = assembled(
            {title: part.mesh for title, part in zip(titles, self.parts.values(), strict=True)}
        )
        self.indices = dict(zip(self.parts, self.places.values(), strict=True))
        self.shell_cells = self._stated_shells()
        self.shells = has_shells(self.mesh, self.shell_cells)

    def _stated_shells(self) -> Flags | None:
        """Abaqus names its element in the description of each type. None unless all flat cells are named so."""
        found = [np.empty(0, bool)]
        for part in self.parts.values():
            for block, name in zip(part.mesh.cells, part.solver_types, strict=True):
                if dimension(block.kind) == 2 and not (SHELL.match(name) or PLANE.match(name)):
                    return None
                found.append(np.full(len(block.nodes), bool(SHELL.match(name))))
        return np.concatenate(found)

    def is_turned(self, system: int) -> bool:
        return not np.array_equal(self.axes(system), np.eye(3))

    def axes(self, system: int) -> Floats:
        """As columns; NaN for a system that is not Cartesian."""
        if system not in self.systems:
            return np.eye(3)
        row = self.systems[system]
        return np.asarray(
            row["myAxisVectors"].reshape(3, 3).T
            if row["myType"] in _CARTESIAN
            else np.full((3, 3), np.nan)
        )

    def _part(self, path: str) -> _Part:
        archive = self.archive
        points = archive.read(f"{path}/POINTS/MYCOORDINATES")
        points = np.pad(points, [(0, 0), (0, 3 - points.shape[1])])
        if (
            system := int(archive.attributes(f"{path}/POINTS").get("MYCOORDINATESYSTEM", -1))
        ) in self.systems:
            points = points @ self.axes(system).T + self.systems[system]["myReferencePoint"]
        nodes = Numbering(archive.read(f"{path}/POINTS/MYIDENTIFIERS"), "node")
        table = _table(archive, f"{path}/ELEMENTS/MYELEMENTS")
        # The number of nodes decides the kind: exporters give parts of different order one entry of the type table.
        keys = np.column_stack(
            [table["myElementType"], [len(row) for row in table["myConnectivity"]]]
        )
        blocks = []
        rules = []
        solver_types = []
        order = [np.empty(0, np.int64)]
        for code, size in np.unique(keys, axis=0).tolist():
            order.append(rows := np.flatnonzero((keys == (code, size)).all(axis=1)))
            about = self.types[code]
            name = text_of(about["myTypeName"]).upper()
            solver_types.append(
                text_of(about.get("myTypeDescription", "")).rpartition(" ")[2].upper()
            )
            flat = "TRIANGLE" in name or "QUAD" in name
            kind = kind_of(
                0
                if size == 1
                else 1
                if "LINE" in name
                else 2
                if flat
                else int(about["myDimension"]),
                size,
            )
            found = nodes.find(
                np.concatenate(table["myConnectivity"][rows]).reshape(-1, size), "an element"
            )
            blocks.append(CellBlock(kind, found, table["myIdentifier"][rows].astype(np.int64)))
            rule = self.rules.get(int(about["myIntegrationType"]))
            given = rule and len(rule["myAbscissas"])
            rules.append(
                np.reshape(rule["myAbscissas"], (rule["myNumberOfPoints"], -1))
                if rule and given
                else None
            )
        rows = np.concatenate(order)
        cells = Numbering(table["myIdentifier"][rows], "element")
        sets: tuple[dict[str, Indices], ...] = {}, {}
        for member in (
            f"{path}/GEOMETRYSETS/{name}" for name in archive.members(f"{path}/GEOMETRYSETS")
        ):
            about = archive.attributes(member)
            if about["MYSETINDEXTYPE"] == 1 and (of := int(about["MYSETTYPE"])) in (0, 1):
                found = (nodes, cells)[of].search(
                    archive.read(f"{member}/MYGEOMETRYSETDATA").ravel()
                )
                sets[of][text_of(about["MYSETNAME"]) or member.rpartition("/")[2]] = found[
                    found >= 0
                ]
        materials = table["myMaterialType"][rows].astype(np.int64)
        names = (
            archive.attributes(f"VMAP/MATERIAL/{name}") for name in archive.members("VMAP/MATERIAL")
        )
        by_material = sets_by_label(
            materials,
            {int(n["MYIDENTIFIER"]): text_of(n["MYNAME"]) for n in names if n},
            "material",
        )
        mesh = Mesh(points, blocks, nodes.ids, sets[0], by_material | sets[1])
        return _Part(
            mesh,
            np.argsort(rows),
            materials,
            table["myCoordinateSystem"][rows],
            rules,
            solver_types,
        )

    def _where(self, path: str, ids: Indices, default: Indices, what: str) -> Indices:
        if f"{path}/MYGEOMETRYIDS" not in self.archive:
            return default
        return Numbering(ids, what).find(
            self.archive.read(f"{path}/MYGEOMETRYIDS").ravel(), path.rpartition("/")[2]
        )

    def _nodes(self, key: str, path: str) -> Indices:
        ids = self.parts[key].mesh.node_ids
        return self.indices[key][0][self._where(path, ids, np.arange(len(ids)), "node")]

    def scalar(self, places: list[tuple[str, str]]) -> Floats:
        values = np.full(len(self.mesh.points), np.nan)
        for key, path in places:
            values[self._nodes(key, path)] = self.archive.read(f"{path}/MYVALUES").ravel()
        return values

    def stress(self, places: list[tuple[str, str]]) -> list[Patch]:
        patches: list[Patch] = []
        for key, path in places:
            about = self.archive.attributes(path)
            name = path.rpartition("/")[2]
            if about.get("MYENTITY", _REAL) != _REAL:
                raise complex_values(name)
            columns = self.archive.read(f"{path}/MYVALUES")
            values = as_tensors(
                columns, self.components or VTK_ORDERS.get(columns.shape[1], VTK_ORDERS[6]), name
            )
            system = int(about.get("MYCOORDINATESYSTEM", -1))
            if (location := _LOCATIONS[int(about["MYLOCATION"])]) == "node":
                patches.append(self._on_nodes(key, path, values, system))
            else:
                patches += self._in_cells(key, path, values, location, system)
        return patches

    def _on_nodes(self, key: str, path: str, values: Floats, system: int) -> NodeValues:
        nodes = self._nodes(key, path)
        warnings: tuple[str, ...] = ()
        if self.is_turned(system):
            if self.shells or np.isnan(self.axes(system)).any():
                raise FatigueError(_UNKNOWN_AXES)
            values = rotate(values, self.axes(system))
        elif system < 0 and any(map(self.is_turned, np.unique(self.parts[key].systems).tolist())):
            warnings = (local_axes("its elements have local axes"),)
        return NodeValues(values.reshape(len(nodes), 1, 6), nodes, self.shells, warnings)

    def _in_cells(
        self, key: str, path: str, values: Floats, location: str, system: int
    ) -> Iterator[CellValues]:
        part = self.parts[key]
        cells = self._where(path, cell_ids(part.mesh), part.listed, "element")
        sizes = [
            block.nodes.shape[1]
            if location == "element-node"
            else len(rule)
            if location == "gauss" and rule is not None
            else 1
            for block, rule in zip(part.mesh.cells, part.rules, strict=True)
        ]
        counts = np.repeat(sizes, [len(block.nodes) for block in part.mesh.cells])[cells]
        if counts.sum() != len(values):
            raise FatigueError(
                f"{path} has {len(values)} rows where its elements call for {counts.sum()}. "
                "Export the stress again, for shells at the integration points."
            )
        firsts = np.cumsum(counts) - counts
        on_beams = cell_dimensions(part.mesh)[cells] == 1
        has_own_rules = f"{path}/MYINTEGRATIONTYPES" in self.archive and not self._has_usual_rules(
            path
        )
        for (block, start), rule, size in zip(
            blocks_with_start(part.mesh), part.rules, sizes, strict=True
        ):
            rows = np.flatnonzero((cells >= start) & (cells < start + len(block.nodes)))
            if dimension(block.kind) < 2 or not len(rows):
                continue
            tensors = values[firsts[rows, None] + np.arange(size), None]
            at = None
            warnings: tuple[str, ...] = (BEAMS_LEFT_OUT,) * bool(on_beams.any())
            if (
                location == "gauss"
                and rule is not None
                and not block.kind.startswith("pyramid")
                and not has_own_rules
            ):
                if _is_layered(block, rule):
                    heights = np.unique(rule[:, 2])
                    levels = np.column_stack(
                        [np.flatnonzero(rule[:, 2] == height) for height in heights]
                    )
                    tensors, doubts = outer_faces(tensors[:, levels, 0], heights.tolist())
                    warnings += doubts
                    rule = rule[levels[:, 0]]
                at = from_solver_coordinates(element(block.kind), rule[:, : dimension(block.kind)])
            codes, each = np.unique(
                part.systems[cells[rows]] if system < 0 else [system] * len(rows),
                return_inverse=True,
            )
            axes = np.array([self.axes(code) for code in codes.tolist()])
            on_shells = dimension(block.kind) == 2 and (self.shells or tensors.shape[2] == 2)
            own = not np.array_equal(axes, np.broadcast_to(np.eye(3), axes.shape))
            yield CellValues(
                tensors,
                self.indices[key][1][cells[rows]],
                location == "element-node",
                at,
                axes[each, None] if own else None,
                on_shells,
                refusal=_UNKNOWN_AXES * bool(own and (on_shells or np.isnan(axes).any())),
                warnings=warnings,
            )

    def _has_usual_rules(self, path: str) -> bool:
        """Whether a variable's own integration types are those of the element types."""
        usual = {int(about["myIntegrationType"]) for about in self.types.values()}
        return set(self.archive.read(f"{path}/MYINTEGRATIONTYPES").ravel().tolist()) <= usual


def _is_layered(block: CellBlock, rule: Floats | None) -> bool:
    return (
        dimension(block.kind) == 2
        and rule is not None
        and rule.shape[1] == 3
        and bool(np.ptp(rule[:, 2]))
    )


def _natural(name: str) -> tuple[int, str]:
    return len(name), name


def read(archive: Archive, options: Options) -> Source:
    """The mesh of all parts now, each state when it is asked for."""
    reader = _Reader(archive, options.components)
    units = _rows(archive, "UNITS")
    results = []
    strains = []
    scalars: defaultdict[str, list[Callable[[], Floats]]] = defaultdict(list)
    exporter = archive.read("VMAP/SYSTEM/METADATA") if "VMAP/SYSTEM/METADATA" in archive else ""
    notes: tuple[str, ...] = (_PYLIFE,) * (
        "pylife" in str(exporter).lower() and not options.components
    )
    layered = any(
        _is_layered(*pair)
        for p in reader.parts.values()
        for pair in zip(p.mesh.cells, p.rules, strict=True)
    )
    notes += (DEFAULT_AXES,) * (reader.shells or layered)
    if any(
        reader.is_turned(int(row.get("myCoordinateSystem", -1)))
        for row in _rows(archive, "SECTION").values()
    ):
        notes += (local_axes("its sections have local axes"),)
    for state in (
        f"VMAP/VARIABLES/{name}" for name in sorted(archive.members("VMAP/VARIABLES"), key=_natural)
    ):
        variables = defaultdict(list)
        for key in reader.parts:
            for name in archive.members(f"{state}/{key}"):
                variables[name].append((key, f"{state}/{key}/{name}"))
        about = archive.attributes(state)
        time = about.get("MYTOTALTIME")
        increment = int(about.get("MYSTATEINCREMENT", -1))
        step_name = text_of(about.get("MYSTATENAME") or "")
        for name, places in variables.items():
            variable = archive.attributes(places[0][1])
            location = _LOCATIONS.get(int(variable.get("MYLOCATION", 0)))
            width = (archive.shape(f"{places[0][1]}/MYVALUES") or ())[1:] if location else None
            if location and width in ((4,), (6,), (9,), (12,)):
                read = partial(reader.stress, places)
                tensor = Stored(name, location, read, None if time is None else float(time))
                if is_stress(name):
                    unit = units.get(int(variable.get("MYUNIT", -1)), {}).get("myUnitSymbol", "")
                    stress = replace(
                        tensor,
                        secondary=name != "STRESS_CAUCHY" and "STRESS_CAUCHY" in variables,
                        warnings=(*notes, *name_warnings(name)),
                        solver_step=step_number(step_name),
                        step_name=step_name,
                        increment=increment if increment >= 0 else None,
                        kind=kind_in_name(name) or kind_in_name(step_name),
                        unit=stress_unit_of(text_of(unit)),
                    )
                    results.append(stress)
                elif is_strain(name):
                    strains.append(tensor)
            elif location == "node" and width in ((), (1,)):
                scalars[name].append(partial(reader.scalar, places))
    return Source(
        reader.mesh,
        results,
        dict(scalars),
        np.concatenate([part.materials for part in reader.parts.values()]),
        faces=2 if layered else 1,
        unlabelled=True,
        strains=strains,
        parts=reader.places,
        shells=reader.shell_cells,
        warnings=(REPEATED_NUMBERS,) * repeats_numbers(reader.mesh),
    )
