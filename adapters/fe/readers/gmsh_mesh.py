"""The sections of a Gmsh .msh file, and its mesh, as the Gmsh manual's "MSH file format" describes them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatigue_post.arrays import Floats, Indices
from fatigue_post.errors import FatigueError

from ..cells import KINDS, record_starts, unknown_cells, whole_numbers
from ..numerals import parse_numbers

_TYPES = (
    "line triangle quad tetra hexahedron wedge pyramid line3 triangle6 quad9 tetra10 hexahedron27 "
    "wedge18 - vertex quad8 hexahedron20 wedge15 pyramid13"
)
_CELL_KINDS = {code: kind for code, kind in enumerate(_TYPES.split(), 1) if kind != "-"}
_BRICK = [*range(9), 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15]
_WEDGE = [*range(7), 9, 7, 12, 14, 13, 8, 10, 11]
TO_VTK_ORDER = {
    "tetra10": [*range(8), 9, 8],
    "hexahedron20": _BRICK,
    "hexahedron27": [*_BRICK, 22, 23, 21, 24, 20, 25, 26],
    "wedge15": _WEDGE,
    "wedge18": [*_WEDGE, 15, 17, 16],
    "pyramid13": [*range(6), 8, 10, 6, 7, 9, 11, 12],
}
_HEADING = re.compile(rb"\s*(?:\xef\xbb\xbf)?\$(\w{1,80})[ \t\r]*\n")
INT, SIZE, DOUBLE = "<i4", "<i8", "<f8"


class Section:
    """Lines of text, and then numbers in text or binary."""

    def __init__(self, name: str, content: bytes, is_binary: bool) -> None:
        self.name = name
        self.is_binary = is_binary
        self._content = content
        self._at = 0
        self._numbers: Floats | None = None

    def line(self) -> str:
        end = self._content.index(b"\n", self._at)
        line = self._content[self._at : end]
        self._at = end + 1
        return line.decode("utf-8", "replace").strip()

    def lines(self) -> list[str]:
        """As many as the next line announces."""
        return [self.line() for _ in range(int(self.line()))]

    def rest(self) -> bytes:
        return self._content[self._at :]

    def take(self, kind: str, count: int | None = None) -> NDArray[Any]:
        """The next numbers, or all the rest."""
        if self.is_binary:
            size = np.dtype(kind).itemsize
            left = (len(self._content) - self._at) // size
        else:
            if self._numbers is None:
                self._numbers = parse_numbers(self.rest())
                self._at = 0
            size = 1
            left = len(self._numbers) - self._at
        count = left if count is None else int(count)
        if not 0 <= count <= left:
            raise EOFError(f"${self.name} ends early")
        start = self._at
        self._at += count * size
        if self._numbers is None:
            values = np.frombuffer(self._content, kind, count, start)
        else:
            values = self._numbers[start : self._at]
        return values if kind == DOUBLE else whole_numbers(values, f"the numbers in ${self.name}")

    def one(self, kind: str) -> int:
        return int(self.take(kind, 1)[0])

    def rows(self, count: int, width: int) -> tuple[Indices, Floats]:
        """All that follows the lines, as ``count`` rows of a number and ``width`` values."""
        if self.is_binary:
            layout = [("id", INT), ("values", DOUBLE, (width,))]
            records = np.frombuffer(self._content, layout, count, self._at)
            return records["id"].astype(np.int64), records["values"]
        table = parse_numbers(self.rest()).reshape(count, 1 + width)
        return whole_numbers(table[:, 0], f"the numbers in ${self.name}"), table[:, 1:]

    def ragged_rows(self, count: int, width: int) -> Iterator[tuple[Indices, Floats]]:
        """The same for rows that tell how many nodes they have values for: (rows, nodes, width) of each length."""
        rest = self.rest()
        words = np.frombuffer(rest, INT, len(rest) // 4) if self.is_binary else parse_numbers(rest)
        node_words = 2 * width if self.is_binary else width
        bounds = record_starts(words, count, lambda at: (2 + int(words[at + 1]) * node_words, [1]))
        lengths = np.diff(bounds)
        for length in np.unique(lengths).tolist():
            table = words[bounds[:-1][lengths == length, None] + np.arange(length)]
            values = np.ascontiguousarray(table[:, 2:]).view(DOUBLE)
            ids = whole_numbers(table[:, 0], f"the numbers in ${self.name}")
            yield ids, values.reshape(len(table), -1, width)


def sections(content: bytes) -> tuple[int, list[Section]]:
    """The format's major version, and the sections."""
    found = []
    at = major = 0
    is_binary = False
    while heading := _HEADING.match(content, at):
        name = heading[1].decode()
        end = content.find(b"$End" + heading[1], heading.end())
        if end < 0:
            raise EOFError(f"${name} has no end")
        found.append(Section(name, content[heading.end() : end], is_binary))
        at = end + len(name) + 4
        if name == "MeshFormat":
            version, binary, size = found[-1].line().split()
            is_binary = binary == "1"
            is_usual = size == "8" and found[-1].rest().startswith(b"\1\0\0\0")
            if version not in ("2", "2.0", "2.1", "2.2", "4.1") or (is_binary and not is_usual):
                raise FatigueError(
                    f"Gmsh's format {version} is not read so. Save it as version 4.1 or 2.2, in text."
                )
            major = int(version[0])
    if content[at:].strip() or not major:
        raise ValueError(f"no section begins at byte {at}")
    return major, found


