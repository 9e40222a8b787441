"""First step: all that comes before counting. Loads are factored, rows chosen, and each material gets its plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Indices
from ..doubts import as_notice
from ..errors import FatigueError
from ..loads.load import Event, Load, Sine
from ..loads.loading import Loading
from ..materials.material import Material
from ..mesh.lengths import size_warnings
from .job import Analysis, Job
from .plans import Choice, plan_of
from .prepared import PreparedJob, Zone
from .selection import chosen_rows, material_rows


def loading_of(job: Job) -> Loading | None:
    """The loads in factored form, before any notch method. Welds that are read from channels alone have none."""
    events = job.events
    if not events:
        return None
    if job.cracks and not job.has_base_material and not job.welds:
        events = [_with_a_cycle(event) for event in events]
    memory = job.analysis.method != "stress_life"
    with_strain = job.analysis.option("notch_rule") == "solver"
    if with_strain and (job.welds or job.cracks):
        raise FatigueError(
            'The weld codes take elastic stress, as cracks do. Assess them in a job without notch_rule = "solver".'
        )
    temperature = _changing_temperature(job.analysis)
    loading = Loading.of(
        events, job.mesh, job.schedule, memory, with_strain, temperature, job.spectral
    )
    if memory and loading.is_random:
        raise FatigueError(
            'Local strain needs the stress in time, which a PSD does not hold. Use method = "stress_life", '
            "or give a record as a channel."
        )
    if with_strain:
        loading = replace(
            loading,
            warnings=tuple(w for w in loading.warnings if as_notice(w).code != "plastic_run"),
        )
    if loading.mesh is not None and job.depends_on_size:
        loading = replace(loading, warnings=(*size_warnings(loading.mesh), *loading.warnings))
    return loading


def _with_a_cycle(event: Event) -> Event:
    """A flaw can break under static loads alone, so those get a cycle of no size."""
    if any(load.static is None for load in event.loads):
        return event
    still = Load(event.loads[0].stress, sine=Sine(0.0))
    return replace(event, loads=[*event.loads, still], residue="repeat")


def _changing_temperature(analysis: Analysis) -> Floats | None:
    if analysis.given_temperature is None or not analysis.follows_temperature:
        return None
    from .temperature import changing

    return changing(analysis.given_temperature)


def preprocess(job: Job, loading: Loading, live: bool = False) -> PreparedJob:
    """The job's rows, their materials and plans, and any notch method. A monitor's job is ``live``."""
    analysis = job.analysis
    material = job.material if job.has_base_material else None
    if analysis.weakest_link is not None:
        from .failure_probability import for_weakest_link

        material, analysis = for_weakest_link(analysis.weakest_link, loading, material, analysis)
    if material is None:
        return PreparedJob(job, loading, np.broadcast_to(np.nan, (loading.rows, 3)), ())

    default_nodes = "all" if job.mesh is None else "surface"
    rows, normal = chosen_rows(
        loading, default_nodes if analysis.nodes is None else analysis.nodes, analysis.exclude
    )
    shares = material_rows(material, loading, rows)
    analysis, shares, warnings = _at_temperature(analysis, shares, loading)
    choices = _choices(analysis, shares, loading, live)
    shares = [(choice.material, rows) for choice, (_, rows) in zip(choices, shares, strict=True)]
    warnings += tuple(text for choice in choices for text in choice.warnings)
    if analysis.notch is None:
        return PreparedJob(
            job, loading, normal, _zones(choices, shares, loading), warnings=warnings
        )

    from ..notches.effective_stress import apply_notch

    if getattr(analysis.notch, "method", "") != "factor":
        _zones(choices, shares, loading)  # refuses before the long work on the mesh
    stress_life = analysis.method == "stress_life"
    notched = apply_notch(
        analysis.notch,
        loading,
        shares,
        normal,
        stress_life=stress_life,
        mean_stress=analysis.mean_stress,
    )
    zones = _zones(choices, notched.shares, notched.loading)
    return PreparedJob(
        job, notched.loading, notched.normal, zones, notched.fields, (*warnings, *notched.warnings)
    )


def _at_temperature(
    analysis: Analysis, shares: list[tuple[Material, Indices]], loading: Loading
) -> tuple[Analysis, list[tuple[Material, Indices]], tuple[str, ...]]:
    """Strain-life reads the temperature itself. For S-N curves, the materials are replaced."""
    given = analysis.given_temperature
    if given is None and not any(material.by_temperature for material, _ in shares):
        return analysis, shares, ()
    from ..low_cycle.method import as_method
    from .temperature import by_node, change_warnings, in_bands, temperature_warnings

    temperature = None if given is None else by_node(given, loading)
    name = analysis.option("name") or "strain_life"
    warnings = (
        () if name == "strain_life" else tuple(temperature_warnings(shares, given is not None))
    )
    warnings += change_warnings(given, loading)
    if name != "stress_life":
        method = replace(
            as_method(analysis.method), temperature=temperature if name == "strain_life" else None
        )
        analysis = replace(analysis, method=method, temperature=None)
    if name != "strain_life" and temperature is not None:
        shares = list(in_bands(shares, temperature, loading, low_cycle=name == "hybrid"))
    return analysis, shares, warnings


def _choices(
    analysis: Analysis, shares: Sequence[tuple[Material, Indices]], loading: Loading, live: bool
) -> list[Choice]:
    if analysis.criterion != "auto":
        return [Choice(analysis, material) for material, _ in shares]
    from .auto_criterion import automatic_choices

    return automatic_choices(analysis, shares, loading, live)


def _zones(
    choices: Sequence[Choice], shares: Sequence[tuple[Material, Indices]], loading: Loading
) -> tuple[Zone, ...]:
    zones = []
    for choice, (material, rows) in zip(choices, shares, strict=True):
        assessed, plan = plan_of(choice.analysis, material, loading)
        zones.append(Zone(assessed, plan, rows, choice))
    return tuple(zones)
