"""Ansys results (.rst), and meshes (.cdb) for its listings, through the extra ansys-mapdl-reader."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fatigue_post.arrays import Floats, Indices
from fatigue_post.doubts import doubt, each_once, warning
from fatigue_post.errors import FatigueError
from fatigue_post.mesh.elements import element
from fatigue_post.mesh.mesh import CellBlock, Mesh
from fatigue_post.tensors import rotate

from ...native import ansys_calls
from ...native.child import require_installed
from ..archive import Archive
from ..cells import Numbering, by_order, cell_ids, sets_by_label
from ..input_file import InputFile
from ..shell_faces import inner_layer_doubts
from ..shells import local_axes
from ..source import CellValues, Kind, Mode, NodeValues, Options, Patch, Source, Stored
from ..surface_stress import BEAMS_LEFT_OUT

_FLAT, _BRICK, _TETRA = 3, 4, 5  # the library's classes of element types
_WITHOUT_STIFFNESS = {
    *range(151, 157),
    *range(169, 179),
    200,
    251,
    252,
}  # surface loads, contact, meshing aids
_SHELLS = (41, 43, 63, 91, 93, 99, 143, 181, 281)
_LAYERED_SHELLS = (181, 281)
_LAYERED_SOLIDS = (46, 185, 186, 190, 191)
_BEAMS = {
    1,
    3,
    4,
    8,
    10,
    16,
    17,
    18,
    20,
    23,
    24,
    44,
    51,
    54,
    59,
    60,
    61,
    180,
    188,
    189,
    208,
    209,
    288,
    289,
    290,
}
_FOURIER_TERMS = {25, 83, 272, 273}  # axisymmetric bodies under loads that vary round the axis
_KINDS: dict[int, Kind] = {
    0: "static",
    1: "buckling",
    2: "mode",
    3: "real",
    4: "transient",
    5: "transient",
    6: "real",
    8: "spectrum",
}
# /UNITS: (stress, length)
_UNITS = {
    1: ("Pa", "m"),
    2: ("dyn/cm²", "cm"),
    3: ("psf", "ft"),
    4: ("psi", "in"),
    5: ("Pa", "m"),
    6: ("MPa", "mm"),
    7: ("MPa", "µm"),
}
_NOT_EXTRAPOLATED = doubt(
    "gauss_points",
    "with ERESX,NO its corners hold the stress of the integration points. Solve again with ERESX,YES.",
)
_START_UP = 60.0  # seconds, as the library takes long to import
_HEADER = 10  # material, type, real constants, section, system, ..., number, ...; then the nodes
# Other shapes are bricks and quadrilaterals with repeated nodes. (class, pairs that are equal, kind, its nodes)
_SHAPES: tuple[tuple[int, list[tuple[int, int]], str, list[int]], ...] = (
    (_BRICK, [(2, 3), (4, 5), (4, 6)], "tetra10", [0, 1, 2, 4, 8, 9, 11, 16, 17, 18]),
    (_BRICK, [(4, 5), (4, 6)], "pyramid13", [0, 1, 2, 3, 4, 8, 9, 10, 11, 16, 17, 18, 19]),
    (_BRICK, [(2, 3), (6, 7)], "wedge15", [0, 1, 2, 4, 5, 6, 8, 9, 11, 12, 13, 15, 16, 17, 18]),
    (_BRICK, [], "hexahedron20", list(range(20))),
    (_TETRA, [], "tetra10", list(range(10))),
    (_FLAT, [(2, 3)], "triangle6", [0, 1, 2, 4, 5, 7]),
    (_FLAT, [], "quad8", list(range(8))),
)


@dataclass(frozen=True, eq=False)
class _Block:
    """Cells of one kind: their places in the file, and for each corner its place in the element's record."""

    cells: CellBlock
    elements: Indices
    corners: list[int]


def _blocks(contents: dict[str, Any], nodes: Numbering) -> Iterator[_Block]:
    words = contents["words"].astype(np.int64)
    starts = contents["starts"][:-1]
    sizes = np.diff(contents["starts"]) - _HEADER
    classes = {
        key: 0 if name in _WITHOUT_STIFFNESS else of
        for key, (name, of) in contents["types"].items()
    }
    left = np.array([classes[key] for key in words[starts + 1].tolist()])
    columns = np.arange(20)
    table = np.where(
        columns < sizes[:, None],
        words[np.minimum(starts[:, None] + _HEADER + columns, len(words) - 1)],
        0,
    )
    plain_triangles = (left == _FLAT) & np.isin(sizes, (3, 6))
    table[plain_triangles, :8] = table[plain_triangles][:, [0, 1, 2, 2, 3, 4, 2, 5]]
    for of, equal, full, chosen in _SHAPES:
        found = np.flatnonzero(
            np.all([left == of, *(table[:, a] == table[:, b] for a, b in equal)], axis=0)
        )
        left[found] = 0
        for kind, rows, ids in by_order(full, table[found][:, chosen]):
            heads = starts[found[rows]]
            sections = [contents.get("thickness", {}).get(key) for key in words[heads + 3].tolist()]
            thickness = np.array(sections) if of == _FLAT and all(sections) else None
            cells = CellBlock(kind, nodes.find(ids, "an element"), words[heads + 8], thickness)
            yield _Block(cells, found[rows], chosen[: element(kind).corners])


