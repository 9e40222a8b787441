"""Gmsh .msh 2.2 and 4.1, with its views as fields.

It is not read through meshio, which keeps one step of a view, drops the numbers of nodes and elements, and
takes values in the order of their lines.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fatigue_post.arrays import Floats, Indices
from fatigue_post.doubts import doubt
from fatigue_post.errors import FatigueError
from fatigue_post.mesh.mesh import CellBlock, Mesh

from ..cells import LARGEST_SET_COUNT, Numbering, cell_count, dimension, nodes_of_cells, per_cell
from ..components import FULL_MATRIX
from ..input_file import InputFile
from ..named_arrays import Grid, source_of
from ..source import Options, Source
from ..tensor_arrays import Array
from .gmsh_mesh import (
    TO_VTK_ORDER,
    Elements,
    Section,
    elements_by_entity,
    entity_groups,
    nodes_of,
    sections,
    tagged_elements,
)

_VIEWS = ("NodeData", "ElementData", "ElementNodeData")
_DEFAULT_SCHEME = "INTERPOLATION_SCHEME"
_GROUP_WORDS = ("point", "curve", "surface", "volume")
_OWN_SCHEME = doubt(
    "gauss_points",
    "its view has an interpolation scheme of its own, and its values are taken for those at the nodes. "
    "Export the stress at the nodes.",
)


@dataclass(frozen=True, eq=False)
class _Piece:
    """A data section after its header: one step of a view, or a partition's share of it."""

    section: Section
    width: int
    count: int
    scheme: str


class _Mesh:
    """The ``grid``, and the cell of each element number. ``materials`` tells cells apart by their groups."""

    def __init__(self, major: int, found: Sequence[Section]) -> None:
        groups: dict[tuple[int, int], tuple[int, ...]] = {}
        names = {}
        nodes: list[tuple[Indices, Floats]] = []
        elements: list[Elements] = []
        for section in found:
            if section.name in ("Entities", "PartitionedEntities") and major == 4:
                groups |= entity_groups(section)
            elif section.name == "PhysicalNames":
                for line in section.lines():
                    words = line.split(maxsplit=2)
                    names[int(words[0]), int(words[1])] = words[2].strip('"')
            elif section.name == "Nodes":
                nodes += nodes_of(section, major)
            elif section.name == "Elements":
                elements += (
                    tagged_elements(section) if major == 2 else elements_by_entity(section, groups)
                )
        if not nodes:
            raise FatigueError("it holds no nodes. Save the view together with its mesh.")
        ids, points = (np.concatenate(parts) for parts in zip(*nodes, strict=True))
        self.nodes = Numbering(ids, "node")
        blocks, members = self._cells(elements)
        self.mesh = Mesh(points, blocks)
        count = cell_count(self.mesh)
        self.materials = np.zeros(count, np.int64)
        node_sets: dict[str, Indices] = {}
        cell_sets: dict[str, Indices] = {}
        for size, group in sorted(members)[-LARGEST_SET_COUNT:]:
            name = names.get((size, group)) or f"{_GROUP_WORDS[size]}_{group}"
            marked = np.zeros(count, bool)
            marked[np.concatenate([*members[size, group], cell_sets.get(name, [])]).astype(int)] = (
                True
            )
            cell_sets[name] = np.flatnonzero(marked)
            node_sets[name] = np.flatnonzero(nodes_of_cells(self.mesh, marked))
            self.materials = np.unique(2 * self.materials + marked, return_inverse=True)[1]
        self.grid = Grid(points, blocks, np.arange(count), count, node_sets, cell_sets, ids)

    def _cells(
        self, elements: Sequence[Elements]
    ) -> tuple[list[CellBlock], dict[tuple[int, int], list[Indices]]]:
        """A block a kind, and the cells of each (dimension, group).

        Format 2.2 repeats an element under a new number for each further group. It is kept once.
        """
        blocks = []
        members = defaultdict(list)
        numbers = [np.empty(0, np.int64)]
        cells = [np.empty(0, np.int64)]
        start = 0
        for kind in dict.fromkeys(part.kind for part in elements):
            parts = [part for part in elements if part.kind == kind]
            ids = np.concatenate([part.ids for part in parts])
            nodes = np.concatenate([part.nodes for part in parts])
            _, first, same = np.unique(nodes, axis=0, return_index=True, return_inverse=True)
            kept, own = np.unique(first[same.ravel()], return_inverse=True)
            in_vtk_order = nodes[kept][:, TO_VTK_ORDER.get(kind, slice(None))]
            blocks.append(CellBlock(kind, self.nodes.find(in_vtk_order, "an element"), ids[kept]))
            numbers.append(ids)
            cells.append(start + own)
            ends = np.cumsum([len(part.ids) for part in parts])
            for part, its_cells in zip(parts, np.split(cells[-1], ends[:-1]), strict=True):
                for group in part.groups:
                    members[dimension(kind), group].append(its_cells)
            start += len(kept)
        pairs = np.unique(np.column_stack([np.concatenate(numbers), np.concatenate(cells)]), axis=0)
        self._elements = Numbering(pairs[:, 0], "element")
        self._cell_of_element = pairs[:, 1]
        return blocks, members

    def values(self, name: str, pieces: Sequence[_Piece]) -> Floats:
        """One step of a view, by number. NaN where it has no value."""
        first = pieces[0]
        on_nodes = first.section.name == "NodeData"
        at_nodes = first.section.name == "ElementNodeData"
        rows = len(self.mesh.points) if on_nodes else self.grid.cell_rows
        width = first.width * (self.points if at_nodes else 1)
        values = np.full((rows, width), np.nan)
        for piece in pieces:
            if at_nodes:
                ids, given = self._element_nodes(name, piece)
            else:
                ids, given = piece.section.rows(piece.count, width)
            places = self.nodes.find(ids, name) if on_nodes else self._find(ids, name)
            earlier = values[places]
            values[places] = given
            # Partitions repeat the nodes that they share.
            if (np.abs(values[places] - given) > 0).any() or (np.abs(earlier - given) > 0).any():
                raise FatigueError(
                    f"{name} has two values for one place in one step. Give each view its own name or step."
                )
        return values

    def _find(self, ids: Indices, user: str) -> Indices:
        return self._cell_of_element[self._elements.find(ids, user)]

    @property
    def _main_blocks(self) -> list[CellBlock]:
        highest = max((dimension(block.kind) for block in self.mesh.cells), default=0)
        return [block for block in self.mesh.cells if dimension(block.kind) == highest]

    @property
    def points(self) -> int:
        """How many nodes the cells of the highest dimension have."""
        return max((block.nodes.shape[1] for block in self._main_blocks), default=1)

    def _element_nodes(self, name: str, piece: _Piece) -> tuple[Indices, Floats]:
        """The rows of the cells of the highest dimension, in VTK's order."""
        ids = [np.empty(0, np.int64)]
        values = [np.empty((0, self.points * piece.width))]
        is_main = per_cell(self.mesh, [block in self._main_blocks for block in self.mesh.cells]) > 0
        for numbers, rows in piece.section.ragged_rows(piece.count, piece.width):
            main = is_main[self._find(numbers, name)]
            if not main.any():
                continue
            if len(self._main_blocks) > 1 or rows.shape[1] != self.points:
                raise FatigueError(
                    f"{name} has values within elements of several kinds, or not at all their nodes. "
                    "Export it as NodeData."
                )
            order = TO_VTK_ORDER.get(self._main_blocks[0].kind, slice(None))
            ids.append(numbers[main])
            values.append(rows[main][:, order].reshape(len(ids[-1]), -1))
        return np.concatenate(ids), np.concatenate(values)


