"""CalculiX results (.frd), in text or binary, as the cgx manual's "Result Format" and ccx's frd.c describe them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import BinaryIO

import numpy as np

from fatigue_post.arrays import Floats, Indices
from fatigue_post.doubts import doubt, warning
from fatigue_post.errors import FatigueError
from fatigue_post.mesh.mesh import Mesh

from ..caching import cached
from ..cells import Numbering, cell_dimensions, nodes_of_cells, sets_by_label
from ..components import as_tensors, check_complete, labelled_order
from ..input_file import InputFile
from ..output_requests import EXPANDED_OUTPUT
from ..source import Kind, Mode, NodeValues, Options, Patch, Source, Stored
from ..surface_stress import has_transverse_shear, leaves_the_plane, one_face
from .frd_cells import cell_blocks, read_cells
from .frd_records import Records

_STRESSES = ("STRESS", "ZZSTR", "STRESSI", "ZZSTRI", "STRMID", "STRNEG", "STRPOS")
_IMAGINARY = ("STRESSI", "ZZSTRI")
_KINDS: dict[bytes, Kind] = {b"0": "static", b"1": "transient", b"2": "mode", b"4": "buckling"}
_UNFINISHED = "it has no closing 9999: the solver was stopped or is still running, so later steps may be missing."
_ONE_POINT = one_face(
    "its four-node shells (S4R) have one integration point through the thickness",
    "Solve again with S4 or S8R.",
)
_IN_THE_PLANE = 1e-5  # of the model's size; text keeps six digits


@dataclass(frozen=True)
class _Block:
    """A result block, with what the lines above it say."""

    name: str
    labels: list[str]
    time: float
    kind: Kind | None
    solver_step: int | None
    increment: int | None
    records: Records
    modal_mass: float | None = None


class _Contents:
    """One pass over the file's headers, which skips the values."""

    def __init__(self, file: InputFile, stream: BinaryIO) -> None:
        self.file = file
        self.stream = stream
        self.nodes: list[Records] = []
        self.cells: list[Indices] = []
        self.material_names: dict[int, str] = {}
        self.blocks: list[_Block] = []
        self.closed = True
        self._parameters: dict[bytes, bytes] = {}
        key = b""
        while (line := stream.readline(1000).removeprefix(b"\xef\xbb\xbf")).strip() != b"9999":
            if not line:  # a solver that was stopped leaves whole blocks
                has_stress = any(block.name == "STRESS" for block in self.blocks)
                if key != b"100C" or stream.tell() != file.size or not has_stress:
                    raise EOFError("it ends before its closing 9999")
                self.closed = False
                break
            key = line[:6].strip()
            self._take(key, line)

    def _take(self, key: bytes, line: bytes) -> None:
        if key == b"1P":
            self._parameters[line[6:10]] = line
        elif key == b"2C":
            count, form = _count_and_form(line)
            self.nodes.append(Records.skip(self.file, self.stream, count, 3, form))
        elif key == b"3C":
            self.cells += read_cells(self.file, self.stream, *_count_and_form(line))
        elif key == b"100C":
            self._skip_result(line)
        elif line.startswith(b"    1UMAT") and line[9:14].strip().isdigit():
            self.material_names[int(line[9:14])] = line[14:].decode("utf-8", "replace").strip()
        elif key and not key[:1].isdigit():
            raise ValueError(f"the line before byte {self.stream.tell()} belongs to no block")

    def _skip_result(self, line: bytes) -> None:
        head = self.stream.readline(1000)
        if not head.startswith(b" -4"):
            raise ValueError(f"the result block before byte {self.stream.tell()} has no name")
        labels = []
        for _ in range(int(head[13:18])):
            entity = self.stream.readline(1000)
            if not entity.startswith(b" -5"):
                raise ValueError(
                    f"the result block before byte {self.stream.tell()} lacks a component"
                )
            if entity[33:38].strip() != b"1":  # 1 marks what the viewer is to compute
                labels.append(entity[5:13].decode("latin-1").strip())
        count = int(line[24:36]) if line[24:36].strip() else None
        records = Records.skip(
            self.file, self.stream, count, len(labels), int(line[73:75].strip() or 0)
        )
        time = float(line[12:24].strip().replace(b",", b".") or 0)
        kind = _KINDS.get(line[56:58].strip())
        increment, solver_step = self._last_numbers(b"STEP", 2)
        if b"MODE" in self._parameters:
            kind = "mode"
            (increment,) = self._last_numbers(b"MODE", 1)
        elif (
            kind == "buckling"
        ):  # *BUCKLE calls itself step 1, and first writes the state that its load gives
            kind = "buckling" if time else "static"
            solver_step = increment = None
        name = head[5:13].decode("latin-1").strip()
        mass = self._parameters.get(b"GM  ", b"")[10:].strip().replace(b",", b".")
        self.blocks.append(
            _Block(
                name,
                labels,
                time,
                kind,
                solver_step,
                increment,
                records,
                float(mass) if mass else None,
            )
        )
        self._parameters = {}

    def _last_numbers(self, name: bytes, count: int) -> list[int | None]:
        words = self._parameters.get(name, b"").split()[-count:]
        if len(words) < count or not b"".join(words).isdigit():
            return [None] * count
        return [int(word) for word in words]


