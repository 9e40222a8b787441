"""The weakest link applied to a job: what it needs before the run, and the probability of failure after it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..counting.counter import Counter
from ..doubts import doubt, warning
from ..engine.random_cycles import RandomStress
from ..errors import FatigueError
from ..loads.block import Block, EventBlock
from ..loads.histories import Levels, Spectrum
from ..loads.loading import Loading
from ..materials.material import CURVES, Material
from ..materials.mean_stress import as_model
from ..mesh.faces import whole_cells
from ..mesh.stress import StressField
from ..notches.stress_gradient import dominant
from ..notches.stressed_volume import stressed_volume
from ..notches.substitute import identify
from ..notches.weakest_link import WeakestLink
from ..tensors import to_matrix, von_mises
from .job import Analysis, Materials
from .prepared import PreparedJob
from .selection import chosen_rows

_CLASHES = {
    "notch": "it accounts for the stress gradient by itself",
    "survival": "it gives the probability by itself",
    "screening": "it needs the damage at every node",
}
_BY_PRINCIPAL = ("normal_stress", "max_principal")
_BY_VON_MISES = ("signed_von_mises", "von_mises")
_PROBABILITIES = (0.001, 0.01, 0.05, 0.1, 0.5, 0.9)
_USUAL_SLOPE = 5.0
_FEWEST_CYCLES = 10


def for_weakest_link(
    link: WeakestLink, loading: Loading, material: Materials | None, analysis: Analysis
) -> tuple[Materials, Analysis]:
    """The material and the analysis to assess with."""
    if not isinstance(link, WeakestLink):
        raise FatigueError(
            f"weakest_link must be a WeakestLink, such as WeakestLink(20, volume=500), not {link!r}."
        )
    if loading.mesh is None or not (whole_cells(loading.mesh, 3) or whole_cells(loading.mesh, 2)):
        raise FatigueError(
            "The weakest link integrates over the part, so it needs a mesh with solid or shell cells."
        )
    for key, reason in _CLASHES.items():
        if getattr(analysis, key) is not None:
            raise FatigueError(
                f"The weakest link does not go with {key}: {reason}. Remove one of them."
            )
    nodes = analysis.nodes
    if nodes is None:
        analysis = replace(analysis, nodes="all" if link.volume else "surface")
    elif (
        link.volume
        and isinstance(nodes, str)
        and nodes == "surface"
        and whole_cells(loading.mesh, 3)
    ):
        raise FatigueError(
            'The weakest link over a volume needs the nodes inside too. Remove nodes = "surface".'
        )
    if link.curve is None:
        if material is None:
            raise FatigueError(
                "The weakest link needs a material, or the weld class to identify one from as curve."
            )
        return material, analysis
    if analysis.criterion == "auto":  # the class is for the principal stress
        analysis = replace(analysis, criterion="normal_stress")
    return _substitute(link, loading, material or Material(), analysis), replace(
        analysis, mean_stress="none"
    )


def _substitute(
    link: WeakestLink, loading: Loading, material: Materials, analysis: Analysis
) -> Material:
    criterion = analysis.criterion
    mean_stress = analysis.mean_stress
    why = "The weakest link's curve identifies a material"
    if not isinstance(material, Material) or any(getattr(material, key) for key in CURVES):
        raise FatigueError(
            f"{why}, but the job has S-N curves or several materials. Remove one or the other."
        )
    if material.strength_factor() != 1:
        raise FatigueError(
            f"{why} that includes roughness, size and treatment. Remove the material's factors."
        )
    if analysis.method != "stress_life" or criterion not in _BY_PRINCIPAL + _BY_VON_MISES:
        raise FatigueError(
            f"{why} for stress_life, by one of: {', '.join(_BY_PRINCIPAL + _BY_VON_MISES)}."
        )
    if mean_stress is not None and (callable(mean_stress) or as_model(mean_stress).model != "none"):
        raise FatigueError(
            f"{why} from a weld class, which allows for the mean stress already. Remove mean_stress."
        )
    if len(loading.fields) > 1 or not isinstance(loading.fields[0], StressField):
        raise FatigueError(
            f"{why} from one stress field, but the job has several. Identify it in a job with the one load that the "
            "class is for, and give the result as sn here."
        )
    assert analysis.nodes is not None
    rows, (values,) = loading.read(chosen_rows(loading, analysis.nodes)[0])
    stress = np.full(loading.rows, np.nan)
    principal = criterion in _BY_PRINCIPAL
    stress[rows] = (
        np.abs(np.linalg.eigvalsh(to_matrix(values[0]))).max(axis=1)
        if principal
        else von_mises(values[0])
    )
    return replace(
        material,
        sn=identify(link, stressed_volume(link, loading, stress / (link.nominal_stress or 1.0))),
    )


@dataclass(frozen=True, eq=False)
class Risk:
    """The ``probability`` that the part has failed, ``fields`` by row, and a ``summary`` that is fit for JSON."""

    probability: float
    fields: dict[str, Floats]
    summary: dict[str, Any]
    warnings: tuple[str, ...]


def risk_of(link: WeakestLink, prepared: PreparedJob, damage: Floats) -> Risk:
    """The risk from the ``damage`` of one pass, by row."""
    loading = prepared.loading
    broken = bool(np.isinf(damage).any())
    zone, block = prepared.at(int(loading.node[np.argmax(np.nan_to_num(damage, nan=-1.0))]))
    slope = zone.material.sn.slope if zone.material.sn else _USUAL_SLOPE
    cycles = _equivalent_cycles(block, slope)
    # This root of the damage is about linear in the stress, and so is what shape functions interpolate well.
    spread = stressed_volume(link, loading, np.where(np.isinf(damage), 0.0, damage) ** (1 / slope))
    at_unit_damage = math.log10(cycles * prepared.job.allowable_damage)
    applied = math.log10(cycles * link.life)
    log_lives = (
        np.zeros(len(spread.levels) + 1)
        if broken
        else at_unit_damage - slope * np.log10(spread.levels)
    )
    sizes = np.ones(len(log_lives)) if broken else spread.sizes
    probability = -math.expm1(-link.copies * float(sizes @ link.density(applied, log_lives)))
    with np.errstate(divide="ignore", over="ignore"):
        density = link.density(applied, at_unit_damage - np.log10(damage))
        lives = [
            np.float64(10) ** link.log_cycles(p, log_lives, sizes) / cycles for p in _PROBABILITIES
        ]
    summary: dict[str, Any] = {
        "failure_probability": probability,
        "life": float(link.life),
        "cycles": cycles * link.life,
        "volume" if link.volume else "area": link.copies * spread.total,
        "lives": {
            f"{100 * p:g} %": min(float(life), 1e20)
            for p, life in zip(_PROBABILITIES, lives, strict=True)
        },
    }
    if link.curve and (sn := zone.material.sn):
        summary["substitute"] = {
            key: getattr(sn, key) for key in ("amplitude", "cycles", "slope", "beyond_knee")
        }
        summary["substitute_log10_cf"] = math.log10(sn.cycles) + sn.slope * math.log10(
            2 * sn.amplitude
        )
    warnings = []
    if cycles * link.life < _FEWEST_CYCLES:
        warnings.append(
            warning(
                "few_cycles",
                f"The probability of failure is for {cycles * link.life:.3g} cycles only. "
                "Give the weakest link a life: the number of passes of the job that the part must last.",
            )
        )
    wanted = np.concatenate([one.rows for one in prepared.zones])
    if spread.left_out and len(np.setdiff1d(loading.node[wanted], loading.node[~np.isnan(damage)])):
        warnings.append(
            doubt(
                "no_stress",
                "The probability of failure leaves out the cells at nodes that have no stress.",
            )
        )
    return Risk(probability, {"risk_density": density}, summary, tuple(warnings))


def _equivalent_cycles(block: Block, slope: float) -> float:
    """How many of its largest cycles would do the damage of one pass at a row: small cycles hardly count."""
    amplitudes = []
    counts = []
    for event in block.events:
        for amplitude, count in _cycles_of(event):
            amplitudes.append(amplitude)
            counts.append(event.repeats * np.broadcast_to(count, amplitude.shape))
    amplitude = np.concatenate(amplitudes)
    count = np.concatenate(counts)
    return float(count @ (amplitude / amplitude.max()) ** slope) if amplitude.any() else 1.0


def _cycles_of(event: EventBlock) -> list[tuple[Floats, Any]]:
    """Amplitudes and counts of the normal stress that varies most."""
    (form,) = dominant(event.moments()[1])[3]
    if isinstance(event.history, Levels):
        _, sine, cosine = event.harmonics()
        return [(np.hypot(sine[0] @ form, cosine[0] @ form), event.history.count)]
    if isinstance(event.history, Spectrum):
        stress = RandomStress.of(
            event.history, event.unit @ form, event.source, np.zeros((1, 1)), event.source
        )
        cycles = stress.classes()
        largest = stress.largest(event.repeats).amplitude
        return [(np.minimum(cycles.amplitude, largest), cycles.count)]
    counter = Counter(event.unit @ form, np.zeros(1), event.source)
    batches = [
        *(counter.feed(piece) for piece in event.history.pieces()),
        counter.open_cycles(event.residue),
    ]
    return [(batch.amplitude, batch.count) for batch in batches]