def read(file: InputFile, options: Options) -> Source:
    """The mesh now, each step of a view when it is asked for."""
    major, found = sections(file.read())
    mesh = _Mesh(major, found)
    views: dict[tuple[int, float, str, str], list[_Piece]] = defaultdict(list)
    for section in (section for section in found if section.name in _VIEWS):
        name, scheme, *_ = (text.strip('"') for text in [*section.lines(), "", ""])
        time = float([*section.lines(), "0"][0].replace(",", "."))
        step, width, count = map(int, section.lines()[:3])
        if not 0 < width * max(count, 1) <= file.size or width > 100:
            raise ValueError(f"{name} claims {count} rows of {width} values")
        views[step, time, name, section.name].append(_Piece(section, width, count, scheme))
    frames: dict[tuple[int, float], list[Array]] = defaultdict(list)
    for (step, time, name, where), pieces in sorted(views.items(), key=lambda item: item[0][0]):
        width = pieces[0].width
        array = Array(
            name,
            where != "NodeData",
            width,
            partial(mesh.values, name, pieces),
            order=FULL_MATRIX if width == 9 else None,
            points=mesh.points if where == "ElementNodeData" else 0,
            warnings=(_OWN_SCHEME,) * (pieces[0].scheme not in ("", _DEFAULT_SCHEME)),
        )
        frames[step, time].append(array)
    source = source_of(mesh.grid, [(time, arrays) for (_, time), arrays in frames.items()], options)
    return source if source.materials is not None else replace(source, materials=mesh.materials)
