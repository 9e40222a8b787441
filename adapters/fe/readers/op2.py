"""Element stresses in an OP2 of MSC or NX Nastran, on its own mesh or on that of another file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fatigue_post.arrays import Floats, Indices
from fatigue_post.doubts import doubt, warning
from fatigue_post.errors import FatigueError
from fatigue_post.mesh.mesh import CellBlock, Mesh

from ..caching import cached
from ..input_file import InputFile
from ..source import Kind, Options, Patch, Source, Stored
from .nastran_mesh import ELEMENTS, NastranSource, Structure, structure_of
from .nastran_stress import (
    ANALYSES,
    AT_GAUSS_POINTS,
    COMPOSITES,
    REAL_MODES,
    SHELLS,
    Placer,
    hertz,
    unread_warnings,
)
from .op2_model import Geometry
from .op2_modes import ModeTables
from .op2_records import Op2File
from .op2_results import Contents, Elements, Instant, contents_of

_FREQUENCY_RESPONSE = 5
_NO_MESH = (
    'it holds no mesh. Give the bulk data as mesh = "model.bdf", or solve with PARAM,POST,-1 '
    "and without PARAM,OGEOM,NO."
)
_MATERIAL_AXES = (
    "its shells give stress in their material axes (THETA or MCID), which are not read. "
    "Solve again without PARAM,OMID,YES."
)
_OMID = doubt(
    "local_axes",
    "NX Nastran solved it with PARAM,OMID,YES. Its shell stress is taken to be in element axes, as its "
    "tables say and as MSC Nastran leaves it. To be sure, solve again without.",
)
_FOREIGN_MESH = doubt(
    "local_axes",
    "its shell stress is in element axes, which follow from the order of each element's grids, and "
    "mesh is no Nastran file. Give the bulk data as mesh.",
)
_NONLINEAR_AXES = doubt(
    "local_axes",
    "its nonlinear solids do not say which axes their stress is in, and it is taken to be in the "
    "basic ones. Ask for STRESS as well as NLSTRESS.",
)
_COMPLEX_MODE = doubt(
    "complex_part", "it is one part of a complex mode. Solve for the real modes, with SOL 103."
)
_REPEATED = doubt(
    "mid_step",
    "its subcase is stored several times, as for design cycles or the segments of a cyclic model. "
    "Check that this is the one you mean.",
)
_SUPERELEMENTS = doubt(
    "unread_results",
    "it has superelements. Those without stress output are not assessed, and any that are moved "
    "or mirrored stay where their grids are. Check that the map shows the whole part.",
)
_UNFINISHED = doubt(
    "unfinished_run",
    "it lacks its closing mark, so tables may be missing. Look for a FATAL message in the .f06.",
)
_OTHER_WRITERS = ("OS", "ALTAIR", "NASA")  # how their labels start


class _Reader:
    def __init__(self, op2: Op2File, structure: Structure, shell_doubts: tuple[str, ...]) -> None:
        self._op2 = op2
        self._structure = structure
        self._shell_doubts = shell_doubts
        self._placer = Placer(structure)

    @cached
    def _modes(self) -> ModeTables:
        return ModeTables(self._op2, self._structure)

    def results(self, contents: Contents) -> Iterator[Stored]:
        """Times, frequencies and load increments count as the increments of their subcase."""
        has_linear = any(not instant.is_nonlinear for instant, _ in contents.results)
        repeated = _repeated_subcases(contents)
        counts: Counter[tuple[object, ...]] = Counter()
        for (instant, _), found in contents.results.items():
            series = (instant.subcase, ANALYSES.get(instant.analysis), instant.is_nonlinear)
            counts[series] += 1
            is_real_mode = instant.analysis == REAL_MODES and not instant.is_spectrum
            field = "NONLINEAR_STRESS" if instant.is_nonlinear else "STRESS"
            doubts = [_REPEATED] if instant.subcase in repeated else []
            if instant.is_complex and instant.analysis != _FREQUENCY_RESPONSE:
                doubts.append(_COMPLEX_MODE)
            for part in ("real", "imaginary") if instant.is_complex else ("",):
                yield Stored(
                    f"{field}_IMAG" if part == "imaginary" else field,
                    "element-node",
                    partial(self._stress, list(found.values()), part),
                    hertz(instant.value) if is_real_mode else instant.value,
                    secondary=part == "imaginary" or (instant.is_nonlinear and has_linear),
                    warnings=tuple(doubts),
                    solver_step=instant.subcase,
                    increment=instant.mode or counts[series],
                    kind=_kind(instant, part),
                    mode=self._modes.mode(instant) if is_real_mode else None,
                )

    def _stress(self, found: Sequence[Elements], part: str) -> list[Patch]:
        patches: list[Patch] = []
        for elements in found:
            ids, rows = elements.load()
            layout = elements.layout
            stress = layout.stress(ids, rows, part, elements.header.is_polar)
            if elements.header.is_spectrum:  # its principal stresses are combined on their own
                stress = replace(stress, warnings=())
            if not len(self._structure.mesh.points):
                stress = replace(stress, refusal=_NO_MESH)
            elif layout.name in SHELLS:
                refusal = _MATERIAL_AXES if elements.header.in_material_axes else ""
                doubts = (*stress.warnings, *self._shell_doubts)
                stress = replace(stress, refusal=refusal, warnings=doubts)
            elif not layout.has_system:
                stress = replace(stress, warnings=(_NONLINEAR_AXES,))
            elif any(
                self._op2.text(word[None]).startswith("GAUS") for word in np.unique(rows[:, 2])
            ):
                refusal = f"its solids give stress at Gauss points. {AT_GAUSS_POINTS}"
                stress = replace(stress, grids=None, refusal=refusal)
            patches += self._placer.patches(stress)
        return patches


def _kind(instant: Instant, part: str) -> Kind:
    if instant.is_spectrum:
        return "spectrum"
    if part and instant.analysis == _FREQUENCY_RESPONSE:
        return "real" if part == "real" else "imaginary"
    return ANALYSES.get(instant.analysis, "transient")


def _repeated_subcases(contents: Contents) -> set[int]:
    """A time may come twice where two intervals meet, but no mode or static result does."""
    counts = Counter(
        instant._replace(value=0.0) if instant.mode else instant for instant, _ in contents.results
    )
    series = Counter((instant.subcase, instant.analysis) for instant in counts)
    repeats = Counter((key.subcase, key.analysis) for key, count in counts.items() if count > 1)
    return {key[0] for key, count in repeats.items() if 2 * count >= series[key]}


def _all_elements(contents: Contents, is_nonlinear: bool) -> Iterable[Elements]:
    """Each group of elements once, from the first result that has it."""
    found: dict[tuple[int, int], Elements] = {}
    for (instant, _), groups in contents.results.items():
        if instant.is_nonlinear == is_nonlinear:
            found = groups | found
    return found.values()


def _ids(groups: Iterable[Elements]) -> Indices:
    return np.unique(np.concatenate([np.empty(0, np.int64), *(own.load()[0] for own in groups)]))


def _structure(geometry: Geometry, base: Source | None, contents: Contents) -> Structure:
    """The file's own, or that of ``base``, or else only the numbers of its elements."""
    cards = geometry.bulk.cards
    if "GRID" in cards and any(card in cards for card in ELEMENTS):
        return structure_of(geometry.bulk)
    if base is not None and len(base.mesh.points):
        if isinstance(base, NastranSource) and base.structure is not None:
            lent = base.structure
            if (
                np.array_equal(lent.mesh.points, base.mesh.points)
                and lent.materials is base.materials
            ):
                return replace(
                    lent, mesh=base.mesh, parameters={**lent.parameters, **geometry.bulk.parameters}
                )
        return Structure(base.mesh, base.materials, parameters=geometry.bulk.parameters)
    ids = _ids([*_all_elements(contents, False), *_all_elements(contents, True)])
    block = CellBlock("vertex", np.empty((len(ids), 0), np.int64), ids)
    return Structure(Mesh(np.empty((0, 3)), [block] if len(ids) else []))