def _count_and_form(line: bytes) -> tuple[int | None, int]:
    words = line[6:].split()
    return int(words[0]) if words else None, int(words[1]) if len(words) > 1 else 0


def _with_complex_parts(blocks: Sequence[_Block]) -> Iterator[_Block]:
    """A steady state is marked as a transient. Only the imaginary block at its frequency tells it."""
    harmonic = {(block.solver_step, block.time) for block in blocks if block.name in _IMAGINARY}
    for block in blocks:
        if (block.solver_step, block.time) in harmonic and block.kind != "mode":
            yield replace(
                block, kind="imaginary" if block.name in _IMAGINARY else "real", increment=None
            )
        else:
            yield block


class _Reader:
    def __init__(self, mesh: Mesh, nodes: Numbering) -> None:
        self._mesh = mesh
        self._nodes = nodes

    def stress(self, block: _Block, order: str) -> list[Patch]:
        check_complete(order, block.name)
        ids, values = block.records.read()
        if np.isnan(values).any():
            node = ids[np.argmax(np.isnan(values).any(axis=1))]
            raise FatigueError(
                f"{block.name} at node {node} is not a number. Check that the solution converged."
            )
        in_order = np.array_equal(ids, self._nodes.ids)
        places = None if in_order else self._nodes.find(Numbering(ids, "node").ids, block.name)
        tensors = as_tensors(values, order, block.name)
        return [
            NodeValues(
                tensors[:, None],
                places,
                warnings=(_ONE_POINT,) * self._lacks_bending(tensors, places),
            )
        ]

    def scalar(self, block: _Block) -> Floats:
        return self.nodal(block)[:, 0]

    def nodal(self, block: _Block) -> Floats:
        ids, values = block.records.read()
        field = np.full((len(self._nodes.ids), values.shape[1]), np.nan)
        field[self._nodes.find(ids, "a result")] = values
        return field

    @cached
    def _expanded(self) -> Indices:
        """The bricks that were four-node shells or plane elements: ccx numbers n, n + 1 and n + 2 through them."""
        found = [np.empty((0, 8), np.int64)]
        for block in (block for block in self._mesh.cells if block.kind == "hexahedron"):
            ids = self._nodes.ids
            bricks = block.nodes[ids[block.nodes[:, 4]] - ids[block.nodes[:, 0]] == 2]
            apart = (ids[bricks[:, 4:]] - ids[bricks[:, :4]] == 2).all(axis=1)
            found.append(bricks[apart & (self._nodes.search(ids[bricks[:, 0]] + 1) < 0)])
        return np.concatenate(found)

    def _lacks_bending(self, tensors: Floats, places: Indices | None) -> bool:
        """Whether expanded shells have the very same stress on both faces."""
        if not len(self._expanded):
            return False
        if places is not None:
            given = tensors
            tensors = np.full((len(self._mesh.points), 6), np.nan)
            tensors[places] = given
        bottom = tensors[self._expanded[:, :4]]
        same = (bottom == tensors[self._expanded[:, 4:]]).all(axis=(1, 2)) & bottom.any(axis=(1, 2))
        if not same.any():
            return False
        middles = self._mesh.points[self._expanded[same], 2].mean(axis=1)
        return _off_the_plane(middles, self._mesh) or has_transverse_shear(bottom[same])


