"""The model and the element stresses in an MSC Nastran HDF5 file. A domain is one subcase, time or mode."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from fatigue_post.arrays import Floats
from fatigue_post.doubts import doubt
from fatigue_post.errors import FatigueError

from ..archive import Archive, text_of
from ..cells import Numbering
from ..source import Mode, Options, Patch, Source, Stored
from .nastran_mesh import ELEMENTS, Bulk, NastranSource, Table, structure_of
from .nastran_stress import (
    ANALYSES,
    COMPOSITES,
    REAL_MODES,
    SHAPES,
    SHELLS,
    ElementStress,
    Placer,
    hertz,
    modal_mass,
    unread_warnings,
)
from .nastran_systems import System

_INPUT = "NASTRAN/INPUT"
_CARDS = {"GRID": "NODE", "PSHELL": "PROPERTY", "PSOLID": "PROPERTY"} | dict.fromkeys(
    ELEMENTS, "ELEMENT"
)
_STRESS = "NASTRAN/RESULT/ELEMENTAL/STRESS"
_EIGENVALUES = "NASTRAN/RESULT/SUMMARY/EIGENVALUE"
_MODE_SHAPES = "NASTRAN/RESULT/NODAL/EIGENVECTOR"
_MATERIAL_AXES = (
    "with PARAM,OMID,YES the axes of its shell stress cannot be told. Solve again without it."
)


def _bulk(archive: Archive) -> Bulk:
    if f"{_INPUT}/NODE/GRID" not in archive:
        raise FatigueError(
            "it holds results without the model. Solve with MDLPRM,HDF5,1, which writes both."
        )
    bulk = Bulk(has_laminates=f"{_INPUT}/PROPERTY/PCOMP/IDENTITY" in archive)
    for card, group in _CARDS.items():
        if (path := f"{_INPUT}/{group}/{card}") in archive:
            bulk.cards[card] = archive.table(path)
    if (path := f"{_INPUT}/COORDINATE_SYSTEM/TRANSFORMATION") in archive:
        table = archive.table(f"{path}/IDENTITY")
        numbers = archive.table(f"{path}/RDATA")["DATA"]
        columns = (table[key].tolist() for key in ("CID", "TYPE", "RINDEX"))
        for number, kind, at in zip(*columns, strict=True):
            axes = numbers[at + 2 : at + 11].reshape(3, 3)
            bulk.systems[number] = System(kind, numbers[at - 1 : at + 2], axes)
    if (path := f"{_INPUT}/PARAMETER/PVT/CHAR") in archive:
        table = archive.table(path)
        for name, value in zip(table["NAME"], table["VALUE"], strict=True):
            bulk.parameters[text_of(name)] = text_of(value)
    return bulk


class _Reader:
    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self.structure = structure_of(_bulk(archive))
        self._placer = Placer(self.structure)

    def stress(self, domain: int, spans: dict[str, slice]) -> list[Patch]:
        patches: list[Patch] = []
        for name, span in spans.items():
            table = self.archive.table(f"{_STRESS}/{name}", span)
            own = {key: column[table["DOMAIN_ID"] == domain] for key, column in table.items()}
            patches += self._placer.patches(self._element_stress(name, own))
        return patches

    def _element_stress(self, name: str, table: Table) -> ElementStress:
        """A row holds the centre, whose GRID is no node's number, and then any corners."""
        ids = table["EID"]

        def columns(*keys: str) -> Floats:
            return np.stack([table[key].reshape(len(ids), -1) for key in keys], axis=-1)

        grids = table["GRID"].reshape(len(ids), -1)[:, 1:] if "GRID" in table else None
        if name not in SHELLS:
            values = columns("X", "Y", "Z", "TXY", "TYZ", "TZX")[:, :, None].astype(np.float64)
            return ElementStress(name, ids, values, grids, systems=table["CID"])
        fibres = columns("FD1", "FD2")
        values = np.zeros((*fibres.shape, 6))
        for place, key in ((0, "X"), (1, "Y"), (3, "TXY")):
            values[..., place] = columns(f"{key}1", f"{key}2")
        refusal = _MATERIAL_AXES if self.structure.parameters.get("OMID") == "YES" else ""
        return ElementStress(name, ids, values, grids, fibres=fibres, refusal=refusal)

    def mode(self, domain: int, about: dict[str, Any]) -> Mode:
        """A domain gives the eigenvalue ω², and the summary the modal mass that goes with it."""
        eigenvalue = float(about["TIME_FREQ_EIGR"])
        mass = None
        if _EIGENVALUES in self.archive:
            table = self.archive.table(_EIGENVALUES)
            mass = modal_mass(
                table["MODE"], table["EIGEN"], table["MASS"], about.get("MODE", 0), eigenvalue
            )
        shape = partial(self._displacement, domain) if _MODE_SHAPES in self.archive else None
        return Mode(hertz(eigenvalue), mass, None, shape)

    def _displacement(self, domain: int) -> Floats:
        rows = np.flatnonzero(self.archive.read(_MODE_SHAPES, "DOMAIN_ID") == domain)
        table = self.archive.table(_MODE_SHAPES, slice(rows[0], rows[-1] + 1))
        own = table["DOMAIN_ID"] == domain
        given = np.column_stack([table[axis][own] for axis in "XYZ"])
        return self.structure.displacement(table["ID"][own], given)


