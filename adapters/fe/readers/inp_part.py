"""The nodes, elements, sets and sections of one part of an Abaqus or CalculiX input file."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from fatigue_post.arrays import Flags, Floats, Indices
from fatigue_post.errors import FatigueError
from fatigue_post.mesh.mesh import CellBlock, Mesh

from ..cells import (
    Numbering,
    blocks_with_start,
    by_order,
    cell_count,
    cell_ids,
    dimension,
    kind_of,
    whole_numbers,
)
from .inp_cards import Card

MATERIAL = "\0"  # starts the name of a set that holds a material's cells
SHELL = re.compile(r"(?:STRI|US|S)\d")
PLANE = re.compile(r"(?:CPS|CPEG?|CG?AX|M3D)\d")
_SOLID = re.compile(r"(?:D?C3D|SC|CSS)(\d+)")
_FLAT = re.compile(r"(?:CPS|CPEG?|CG?AX|M3D|STRI|S)(\d)")
_LINE = re.compile(r"(?:B|PIPE|ELBOW|FRAME)[23][123D]|T[23]D[23]|SAX[12]")
_THREE_NODE_LINE = re.compile(r"(?:B|PIPE|ELBOW)[23]2|T[23]D3|SAX2")
_NOT_READ = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY")
_MOST_NUMBERS = 50_000_000


def cell_type(name: str) -> tuple[str, list[int]] | None:
    """The kind of an Abaqus element, and the places of its nodes in VTK's order. None for springs and the like."""
    if match := _SOLID.match(name) or _FLAT.match(name):
        size = int(match[1])
        face_centres = [26, 24, 23, 25, 21, 22, 20]
        order = [*range(20), *face_centres] if size == 27 else list(range(size))
        return kind_of(3 if match.re is _SOLID else 2, size), order
    if _LINE.match(name):  # a further node only orients the section
        order = [0, 2, 1] if _THREE_NODE_LINE.match(name) else [0, 1]
        return kind_of(1, len(order)), order
    return None


class Allowance:
    """How many numbers a file may yet generate or copy, so that a small one cannot take long."""

    def __init__(self) -> None:
        self._left = _MOST_NUMBERS

    def earn(self, card: Card) -> None:
        self._left += 2 * len(card.text)

    def spend(self, count: int) -> None:
        self._left -= count
        if self._left < 0:
            raise FatigueError(
                f"its sets and instances come to over {_MOST_NUMBERS} numbers more than it lists. "
                "Mend its ranges, or leave out the sets that are not needed."
            )