def _check_has_stress(contents: Contents, has_mesh: bool) -> None:
    """A file with a mesh and no results at all can still serve as ``mesh``."""
    if contents.results:
        return
    if any(name.endswith("COMP") for name in contents.unread):
        raise FatigueError(COMPOSITES)
    if tables := sorted(contents.unread | contents.unknown) or sorted(contents.others):
        raise FatigueError(
            f"it holds no plain stress of solids or shells, only the tables {', '.join(tables[:12])}. "
            "Ask for STRESS(SORT1,PLOT) = ALL in a static, transient, modal or frequency run."
        )
    if not has_mesh:
        raise FatigueError(
            "it holds no stress, and no solids or shells. Ask for STRESS(PLOT) = ALL, with PARAM,POST,-1."
        )


def _file_warnings(
    op2: Op2File, geometry: Geometry, contents: Contents, has_mesh: bool
) -> Iterator[str]:
    yield from unread_warnings(sorted(contents.unread))
    if contents.unknown:
        yield doubt(
            "unread_results",
            f"its tables {', '.join(sorted(contents.unknown))} may hold stress, and cannot be "
            "interpreted. Ask for STRESS(SORT1), or export their stress as a table.",
        )
    if others := sorted(name for name in contents.others if name.startswith("OES")):
        text = f"the tables {', '.join(others)} hold strains, random responses or the like, and are not assessed."
        yield warning("other_tables", text)
    if geometry.placed or contents.has_superelements:
        yield _SUPERELEMENTS
    if not has_mesh:
        yield warning("no_mesh", _NO_MESH)
    if not op2.is_closed:
        yield _UNFINISHED
    nonlinear = _ids(_all_elements(contents, True))
    linear = _ids(_all_elements(contents, False)) if len(nonlinear) else nonlinear
    if len(linear) and len(left_out := np.setdiff1d(nonlinear, linear)):
        yield doubt(
            "unread_results",
            f"{len(left_out)} elements, from {left_out[0]} on, are only in its nonlinear tables. "
            'Assess them with field = "NONLINEAR_STRESS".',
        )


