"""The archive that the Abaqus script writes, and the mesh in it."""

from __future__ import annotations

import json
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatigue_post.arrays import Flags, Indices
from fatigue_post.errors import FatigueError
from fatigue_post.mesh.mesh import CellBlock, Mesh

from ..assembly import assembled
from ..cells import Numbering, blocks_with_start, by_order, cell_ids, dimension
from ..input_file import InputFile
from .inp_part import SHELL, cell_type

VERSION = 1
_SPRINGS = ("SPRING", "DASHPOT", "JOINT", "GAP", "CONN")
Entry = Mapping[str, Any]  # a part of the index


class Export:
    """The ``index``, and its arrays on demand. Nothing is packed, so no member is larger than the file."""

    def __init__(self, file: InputFile) -> None:
        self._file = file
        try:
            self._members = zipfile.ZipFile(_Reopened(file))
        except (zipfile.BadZipFile, NotImplementedError) as error:
            raise ValueError(error) from error
        self.index: Entry = json.loads(self._read("index.json"))
        if (version := int(self.index["version"])) > VERSION:
            raise FatigueError(
                f"its format has version {version}, and this release reads {VERSION}. Update fatigue-post."
            )

    def _read(self, name: str) -> bytes:
        member = self._members.getinfo(name)
        if member.compress_type != zipfile.ZIP_STORED or member.compress_size > self._file.size:
            raise ValueError(f"its member {name} is not as the script wrote it")
        try:
            return self._members.read(member)
        except (zipfile.BadZipFile, RuntimeError) as error:
            raise ValueError(error) from error

    def array(self, entry: Entry) -> NDArray[Any]:
        """As 64-bit numbers."""
        kind = {"<i4": np.int64, "<f4": np.float64, "<f8": np.float64}[entry["type"]]
        values = np.frombuffer(self._read(entry["member"]), entry["type"])
        return values.reshape(entry["shape"]).astype(kind)


class _Reopened:
    """A stream that holds no file open between reads, so that the script can replace it."""

    def __init__(self, file: InputFile) -> None:
        self._file = file
        self._at = 0

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._at

    def seek(self, offset: int, whence: int = 0, /) -> int:
        self._at = max(0, offset + (0, self._at, self._file.size)[whence])
        return self._at

    def read(self, count: int = -1, /) -> bytes:
        left = self._file.size - self._at
        content = self._file.read(self._at, left if count < 0 else min(count, left))
        self._at += len(content)
        return content


@dataclass(frozen=True, eq=False)
class Instance:
    """One instance with its own labels. ``materials`` and ``shells`` are by cell.

    ``springs`` are the labels of those elements left out whose S is a force.
    """

    mesh: Mesh
    nodes: Numbering
    cells: Numbering
    materials: dict[str, Indices]
    shells: Flags
    springs: Indices
    is_oriented: bool


def _present(numbering: Numbering, labels: Indices) -> Indices:
    """Sets may also name springs, masses and the like, which are left out."""
    found = numbering.search(labels)
    return found[found >= 0]


def read_instance(export: Export, entry: Entry) -> Instance:
    """Its mesh, with sets, materials and the thickness of shells."""
    nodes = Numbering(export.array(entry["nodes"]), "node")
    points = export.array(entry["points"])
    blocks = []
    shells = [np.empty(0, bool)]
    springs = []
    for elements in entry["elements"]:
        if elements["type"].startswith(_SPRINGS):
            springs.append(export.array(elements["table"])[:, 0])
        elif known := cell_type(elements["type"]):
            table = export.array(elements["table"])
            for kind, rows, labels in by_order(known[0], table[:, 1:][:, known[1]]):
                blocks.append(CellBlock(kind, nodes.find(labels, "an element"), table[rows, 0]))
                shells.append(np.full(len(rows), bool(SHELL.match(elements["type"]))))
    mesh = Mesh(points, blocks, nodes.ids)
    cells = Numbering(cell_ids(mesh), "element")
    is_shell = np.concatenate(shells)
    thickness = np.zeros(len(is_shell))
    materials: dict[str, Indices] = {}
    for section in entry["sections"]:
        members = _present(cells, export.array(section["elements"]))
        name = section["material"]
        materials[name] = np.union1d(materials.get(name, members), members)
        thickness[members] = section["thickness"] or 0
    for place, (block, start) in enumerate(blocks_with_start(mesh)):
        own = thickness[start : start + len(block.nodes)]
        if dimension(block.kind) == 2 and is_shell[start] and (own > 0).all():
            blocks[place] = replace(block, thickness=own)
    node_sets, cell_sets = (
        {name: _present(numbering, export.array(labels)) for name, labels in entry[key].items()}
        for key, numbering in (("node_sets", nodes), ("element_sets", cells))
    )
    mesh = Mesh(points, blocks, nodes.ids, node_sets, materials | cell_sets)
    return Instance(
        mesh, nodes, cells, materials, is_shell, _joined(springs), bool(entry["oriented"])
    )


class Assembly:
    """All instances as one ``mesh``. ``places`` gives the nodes and the cells of each in it."""

    def __init__(self, export: Export) -> None:
        self._export = export
        self.instances = {
            entry["name"]: read_instance(export, entry) for entry in export.index["instances"]
        }
        mesh, self.places = assembled({name: one.mesh for name, one in self.instances.items()})
        # A set of the assembly goes before the union of the instances' sets that have its name.
        self.mesh = replace(
            mesh,
            node_sets={**mesh.node_sets, **self._sets(export.index["node_sets"], on_cells=False)},
            cell_sets={**mesh.cell_sets, **self._sets(export.index["element_sets"], on_cells=True)},
        )
        self.shells = _joined([one.shells for one in self.instances.values()]).astype(bool)
        self.materials = np.full(len(self.shells), -1)
        labels: dict[str, int] = {}
        for name, instance in self.instances.items():
            for material, cells in instance.materials.items():
                label = labels.setdefault(material, len(labels))
                self.materials[self.places[name][1][cells]] = label

    def _sets(self, sets: Entry, on_cells: bool) -> dict[str, Indices]:
        found = {}
        for name, by_instance in sets.items():
            members = []
            for own in filter(self.instances.__contains__, by_instance):
                numbering = self.instances[own].cells if on_cells else self.instances[own].nodes
                present = _present(numbering, self._export.array(by_instance[own]))
                members.append(self.places[own][on_cells][present])
            found[name] = _joined(members)
        return found


def _joined(parts: Sequence[NDArray[Any]]) -> Indices:
    return np.concatenate([np.empty(0, np.int64), *parts])