def _turn(degrees: Floats) -> Floats:
    """Axes as columns, from Euler angles (..., 3) about z, then the new x, then the new y."""
    from scipy.spatial.transform import Rotation

    matrices = Rotation.from_euler("ZXY", degrees.reshape(-1, 3), degrees=True).as_matrix()
    return np.asarray(matrices).reshape(*degrees.shape, 3)


@dataclass(frozen=True, eq=False)
class _Faces:
    """Tensors (elements, corners, faces, 6), and the element axes (elements, corners, 3, 3) unless they are global."""

    values: Floats
    axes: Floats | None
    warnings: tuple[str, ...]


def _outer_faces(group: dict[str, Any], name: int, of: int) -> _Faces:
    angles = group["angles"].astype(np.float64)
    corners = 8 if of == _BRICK else min(4, group["values"].shape[1])
    levels = group["values"].astype(np.float64).reshape(len(angles), -1, corners, 6)
    if name in _SHELLS:
        values, warnings = _shell_faces(levels, name, group["options"], angles[:, 12:])
    else:
        values, warnings = _solid_corners(levels, name, angles[:, 3 * corners :])
    angles = (
        angles[:, : 3 * corners]
        if angles.shape[1] >= 3 * corners
        else np.tile(angles[:, :3], corners)
    )
    return _Faces(
        values, _turn(angles.reshape(len(values), corners, 3)) if angles.any() else None, warnings
    )


def _shell_faces(
    levels: Floats, name: int, options: list[int], layers: Floats
) -> tuple[Floats, tuple[str, ...]]:
    """Each layer gives its bottom, its top and, with KEYOPT(8) = 2, its middle."""
    top = -1
    if name in _LAYERED_SHELLS and options[7] == 2 and levels.shape[1] % 3 == 0:
        top = -2
    elif name in (91, 99) and options[7] == 0:  # the layer nearest to failure may follow
        top = 1
    values = levels[:, [top, 0]].swapaxes(1, 2)
    warnings = inner_layer_doubts(levels.swapaxes(1, 2), values) if levels.shape[1] > 2 else ()
    if name in _LAYERED_SHELLS and layers.any():
        turns = np.zeros((len(values), 1, 2, 3))
        turns[:, 0, :, 0] = layers[:, [-1, 0]]
        values = rotate(values, _turn(turns))
    return values, warnings


def _solid_corners(levels: Floats, name: int, layers: Floats) -> tuple[Floats, tuple[str, ...]]:
    """The upper corners of a layered solid belong to its last layer."""
    values = np.concatenate([levels[:, 0, :4], levels[:, -1, 4:]], axis=1)[:, :, None]
    warnings: tuple[str, ...] = ()
    if levels.shape[1] > 1:
        if name not in _LAYERED_SOLIDS:
            raise FatigueError(
                f"its elements of type {name} hold more stresses than corners. Export them with PRNSOL,S."
            )
        warnings = inner_layer_doubts(levels.reshape(len(levels), -1, 6), values[:, :, 0])
    if name in _LAYERED_SOLIDS and layers.any():
        warnings += (
            local_axes(
                "the layers of its solids are turned", "Export them with RSYS,0 and PRNSOL,S."
            ),
        )
    return values, warnings