def _shell_doubts(op2: Op2File, structure: Structure) -> Iterator[str]:
    if structure.parameters.get("OMID") == "YES" and op2.label.startswith("NX"):
        yield _OMID
    if structure.grid_systems is None:
        yield _FOREIGN_MESH
    if op2.label.startswith(_OTHER_WRITERS):
        yield doubt(
            "local_axes",
            f"it was written by {op2.label}, and its shell stress is taken to be in the element "
            "axes of MSC Nastran. Check that against the solver's manual.",
        )


def _plastic_strain(contents: Contents, until: Instant) -> Floats:
    """That of the last nonlinear result which is not after ``until``."""
    earlier = [
        groups
        for (instant, _), groups in contents.results.items()
        if instant.is_nonlinear and (instant.subcase, instant.value) <= (until.subcase, until.value)
    ]
    groups = earlier[-1].values() if earlier else ()
    return np.concatenate([[0.0], *(own.layout.plastic_strain(own.load()[1]) for own in groups)])


def read(file: InputFile, options: Options) -> Source:
    """The mesh and the headers now, each result when it is asked for."""
    op2 = Op2File(file)
    geometry = Geometry(op2)
    contents = contents_of(op2)
    structure = _structure(geometry, options.base, contents)
    has_mesh = len(structure.mesh.points) > 0
    _check_has_stress(contents, has_mesh)
    reader = _Reader(op2, structure, tuple(_shell_doubts(op2, structure)))
    instants = [instant for instant, _ in contents.results]
    linear = [instant for instant in instants if not instant.is_nonlinear]
    plastic = [partial(_plastic_strain, contents, instant) for instant in linear or instants]
    has_shells = any(
        own.layout.name in SHELLS for found in contents.results.values() for own in found.values()
    )
    return NastranSource(
        structure.mesh,
        list(reader.results(contents)),
        materials=structure.materials,
        in_global_axes=True,
        faces=2 if has_shells else 1,
        warnings=tuple(_file_warnings(op2, geometry, contents, has_mesh)),
        plastic={"the plastic strain": plastic} if len(linear) < len(instants) else {},
        structure=structure,
    )
