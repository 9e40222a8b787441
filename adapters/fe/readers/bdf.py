"""The mesh in Nastran's bulk data: grids, solids and shells, their properties, and coordinate systems."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fatigue_post.errors import FatigueError

from ..cells import KINDS, Numbering, dimension
from ..input_file import InputFile
from ..source import Options, Source
from .bdf_cards import Cards, cards_of
from .nastran_mesh import (
    ELEMENTS,
    Bulk,
    NastranSource,
    Table,
    structure_of,
    thickness_fields,
    thickness_flag,
)
from .nastran_systems import SYSTEM_KINDS

_SYSTEMS = [f"CORD{form}{letter}" for form in "12" for letter in SYSTEM_KINDS]
_LAMINATES = ("PCOMP", "PCOMPG")
_NAMES = {"GRID", "GRDSET", "PSHELL", "PSOLID", "PARAM", *ELEMENTS, *_SYSTEMS, *_LAMINATES}


def _grids(grids: Cards, defaults: Cards) -> Table:
    """GRDSET fills the systems that are left blank. Nastran lets a card stand twice."""
    for row in grids.rows:
        if "".join(row[8:]).strip() or ("".join(row[6:]).strip() and "." not in "".join(row[2:5])):
            raise FatigueError(
                f"GRID {row[0].strip()[:16]!r} has too many fields. Write numbers with decimal points."
            )
    table: Table = {
        "ID": grids.whole(0),
        "X": np.column_stack([grids.real(place) for place in (2, 3, 4)]),
    }
    for key, place in (("CP", 1), ("CD", 5)):
        table[key] = grids.whole(place, int(defaults.whole(place)[0]) if defaults.rows else 0)
    if len(np.unique(table["ID"])) == len(table["ID"]):
        return table
    _, firsts = np.unique(np.column_stack(list(table.values())), axis=0, return_index=True)
    return {key: column[np.sort(firsts)] for key, column in table.items()}


def _elements(cards: Cards) -> Table:
    """A blank property is the element's own number."""
    kind = ELEMENTS[cards.name]
    ids = cards.whole(0)
    properties = cards.whole(1)
    table: Table = {
        "EID": ids,
        "PID": np.where(properties > 0, properties, ids),
        "G": np.column_stack([cards.whole(2 + node) for node in range(KINDS[kind][2])]),
    }
    if dimension(kind) == 2:
        table["TFLAG"] = cards.whole(thickness_flag(cards.name))
        table["T"] = np.column_stack([cards.real(place) for place in thickness_fields(cards.name)])
    return table


def _add_systems(bulk: Bulk, found: Mapping[str, Cards]) -> None:
    numbers: list[int] = []
    for name in _SYSTEMS:
        cards = found[name]
        kind = SYSTEM_KINDS[name[-1]]
        if name.startswith("CORD1"):  # a card may hold two
            rows = np.column_stack([cards.whole(place) for place in range(8)]).reshape(-1, 4)
            for row in rows[rows[:, 0] > 0]:
                bulk.add_system_by_grids(int(row[0]), kind, row[1:])
                numbers.append(int(row[0]))
        else:
            points = np.column_stack([cards.real(place) for place in range(2, 11)])
            rows = np.unique(np.column_stack([cards.whole(0), cards.whole(1), points]), axis=0)
            for row in rows:
                bulk.add_system_by_points(
                    int(row[0]), kind, int(row[1]), row[2:].astype(np.float64)
                )
                numbers.append(int(row[0]))
    Numbering(numbers, "coordinate system")  # refuses a number that stands twice


def read(file: InputFile, options: Options) -> Source:
    """A mesh without results."""
    files: list[Path] = []
    found = cards_of(file, _NAMES, files)
    if not found["GRID"].rows:
        raise FatigueError("it holds no GRID cards. Give the file with the bulk data.")
    bulk = Bulk(has_laminates=any(found[name].rows for name in _LAMINATES))
    bulk.cards = {name: _elements(found[name]) for name in ELEMENTS if found[name].rows}
    bulk.cards["GRID"] = _grids(found["GRID"], found["GRDSET"])
    shells = found["PSHELL"]
    bulk.cards["PSHELL"] = {
        "PID": shells.whole(0),
        "MID1": shells.whole(1),
        "T": shells.real(2, np.nan),
        "MID2": shells.whole(3),
    }
    bulk.cards["PSOLID"] = {"PID": found["PSOLID"].whole(0), "MID": found["PSOLID"].whole(1)}
    bulk.parameters = dict(zip(found["PARAM"].words(0), found["PARAM"].words(1), strict=True))
    _add_systems(bulk, found)
    structure = structure_of(bulk)
    return NastranSource(
        structure.mesh, materials=structure.materials, files=tuple(files[1:]), structure=structure
    )