@dataclass(frozen=True, eq=False)
class Elements:
    """Some elements of one kind: their numbers, those of their nodes in Gmsh's order, and their physical groups."""

    kind: str
    ids: Indices
    nodes: Indices
    groups: tuple[int, ...]


def _kind(code: int) -> str:
    if code not in _CELL_KINDS:
        raise unknown_cells(f"elements of Gmsh type {code}")
    return _CELL_KINDS[code]


def nodes_of(section: Section, major: int) -> Iterator[tuple[Indices, Floats]]:
    """Numbers and coordinates."""
    if major == 2:
        yield section.rows(int(section.line()), 3)
        return
    for _ in range(section.take(SIZE, 4)[0]):
        dimension, _, is_parametric = section.take(INT, 3).tolist()
        count = section.one(SIZE)
        width = 3 + dimension * is_parametric
        ids = section.take(SIZE, count)
        yield ids, section.take(DOUBLE, count * width).reshape(count, width)[:, :3]


def entity_groups(section: Section) -> dict[tuple[int, int], tuple[int, ...]]:
    """The physical groups of each (dimension, entity), from $Entities or $PartitionedEntities."""
    is_partitioned = section.name != "Entities"
    if is_partitioned:
        section.take(INT, 2 * section.take(SIZE, 2)[1])
    groups = {}
    for dimension, count in enumerate(section.take(SIZE, 4).tolist()):
        for _ in range(count):
            entity = section.one(INT)
            parent_dimension = dimension
            if is_partitioned:
                parent_dimension = section.take(INT, 2)[0]
                section.take(INT, section.one(SIZE))
            section.take(DOUBLE, 6 if dimension else 3)
            own = np.abs(section.take(INT, section.one(SIZE))).tolist()
            groups[dimension, entity] = tuple(own) if parent_dimension == dimension else ()
            if dimension:
                section.take(INT, section.one(SIZE))
    return groups


def elements_by_entity(
    section: Section, groups: dict[tuple[int, int], tuple[int, ...]]
) -> Iterator[Elements]:
    """Those of format 4.1."""
    for _ in range(section.take(SIZE, 4)[0]):
        dimension, entity, code = section.take(INT, 3).tolist()
        kind = _kind(code)
        width = 1 + KINDS[kind][2]
        table = section.take(SIZE, section.one(SIZE) * width).reshape(-1, width)
        yield Elements(kind, table[:, 0], table[:, 1:], groups.get((dimension, entity), ()))


def _text_layout(words: Indices, at: int) -> tuple[int, list[int]]:
    return 3 + int(words[at + 2]) + KINDS[_kind(int(words[at + 1]))][2], [1, 2]


def _binary_layout(words: Indices, at: int) -> tuple[int, list[int]]:
    code, count, tags = words[at : at + 3].tolist()
    return 3 + count * (1 + tags + KINDS[_kind(code)][2]), [0, 1, 2]


def tagged_elements(section: Section) -> Iterator[Elements]:
    """Those of format 2.2, whose first tag is their physical group."""
    announced = int(section.line())
    words = section.take(INT)
    layout = _binary_layout if section.is_binary else _text_layout
    bounds = record_starts(words, None, partial(layout, words))
    starts = bounds[:-1]
    heads = np.column_stack(
        [words[starts + (not section.is_binary)], words[starts + 2], np.diff(bounds)]
    )
    tables = defaultdict(list)
    for code, tags, length in np.unique(heads, axis=0).tolist():
        records = words[
            starts[(heads == (code, tags, length)).all(axis=1), None] + np.arange(length)
        ]
        if section.is_binary:
            table = records[:, 3:].reshape(-1, 1 + tags + KINDS[_kind(code)][2])
        else:
            table = np.delete(records, [1, 2], axis=1)
        tables[_kind(code), tags].append(table)
        announced -= len(table)
    if announced:
        raise ValueError("$Elements does not hold as many elements as it announces")
    for (kind, tags), parts in tables.items():
        table = np.concatenate(parts)
        groups = table[:, 1] if tags else np.zeros(len(table), np.int64)
        for group in np.unique(groups).tolist():
            rows = table[groups == group]
            yield Elements(kind, rows[:, 0], rows[:, 1 + tags :], (group,) if group else ())