class _Reader:
    def __init__(self, file: InputFile) -> None:
        self.call = partial(Archive(file).call, start_up=_START_UP)
        self.contents = contents = self.call(
            ansys_calls.archive if file.ending == ".cdb" else ansys_calls.contents
        )
        if contents.get("remeshed"):
            raise FatigueError(
                "its mesh changes from one result to the next. Export each with PRNSOL,S and CDWRITE."
            )
        nodes = Numbering(contents["node_ids"], "node")
        self.blocks = list(_blocks(contents, nodes))
        self.elements = np.concatenate(
            [np.empty(0, np.int64), *(block.elements for block in self.blocks)]
        )
        heads = contents["starts"][self.elements]
        self.materials = contents["words"][heads].astype(np.int64)
        names = {key: name for key, (name, _) in contents["types"].items()}
        self.types = {
            names[key] for key in np.unique(contents["words"][contents["starts"][:-1] + 1]).tolist()
        }
        self.shells = np.isin(
            contents["words"][heads + 1], [key for key, name in names.items() if name in _SHELLS]
        )
        self.has_shells = bool(self.shells.any())
        bare = Mesh(contents["points"], [block.cells for block in self.blocks])
        node_sets, cell_sets = (
            {
                name: found[found >= 0]
                for name, ids in contents[key].items()
                if (found := of.search(ids)).max(initial=-1) >= 0
            }
            for key, of in (
                ("node_sets", nodes),
                ("cell_sets", Numbering(cell_ids(bare), "element")),
            )
        )
        self.mesh = Mesh(
            bare.points,
            bare.cells,
            nodes.ids,
            node_sets,
            sets_by_label(self.materials, {}, "material") | cell_sets,
        )

    def _in_blocks(self, number: int) -> Iterator[tuple[Indices, CellValues]]:
        for group in self.call(ansys_calls.stresses, number, np.sort(self.elements)):
            faces = _outer_faces(group, *self.contents["types"][group["type"]])
            start = 0
            for block in self.blocks:
                _, rows, cells = np.intersect1d(
                    group["elements"], block.elements, True, return_indices=True
                )
                if len(rows):
                    chosen = np.ix_(rows, block.corners)
                    axes = None if faces.axes is None else faces.axes[chosen]
                    patch = CellValues(
                        faces.values[chosen],
                        start + cells,
                        True,
                        axes=axes,
                        warnings=faces.warnings,
                    )
                    yield block.cells.nodes[cells, : len(block.corners)], patch
                start += len(block.elements)

    def stress(self, number: int) -> list[Patch]:
        return [patch for _, patch in self._in_blocks(number)]

    def averaged(self, number: int) -> list[Patch]:
        """As Ansys lists a nodal solution: in global axes, over all the elements at a node."""
        count = len(self.mesh.points)
        total = np.zeros((count, 1 + self.has_shells, 6))
        shares = np.zeros(count)
        warnings: list[str] = []
        for nodes, patch in self._in_blocks(number):
            warnings += patch.warnings
            np.add.at(
                total,
                nodes,
                patch.values
                if patch.axes is None
                else rotate(patch.values, patch.axes[:, :, None]),
            )
            shares += np.bincount(nodes.ravel(), minlength=count)
        return [NodeValues(total / shares[:, None, None], warnings=each_once(warnings))]

    def displacement(self, number: int) -> Floats:
        ids, values = self.call(ansys_calls.displacements, number)
        field = np.full((len(self.mesh.points), 3), np.nan)
        field[Numbering(self.mesh.node_ids, "node").find(ids, "a mode")] = values
        return field

    def warnings(self) -> Iterator[str]:
        if self.contents.get("sectors", 1) > 1:
            yield warning(
                "one_sector",
                "it is one sector of a cyclic model, and only that sector is assessed.",
            )
        if self.types & _BEAMS:
            yield BEAMS_LEFT_OUT
        if self.types & _FOURIER_TERMS:
            text = (
                "the stress of its axisymmetric elements varies round the axis, "
                "which is not read. Model it in solids."
            )
            yield doubt("unread_results", text)


def read(file: InputFile, options: Options) -> Source:
    """The mesh now, each result set when it is asked for."""
    require_installed("ansys.mapdl.reader", "ansys", "Reading Ansys files")
    if file.ending == ".rst" and file.head(4) != (100).to_bytes(4, "little"):
        raise ValueError("it does not begin as an Ansys result does")
    reader = _Reader(file)
    contents = reader.contents
    if contents.get("partial") and contents["sectors"] == 1:
        raise FatigueError(
            "it holds one process's share of a distributed run. Give the combined file (see COMBINE)."
        )
    stress_unit, length_unit = _UNITS.get(contents.get("units", 0), (None, None))
    kind = _KINDS.get(contents.get("analysis", -1))
    is_complex = any(about["imaginary"] for about in contents.get("sets", {}).values())
    real_modes = kind == "mode" and not is_complex and contents["sectors"] == 1
    results = []
    for number, about in contents.get("sets", {}).items():
        result = Stored(
            "ENS",
            "element-node",
            partial(reader.stress, number),
            about["time"],
            warnings=() if about["extrapolated"] else (_NOT_EXTRAPOLATED,),
            solver_step=about["load_step"],
            increment=about["substep"],
            kind="imaginary" if about["imaginary"] and kind not in ("mode", "buckling") else kind,
            unit=stress_unit,
            mode=Mode(about["time"], displacement=partial(reader.displacement, number))
            if real_modes
            else None,
        )
        averaged = partial(reader.averaged, number)
        results += [
            replace(result, field="ENS (averaged)", location="node", load=averaged, secondary=True),
            result,
        ]
    return Source(
        reader.mesh,
        results,
        materials=reader.materials,
        faces=1 + reader.has_shells,
        shells=reader.shells,
        in_global_axes=True,
        length_unit=length_unit,
        warnings=tuple(reader.warnings()),
    )
