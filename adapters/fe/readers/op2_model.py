"""The cards of the model in an OP2. A record holds all cards of one kind, after a key of three words."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from fatigue_post.arrays import Floats
from fatigue_post.errors import FatigueError

from ..cells import KINDS, dimension
from .nastran_mesh import ELEMENTS, Bulk, Table, corner_count, thickness_fields, thickness_flag
from .nastran_systems import SPHERICAL, SYSTEM_KINDS
from .op2_records import Op2File, Words, reals

# The start of a key: the card, and the widths that the versions of MSC and NX give it.
_Cards: TypeAlias = "dict[tuple[int, ...], tuple[str, tuple[int, ...]]]"
_GRIDS_AND_SYSTEMS: _Cards = {
    (4501, 45): ("GRID", (8, 11)),
    (1801, 18): ("CORD1R", (6,)),
    (1701, 17): ("CORD1C", (6,)),
    (1901, 19): ("CORD1S", (6,)),
    (2101, 21): ("CORD2R", (13, 22)),
    (2001, 20): ("CORD2C", (13, 22)),
    (2201, 22): ("CORD2S", (13, 22)),
}
_ELEMENTS: _Cards = {
    (7308, 73): ("CHEXA", (22,)),
    (4108, 41): ("CPENTA", (17,)),
    (17200, 172, 1000): ("CPYRAM", (16, 15)),
    (5508, 55): ("CTETRA", (12,)),
    (2958, 51): ("CQUAD4", (14, 15)),
    (8009, 80): ("CQUADR", (14, 15)),
    (4701, 47): ("CQUAD8", (17, 18, 16)),
    (5959, 59): ("CTRIA3", (13, 14)),
    (9200, 92): ("CTRIAR", (13, 14)),
    (4801, 48): ("CTRIA6", (14, 15, 13)),
}
_PROPERTIES: _Cards = {(2302, 23): ("PSHELL", (11, 12)), (2402, 24): ("PSOLID", (7, 8))}
_LAMINATES = {(2706, 27), (15006, 150), (15106, 151)}
_PLACED_PARTS = {(2301, 23), (1427, 14), (827, 8), (927, 9)}  # CSUPER, SEBULK, SELOC, SEMPLN
_TABLES = {"GEOM1": _GRIDS_AND_SYSTEMS, "GEOM2": _ELEMENTS, "EPT": _PROPERTIES}
_LARGEST_ID = 500_000_000  # real numbers, read as integers, lie above it or below zero
_PARAMETER = re.compile(r"(OMID|OUGCORD)\W+(YES|NO|BASIC|GLOBAL)")


class Geometry:
    """The model as ``bulk``, and whether superelements may be ``placed`` elsewhere than their grids."""

    def __init__(self, op2: Op2File) -> None:
        self._op2 = op2
        self.bulk = Bulk()
        self.placed = False
        found: defaultdict[str, list[Words]] = defaultdict(list)
        for table, cards in _TABLES.items():
            for words in self._records(table):
                key = tuple(words[:3].tolist())
                self.bulk.has_laminates |= table == "EPT" and key[:2] in _LAMINATES
                self.placed |= table == "GEOM1" and key[:2] in _PLACED_PARTS
                if (known := cards.get(key) or cards.get(key[:2])) and len(words) > 3:
                    found[known[0]].append(_rows(words[3:], *known))
        for card, parts in found.items():
            self._add(card, _merged(card, parts))
        for words in self._records("PVT"):
            self.bulk.parameters.update(_PARAMETER.findall(op2.text(words).replace(" ", "")))

    def _records(self, table: str) -> Iterator[Words]:
        """The tables that end in N or X are changed copies, and serve only where the plain ones lack."""
        for endings in (("", "S", "0"), ("N",), ("X",)):
            names = [table + ending for ending in endings]
            if blocks := [block for block in self._op2.blocks if block.name in names]:
                return self._op2.words(record for block in blocks for record in block.records)
        return iter(())

    def _add(self, card: str, rows: Words) -> None:
        if card in ELEMENTS:
            self.bulk.cards[card] = _elements(card, rows)
            return
        whole = rows.astype(np.int64)
        if card == "GRID":
            points = self._coordinates(rows[:, 2:-3], 3)
            table = {"ID": whole[:, 0], "CP": whole[:, 1], "X": points, "CD": whole[:, -3]}
            self.bulk.cards[card] = table
        elif card.startswith("CORD1"):
            for row in whole:
                self.bulk.add_system_by_grids(int(row[0]), SYSTEM_KINDS[card[-1]], row[3:])
        elif card.startswith("CORD2"):
            for row, points in zip(whole.tolist(), self._coordinates(rows[:, 4:], 9), strict=True):
                self.bulk.add_system_by_points(row[0], SYSTEM_KINDS[card[-1]], row[3], points)
        elif card == "PSHELL":
            thickness = reals(rows)[:, 2]
            table = {"PID": whole[:, 0], "MID1": whole[:, 1], "T": thickness, "MID2": whole[:, 3]}
            self.bulk.cards[card] = table
        else:
            self.bulk.cards[card] = {"PID": whole[:, 0], "MID": whole[:, 1]}

    def _coordinates(self, words: Words, count: int) -> Floats:
        if words.shape[1] == count:
            return reals(words).astype(np.float64)
        return self._op2.doubles(words)


def _elements(card: str, rows: Words) -> Table:
    kind = ELEMENTS[card]
    whole = rows[:, : 2 + KINDS[kind][2]].astype(np.int64)
    table: Table = {"EID": whole[:, 0], "PID": whole[:, 1], "G": whole[:, 2:]}
    if dimension(kind) == 2:
        flag = thickness_flag(card)
        table["TFLAG"] = rows[:, flag] if flag < rows.shape[1] else np.zeros(len(rows))
        table["T"] = reals(rows)[:, thickness_fields(card)]
    return table


def _rows(words: Words, card: str, widths: Sequence[int]) -> Words:
    """The cards, at the width at which numbers stand where the card has numbers."""
    for width in widths:
        if len(words) % width == 0 and _fits(card, rows := words.reshape(-1, width)):
            return rows
    raise FatigueError(
        f"its {card} cards are damaged, or in a layout that is not known. "
        "Solve with PARAM,OGEOM,NO, and give the bulk data as mesh."
    )


def _fits(card: str, rows: Words) -> bool:
    def are_ids(words: Words, least: int = 1) -> bool:
        return bool(words.min() >= least and words.max() < _LARGEST_ID)

    if card == "GRID":
        return are_ids(rows[:, 0]) and are_ids(rows[:, [1, -3, -2, -1]], -1)
    if card.startswith("CORD"):
        return are_ids(rows[:, :3]) and bool((rows[:, 1:3] <= SPHERICAL).all())
    if card.startswith("P"):
        return are_ids(rows[:, 0]) and bool((rows[:, 1] >= 0).all())
    return are_ids(rows[:, : 2 + corner_count(card)])


def _merged(card: str, parts: Sequence[Words]) -> Words:
    """Superelements and design cycles each write their cards. Of a property, the last holds."""
    rows = np.concatenate(parts[::-1])
    if (np.diff(rows[:, 0]) > 0).all():
        return rows
    _, firsts, same = np.unique(rows[:, 0], return_index=True, return_inverse=True)
    if card.startswith("P"):
        return rows[np.sort(firsts)]
    # A grid's last words, its constraints and its superelement, do not move it.
    compared = rows[:, :-3] if card == "GRID" else rows
    differs = (compared != compared[firsts[same]]).any(axis=1)
    if differs.any():
        raise FatigueError(
            f"it holds {card} {rows[differs][0, 0]} twice and differently, as superelements with "
            "numbers of their own or the cycles of an optimisation do. Solve one model to a file."
        )
    return rows[np.sort(firsts)]