def read(archive: Archive, options: Options) -> Source:
    """The mesh now, each domain when it is asked for."""
    reader = _Reader(archive)
    tables = archive.members(_STRESS)
    known = [name for name in tables if name in SHAPES]
    if not known and any(name.endswith("CPLX") for name in tables):
        raise FatigueError(
            "its stresses are complex, and those are read from an OP2. Solve with PARAM,POST,-1."
        )
    if not known and any(name.endswith("COMP") for name in tables):
        raise FatigueError(COMPOSITES)
    spans: defaultdict[int, dict[str, slice]] = defaultdict(dict)
    for name in known:
        domains = archive.read(f"{_STRESS}/{name}", "DOMAIN_ID")
        found, firsts = np.unique(domains, return_index=True)
        ends = len(domains) - np.unique(domains[::-1], return_index=True)[1]
        for domain, first, end in zip(found.tolist(), firsts.tolist(), ends.tolist(), strict=True):
            spans[domain][name] = slice(first, end)
    return NastranSource(
        reader.structure.mesh,
        list(_results(reader, spans)) if spans else [],
        materials=reader.structure.materials,
        structure=reader.structure,
        in_global_axes=True,
        faces=2 if any(name in SHELLS for name in known) else 1,
        warnings=tuple(unread_warnings(sorted(set(tables) - set(known)))),
    )


def _results(reader: _Reader, spans: dict[int, dict[str, slice]]) -> Iterator[Stored]:
    """Times, load increments and design cycles count as the increments of their subcase."""
    domains = reader.archive.table("NASTRAN/RESULT/DOMAINS")
    rows = Numbering(domains["ID"], "domain").find(sorted(spans), "a stress table")
    in_parts = "SE" in domains and len(np.unique(domains["SE"][rows])) > 1
    text = "each of its superelements is a result of its own, with no stress in the others. Assess each."
    counts: Counter[object] = Counter()
    for domain, row in zip(sorted(spans), rows, strict=True):
        about = {name: column[row].item() for name, column in domains.items()}
        kind = "spectrum" if about.get("RANDOM") else ANALYSES.get(about["ANALYSIS"])
        series = about.get("SUBCASE"), about.get("SE"), kind
        counts[series] += 1
        yield Stored(
            "STRESS",
            "element-node",
            partial(reader.stress, domain, spans[domain]),
            float(about["TIME_FREQ_EIGR"]),
            warnings=(doubt("unread_results", text),) * in_parts,
            solver_step=about.get("SUBCASE"),
            increment=(about.get("MODE") or counts[series]) if "SUBCASE" in about else None,
            kind=kind,
            mode=reader.mode(domain, about) if about["ANALYSIS"] == REAL_MODES else None,
        )
