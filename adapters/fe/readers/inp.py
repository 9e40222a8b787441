"""The mesh, sets and sections of an Abaqus or CalculiX input file (.inp)."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from fatigue_post.doubts import warning
from fatigue_post.errors import FatigueError
from fatigue_post.mesh.mesh import Mesh

from ..assembly import REPEATED_NUMBERS, assembled, repeats_numbers
from ..cells import Numbering, cell_count
from ..input_file import InputFile, refusing
from ..output_requests import as_requested
from ..source import Options, Output, Source
from .inp_cards import Card, cards_of
from .inp_part import MATERIAL, SHELL, Allowance, Part

_IN_TIME = ("STATIC", "DYNAMIC", "VISCO", "COUPLEDTEMPERATURE-DISPLACEMENT")
_OWN_CLOCK = {"TIMERESET", "TOTALTIMEATSTART", "RIKS"}


def _placed(mesh: Mesh, card: Card | None) -> Mesh:
    """An instance is shifted, then turned about the line through two points."""
    rows = card.table(7) if card and card.text.strip() else np.empty((0, 7))
    points = mesh.points + (rows[0, :3] if len(rows) else 0)
    if len(rows) > 1 and rows[1, 6]:
        from scipy.spatial.transform import Rotation

        start = rows[1, :3]
        axis = rows[1, 3:6] - rows[1, :3]
        points = start + Rotation.from_rotvec(
            np.radians(rows[1, 6]) * axis / np.linalg.norm(axis)
        ).apply(points - start)
    return replace(mesh, points=points)


class _Clock:
    """The total time at the end of each step, up to the first step that does not simply add its period."""

    def __init__(self) -> None:
        self.ends: list[float] = []
        self._steps = 0

    def take(self, card: Card) -> None:
        settings = set(card.settings)
        if card.keyword == "STEP":
            self._steps += 2 if "PERTURBATION" in settings else 1
        elif (
            card.keyword in _IN_TIME
            and self._steps == len(self.ends) + 1
            and not settings & _OWN_CLOCK
        ):
            first_row = [*next(iter(card.rows()), []), "", ""]
            with suppress(ValueError):
                period = float(first_row[1].lower().replace("d", "e") or 1)
                self.ends.append(sum(self.ends[-1:]) + period)


class _Deck:
    """The instances of a file's parts, and under "" what it defines outside them."""

    def __init__(self, file: InputFile) -> None:
        self.files: list[Path] = []
        allowance = Allowance()
        self.instances = {"": Part(allowance)}
        self.places: dict[str, Card] = {}
        self.oriented = False
        self._has_shells = False
        self._requests = Output()
        self._clock = _Clock()
        parts: dict[str, Part] = {}
        names = {"": ""}
        current = self.instances[""]
        for card in cards_of(file, self.files):
            allowance.earn(card)
            self._note_axes(card)
            self._clock.take(card)
            if card.keyword == "PART":
                current = parts[card.settings["NAME"].upper()] = Part(allowance)
            elif card.keyword == "INSTANCE":
                name = names[card.settings["NAME"].upper()] = card.settings["NAME"]
                current = self.instances[name] = parts[card.settings["PART"].upper()].copy()
                self.places[name] = card
            elif card.keyword in ("ENDPART", "ENDINSTANCE"):
                current = self.instances[""]
            elif card.keyword in ("NSET", "ELSET") and "INSTANCE" in card.settings:
                self.instances[names[card.settings["INSTANCE"].upper()]].take(card)
            elif (
                card.keyword in ("NSET", "ELSET") and self.places and current is self.instances[""]
            ):
                self._take_dotted(card, names)
            else:
                current.take(card)

    @property
    def output(self) -> Output:
        """Only shells and oriented sections have local axes."""
        local = self._requests.local and (self.oriented or self._has_shells)
        return replace(
            self._requests, oriented=self.oriented, local=local, step_ends=tuple(self._clock.ends)
        )

    def _note_axes(self, card: Card) -> None:
        settings = card.settings
        if card.keyword.endswith("SECTION"):
            plies = card.rows() if "COMPOSITE" in settings else []
            self.oriented |= "ORIENTATION" in settings or any(
                row[3].strip("0. ") for row in plies if len(row) > 3
            )
        elif card.keyword == "ELEMENT":
            name = settings["TYPE"].upper()
            self._has_shells |= bool(SHELL.match(name))
            self.oriented |= name.startswith(("SC", "CSS"))  # continuum shells have a shell's axes
        elif (
            card.keyword in ("ELFILE", "ELEMENTOUTPUT")
            and "S" in card.text.upper().replace(",", " ").split()
        ):
            self._requests = Output(
                asks_for_frd=self._requests.asks_for_frd or card.keyword == "ELFILE",
                local=self._requests.local or settings.get("GLOBAL", "").upper() == "NO",
                section_forces=self._requests.section_forces or "SECTIONFORCES" in settings,
            )

    def _take_dotted(self, card: Card, names: dict[str, str]) -> None:
        """An assembly's set may list members as instance.number, instance.set, or other sets of the assembly."""
        members = defaultdict(list)
        for cell in (
            cell for row in card.rows() for cell in row if cell and "GENERATE" not in card.settings
        ):
            instance, _, member = cell.rpartition(".")
            holders = [
                name
                for name, part in self.instances.items()
                if part.spelt(cell) in part.sets[card.keyword == "ELSET"]
            ]
            for name in holders or [names[instance.upper()]]:
                members[name].append(cell if holders else member)
        for name, cells in members.items() or [("", [card.text])]:
            self.instances[name].take(replace(card, text=",".join(cells)))