@dataclass
class Part:
    """What the cards define, by the solver's numbers. ``sets`` has those of nodes and those of elements."""

    allowance: Allowance
    nodes: list[Floats] = field(default_factory=list)
    elements: list[tuple[str, Indices]] = field(default_factory=list)
    sets: tuple[dict[str, list[Indices]], dict[str, list[Indices]]] = field(
        default_factory=lambda: ({}, {})
    )
    sections: list[Card] = field(default_factory=list)
    shell_ids: list[Indices] = field(default_factory=list)
    _spelling: dict[str, str] = field(default_factory=dict)

    def copy(self) -> Part:
        node_sets, cell_sets = (
            {name: [*pieces] for name, pieces in sets.items()} for sets in self.sets
        )
        pieces = [piece for sets in self.sets for found in sets.values() for piece in found]
        self.allowance.spend(sum(10 + len(table) for table in (*self.nodes, *pieces)))
        self.allowance.spend(sum(table.size for _, table in self.elements))
        return replace(
            self,
            nodes=[*self.nodes],
            elements=[*self.elements],
            sets=(node_sets, cell_sets),
            sections=[*self.sections],
            shell_ids=[*self.shell_ids],
            _spelling={**self._spelling},
        )

    def spelt(self, name: str) -> str:
        """Names ignore letter case, and keep their first spelling."""
        return self._spelling.setdefault(name.upper(), name)

    def add(self, of_cells: bool, name: str | None, ids: Indices) -> None:
        if name:
            self.sets[of_cells].setdefault(self.spelt(name), []).append(ids)

    def members(self, of_cells: bool, name: str) -> Indices:
        if self.spelt(name) not in self.sets[of_cells]:
            raise FatigueError(
                f"it uses the set {name[:80]!r} before defining it. Give the whole input file."
            )
        pieces = self.sets[of_cells][self.spelt(name)]
        pieces[:] = [_united(pieces)]
        return pieces[0]

    def shells(self, mesh: Mesh) -> Flags:
        """Which of the mesh's cells are shells here."""
        return np.isin(cell_ids(mesh), np.concatenate([np.empty(0, np.int64), *self.shell_ids]))

    def take(self, card: Card) -> None:
        if card.keyword in _NOT_READ or (card.keyword == "SYSTEM" and card.text.strip()):
            raise FatigueError(
                f"*{card.keyword} is not supported. Write the input file again from a pre-processor."
            )
        if card.keyword == "NODE":
            if card.settings.get("SYSTEM", "R").upper() != "R":
                raise FatigueError(
                    "its nodes are not in rectangular coordinates. Write it again from a pre-processor."
                )
            self.nodes.append(table := card.table(4))
            self.add(
                False, card.settings.get("NSET"), whole_numbers(table[:, 0], "the node numbers")
            )
        elif card.keyword == "ELEMENT":
            self._take_elements(card)
        elif card.keyword in ("NSET", "ELSET"):
            self._take_set(card, card.keyword == "ELSET")
        elif card.keyword in (
            "SOLIDSECTION",
            "SHELLSECTION",
            "MEMBRANESECTION",
            "SHELLGENERALSECTION",
        ):
            self.sections.append(card)

    def _take_elements(self, card: Card) -> None:
        name = card.settings["TYPE"].upper()
        if known := cell_type(name):
            kind, order = known
            width = 1 + len(order)
            numbers = card.table(width) if dimension(kind) == 1 else card.numbers()
            table = whole_numbers(numbers, "the elements").reshape(-1, width)
            self.elements.append((kind, table[:, [0, *(1 + place for place in order)]]))
            ids = table[:, 0]
            self.shell_ids += [ids] * bool(SHELL.match(name))
        else:  # springs, masses and the like are left out, but sections may still name their sets
            ids = np.empty(0, np.int64)
        self.add(True, card.settings.get("ELSET"), ids)

    def _take_set(self, card: Card, of_cells: bool) -> None:
        found = [np.empty(0, np.int64)]
        if not of_cells and "ELSET" in card.settings:
            chosen = self.members(True, card.settings["ELSET"])
            self.allowance.spend(len(chosen) + sum(len(table) for _, table in self.elements))
            found += [table[np.isin(table[:, 0], chosen), 1:].ravel() for _, table in self.elements]
        elif "GENERATE" in card.settings:
            for first, last, step in whole_numbers(card.table(3), "the ranges of a set").tolist():
                self.allowance.spend(abs(last - first) // abs(step or 1))
                found.append(np.arange(first, last + 1, step or 1))
        else:
            cells = [cell for row in card.rows() for cell in row if cell]
            found.append(np.array([int(cell) for cell in cells if cell.isdigit()], np.int64))
            found += [
                self.members(of_cells, cell) for cell in dict.fromkeys(cells) if not cell.isdigit()
            ]
            self.allowance.spend(sum(map(len, found)))
        self.add(
            of_cells,
            card.settings[card.keyword],
            found[1] if len(found) == 2 else np.concatenate(found),
        )

    def mesh(self) -> Mesh:
        table = np.concatenate([np.empty((0, 4)), *self.nodes])
        table = table[
            np.sort(len(table) - 1 - np.unique(table[::-1, 0], return_index=True)[1])
        ]  # the last one holds
        nodes = Numbering(table[:, 0], "node")
        by_kind = defaultdict(list)
        for full, rows in self.elements:
            for kind, chosen, ids in by_order(full, rows[:, 1:]):
                by_kind[kind].append(np.column_stack([rows[chosen, 0], ids]))
        tables = {kind: np.concatenate(parts) for kind, parts in by_kind.items()}
        blocks = [
            CellBlock(kind, nodes.find(rows[:, 1:], "an element"), rows[:, 0])
            for kind, rows in tables.items()
        ]
        return self.applied(Mesh(table[:, 1:], blocks, nodes.ids))

    def _present(self, of_cells: bool, numbering: Numbering) -> dict[str, Indices]:
        """The sets as indices, without the members and the sets that the mesh lacks."""
        found = {
            name: numbering.search(self.members(of_cells, name)) for name in self.sets[of_cells]
        }
        return {
            name: places[places >= 0]
            for name, places in found.items()
            if places.max(initial=-1) >= 0
        }

    def applied(self, mesh: Mesh) -> Mesh:
        """The mesh with those members of the sets that it has, and with the sections' materials and thicknesses."""
        node_sets = self._present(False, Numbering(mesh.node_ids, "node"))
        cell_sets = self._present(True, Numbering(cell_ids(mesh), "element"))
        thickness = np.full(cell_count(mesh), np.nan)
        for card in self.sections:
            cells = cell_sets.get(self.spelt(card.settings.get("ELSET", "")), np.empty(0, np.int64))
            if "MATERIAL" in card.settings and len(cells):
                name = MATERIAL + self.spelt(card.settings["MATERIAL"])
                cell_sets[name] = np.union1d(cell_sets.get(name, cells), cells)
            if (own_thickness := _section_thickness(card)) is not None:
                thickness[cells] = own_thickness
        blocks = []
        for block, start in blocks_with_start(mesh):
            own = thickness[start : start + len(block.nodes)]
            blocks.append(
                replace(block, thickness=own)
                if dimension(block.kind) == 2 and (own > 0).all()
                else block
            )
        return Mesh(
            mesh.points,
            blocks,
            mesh.node_ids,
            {**mesh.node_sets, **node_sets},
            {**mesh.cell_sets, **cell_sets},
        )


def _section_thickness(card: Card) -> float | None:
    """None where the section gives something else, or leaves the thickness to the nodes or to a distribution."""
    settings = card.settings
    gives_stiffness = card.keyword == "SHELLGENERALSECTION" and not {
        "MATERIAL",
        "COMPOSITE",
        "USER",
    } & set(settings)
    if (
        card.keyword == "SOLIDSECTION"
        or gives_stiffness
        or {"NODALTHICKNESS", "SHELLTHICKNESS"} & set(settings)
    ):
        return None
    layers = [row[0] for row in card.rows()[: None if "COMPOSITE" in settings else 1]]
    if not layers or not all(
        re.fullmatch(r"\+?[\d.]+([eEdD][-+]?\d+)?", layer) for layer in layers
    ):
        return None
    mirrored = 2 if "SYMMETRIC" in settings else 1
    return mirrored * sum(float(layer.lower().replace("d", "e")) for layer in layers)


def _united(pieces: list[Indices]) -> Indices:
    ids = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
    return ids if (ids[1:] > ids[:-1]).all() else np.unique(ids)