def _off_the_plane(heights: Floats, mesh: Mesh) -> bool:
    """CalculiX takes plane and axisymmetric elements only at z = 0."""
    return bool(np.abs(heights).max(initial=0) > _IN_THE_PLANE * np.ptp(mesh.points, axis=0).max())


def _deflects(block: _Block) -> bool:
    return leaves_the_plane(block.records.read()[1])


def read(file: InputFile, options: Options) -> Source:
    """The mesh now, each result when it is asked for."""
    with file.open() as stream:
        contents = _Contents(file, stream)
    if not contents.nodes:
        raise FatigueError(
            "it holds no nodes. Ask CalculiX for results with *NODE FILE and *EL FILE."
        )
    ids, points = (
        np.concatenate(parts)
        for parts in zip(*(block.read() for block in contents.nodes), strict=True)
    )
    nodes = Numbering(ids, "node")
    cells, materials = cell_blocks(contents.cells, nodes)
    mesh = Mesh(
        points, cells, ids, cell_sets=sets_by_label(materials, contents.material_names, "material")
    )
    reader = _Reader(mesh, nodes)

    results = []
    strains = []
    scalars: defaultdict[str, list[Callable[[], Floats]]] = defaultdict(list)
    deflects = None
    shapes = {
        (block.solver_step, block.increment): partial(reader.nodal, block)
        for block in contents.blocks
        if block.kind == "mode" and block.name == "DISP" and len(block.labels) == 3
    }
    for block in _with_complex_parts(contents.blocks):
        if block.name in _STRESSES and (order := labelled_order(block.labels)):
            cut_short = not contents.closed and block.solver_step == contents.blocks[-1].solver_step
            text = "the solver's last step may not have reached its end. Let the run finish."
            shape = shapes.get((block.solver_step, block.increment))
            results.append(
                Stored(
                    block.name,
                    "node",
                    partial(reader.stress, block, order),
                    block.time,
                    secondary=block.name != "STRESS",
                    warnings=(doubt("unfinished_run", text),) * cut_short,
                    solver_step=block.solver_step,
                    increment=block.increment,
                    kind=block.kind,
                    mode=Mode(block.time, block.modal_mass, None, shape)
                    if block.kind == "mode"
                    else None,
                )
            )
        elif block.name in ("TOSTRAIN", "MESTRAIN") and (order := labelled_order(block.labels)):
            load = partial(reader.stress, block, order)
            strains.append(
                Stored(block.name, "node", load, block.time, solver_step=block.solver_step)
            )
        elif len(block.labels) == 1:
            scalars[block.name].append(partial(reader.scalar, block))
        elif block.name == "DISP" and len(block.labels) == 3:
            deflects = partial(_deflects, block)
    flat = cell_dimensions(mesh) == 2
    return Source(
        mesh,
        results,
        dict(scalars),
        materials,
        shells=flat
        if flat.any() and _off_the_plane(points[nodes_of_cells(mesh, flat), 2], mesh)
        else None,
        deflects=deflects,
        strains=strains,
        strain_shear="tensor",
        surface_mend=EXPANDED_OUTPUT,
        warnings=() if contents.closed else (warning("no_closing_line", _UNFINISHED),),
    )