def _with_materials(source: Source) -> Source:
    """The sets of the materials become labels, and sets under the materials' names."""
    mesh = source.mesh
    own = {name[1:]: cells for name, cells in mesh.cell_sets.items() if name.startswith(MATERIAL)}
    labels = np.zeros(cell_count(mesh), np.int64)
    for label, cells in enumerate(own.values(), 1):
        labels[cells] = label
    sets = own | {name: cells for name, cells in mesh.cell_sets.items() if MATERIAL not in name}
    return replace(
        source, mesh=replace(mesh, cell_sets=sets), materials=labels if own else source.materials
    )


def read(file: InputFile, options: Options) -> Source:
    """A mesh without results, for a table to be joined to."""
    if file.head().lstrip().startswith(b"$"):
        raise FatigueError("Gmsh's format 1 is not read. Save it as version 4.1 or 2.2.")
    deck = _Deck(file)
    # An assembly's own nodes are reference points, whose numbers would clash with those of the instances.
    used = {name: part for name, part in deck.instances.items() if part.elements or not deck.places}
    meshes = {name: _placed(part.mesh(), deck.places.get(name)) for name, part in used.items()}
    mesh, parts = assembled(meshes)
    shells = [part.shells(meshes[name]) for name, part in used.items()]
    source = Source(
        mesh,
        parts=parts,
        shells=np.concatenate([np.empty(0, bool), *shells]),
        output=deck.output,
        files=tuple(deck.files),
        warnings=(REPEATED_NUMBERS,) * repeats_numbers(mesh),
    )
    return _with_materials(source)


def with_sets(source: Source, file: InputFile) -> Source:
    """The source with the sets, materials and shell thicknesses of an input file, matched by number."""
    with refusing(file.name):
        deck = _Deck(file)
        mesh = source.mesh
        parts = [part for part in deck.instances.values() if part.elements or not deck.places]
        if len(parts) != 1:
            raise FatigueError(
                "its instances count their numbers anew. Write it without parts and assemblies."
            )
        if not any(parts[0].sets):
            raise FatigueError("it defines no sets. Give an input file with *NSET or *ELSET.")
        nodes = Numbering(mesh.node_ids, "node")
        own = _placed(replace(parts[0], elements=[]).mesh(), next(iter(deck.places.values()), None))
        found = nodes.search(own.node_ids)
        gaps = np.abs(own.points - mesh.points[found]).max(axis=1) * (found >= 0)
        if mesh.points.any() and gaps.max(initial=0) > 1e-4 * np.abs(mesh.points).max():
            raise FatigueError(
                f"its node {own.node_ids[np.argmax(gaps)]} lies elsewhere in the results. Give the solved input."
            )
        short = [
            name
            for name in parts[0].sets[0]
            if (nodes.search(parts[0].members(False, name)) < 0).any()
        ]
        text = (
            f"it lacks nodes of the sets {', '.join(short[:10])} of {file.name}. "
            "CalculiX renumbers the nodes of shells and beams: use element sets for those."
        )
        source = replace(
            source,
            mesh=parts[0].applied(mesh),
            shells=parts[0].shells(mesh) if parts[0].elements else source.shells,
            files=(*source.files, *deck.files),
            warnings=(*source.warnings, *[warning("sets_lack_nodes", text)] * bool(short)),
        )
        return _with_materials(as_requested(source, deck.output))
