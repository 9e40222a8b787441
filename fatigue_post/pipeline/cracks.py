"""A job's cracks: each gets the loads, the material and the nodes that it needs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..cracks.assess import CrackJob
from ..cracks.crack import Crack, named_in_errors
from ..cracks.outcome import CrackGrowth
from ..doubts import doubt, prefixed, warning
from ..engine.execution import Execution
from ..errors import FatigueError, suggestion
from ..loads.load import Event
from ..materials.material import Material
from ..mesh.mesh import Mesh
from ..wording import load_name
from .job import Analysis, Job
from .preprocess import loading_of
from .selection import chosen_rows

_MUCH_SHORTER = 0.8


@dataclass(frozen=True, eq=False)
class Cracks:
    cracks: tuple[CrackGrowth, ...]
    fields: dict[str, Floats]
    warnings: tuple[str, ...]


def grow_cracks(job: Job, damage: Floats | None, execution: Execution) -> Cracks:
    """``damage`` is that of the life map, which places a crack at the hot spot."""
    if not all(isinstance(crack, Crack) for crack in job.cracks):
        raise FatigueError("Give the cracks as a list of Crack objects.")
    names = [crack.name for crack in job.cracks]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise FatigueError(f"Two cracks are named {repeated[0]!r}. Give each a name of its own.")
    found = []
    fields: dict[str, Floats] = {}
    warnings: list[str] = []
    for crack in job.cracks:
        with named_in_errors(crack):
            own = _job_of(crack, job, execution)
            growth, remarks = own.assess(damage)
            found.append(growth)
            warnings += remarks
            warnings += prefixed(f"Crack {crack.name!r}: ", _unfelt(crack, job))
            if "crack_life" in job.fields:
                life, remarks = own.life_map()
                fields["crack_life"] = np.fmin(fields.get("crack_life", np.nan), life)
                warnings += remarks
                warnings += _worse_places(crack, growth.life, life, own.loading.mesh)
    return Cracks(tuple(found), fields, tuple(warnings))


def _unfelt(crack: Crack, job: Job) -> Iterator[str]:
    """What else the job says of the part, and this crack does not feel."""
    notch = job.analysis.notch
    at_weld = any(str(crack.at) == weld.name for weld in job.welds)
    with_mk = at_weld or crack.attachment_length is not None
    if notch is not None and notch.method == "factor" and crack.radius is None and not with_mk:
        yield doubt(
            "crack_notch",
            "it grows under the nominal stress, without the notch factor. If it is in the notch, "
            "model the notch, or grow it in a job whose stress includes Kt.",
        )
    has_toes = any(weld.method in ("hot_spot", "structural_stress") for weld in job.welds)
    if has_toes and not with_mk and (_is_searched(crack) or "crack_life" in job.fields):
        yield warning(
            "toes_without_mk",
            "the search for its place, like crack_life, takes no Mk at the toes, where its life may be "
            "several times shorter. Add a crack with the weld's name as at.",
        )
    if job.analysis.survival is not None:
        text = "survival does not apply to it. Its life is as safe as its law."
        yield warning("crack_survival", text)


def _worse_places(crack: Crack, life: float, by_node: Floats, mesh: Mesh | None) -> Iterator[str]:
    """The hot spot is found by its stress, but a thin wall or a side can matter more to a flaw."""
    if mesh is not None and _is_searched(crack) and (by_node < _MUCH_SHORTER * life).any():
        worst = np.nanargmin(by_node)
        yield warning(
            "crack_elsewhere",
            f"Crack {crack.name!r}: at node {mesh.node_ids[worst]} the same flaw lasts {by_node[worst]:.3g} in "
            f"place of {life:.3g}, which the verdict does not see. If it can lie there, give that node as at.",
        )


def _is_searched(crack: Crack) -> bool:
    return crack.at is None or str(crack.at) == "hot_spot"


def grown_under(
    job: Job, before: Sequence[CrackGrowth], factor: float, execution: Execution
) -> tuple[CrackGrowth, ...]:
    """The job's cracks where they were ``before``, under loads so many times as high."""
    events = [
        replace(
            event, loads=[replace(one, fe_load=float(one.fe_load) / factor) for one in event.loads]
        )
        for event in job.events
    ]
    cracks = []
    for crack, found in zip(job.cracks, before, strict=True):
        at = found.node if _is_searched(crack) else crack.at
        cracks.append(replace(crack, at=at, inspection=None))
    again = replace(
        job,
        loads=events,
        repeats=1.0,
        residue="repeat",
        duration=None,
        cracks=tuple(cracks),
        fields=(),
    )
    return grow_cracks(again, None, execution).cracks


def _job_of(crack: Crack, job: Job, execution: Execution) -> CrackJob:
    events = job.events
    is_static = all(load.static is not None for event in events for load in event.loads)
    if events and is_static and crack.toughness is None:
        raise FatigueError(
            "every load is static, so it does not grow. Give toughness to assess it, or add a cycle."
        )
    primary, secondary = _by_class(events, crack) if crack.secondary else ([], [])
    plain = replace(
        job,
        loads=[*events, *primary, *secondary],
        repeats=1.0,
        residue="repeat",
        duration=None,
        schedule=None,
        analysis=Analysis(),
        welds=(),
        allowable_damage=1.0,
        fields=(),
    )
    loading = loading_of(plain)
    assert loading is not None
    analysis = job.analysis
    nodes = "surface" if analysis.nodes is None else analysis.nodes
    rows, _ = chosen_rows(loading, nodes, analysis.exclude)
    return CrackJob(
        crack,
        loading,
        len(events),
        len(primary),
        job.schedule,
        _weakest(job),
        job.welds,
        job.symmetry,
        np.unique(loading.node[rows]),
        job.pass_length,
        execution,
    )


def _by_class(events: list[Event], crack: Crack) -> tuple[list[Event], list[Event]]:
    """The events with their primary loads alone, and with their secondary ones."""
    primary: list[Event] = []
    secondary: list[Event] = []
    known: dict[str, None] = {}
    for event in events:
        names = [load_name(load, number) for number, load in enumerate(event.loads, 1)]
        known |= dict.fromkeys(names)
        for found, wanted in ((primary, False), (secondary, True)):
            pairs = zip(event.loads, names, strict=True)
            if loads := [load for load, name in pairs if (name in crack.secondary) == wanted]:
                found.append(replace(event, loads=loads))
    for name in crack.secondary:
        if name not in known:
            raise FatigueError(f"secondary: no load is named {name!r}. {suggestion(name, known)}")
    return primary, secondary


def _weakest(job: Job) -> Material | None:
    """Of several materials, the one that yields first."""
    given = job.material.values() if isinstance(job.material, Mapping) else [job.material]
    materials = [one for one in given if isinstance(one, Material)]
    return min(materials, key=lambda one: one.yield_strength or np.inf, default=None)
