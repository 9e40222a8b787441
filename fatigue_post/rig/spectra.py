"""Summaries of counted cycles, for comparing loads and planning tests."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_floats
from ..counting.rainflow import Cycles, rainflow
from ..doubts import warning
from ..errors import FatigueError, positive
from ..loads.schedule import places_in
from ..loads.signals import BlockProgramme, Channel
from ..result import Result

Countable: TypeAlias = "Cycles | Channel | BlockProgramme | ArrayLike"
MOST_BINS = 4096
_UNSTATED = tuple([1.0] * 2)  # told from durations that are given by its identity


@dataclass(frozen=True, eq=False)
class RainflowMatrix:
    """``count[i, j]`` cycles have a range from ``range_edges[i]`` to the next edge, and a mean likewise by j."""

    count: Floats
    range_edges: Floats
    mean_edges: Floats


@dataclass(frozen=True, eq=False)
class RangeSpectrum:
    """Each ``range`` that occurs, largest first, and the ``cycles`` that reach it."""

    range: Floats
    cycles: Floats


@dataclass(frozen=True, eq=False)
class Acceleration:
    """How many times faster a test does damage than service: at the node that fails first in service, and by node."""

    factor: float
    by_node: Floats
    warnings: tuple[str, ...] = ()


def _counted(signal: Countable) -> Cycles:
    cycles = signal if isinstance(signal, Cycles) else rainflow(signal)
    some = cycles.count > 0
    return Cycles(cycles.range[some], cycles.mean[some], cycles.count[some])


def rainflow_matrix(
    signal: Countable, bins: int | tuple[ArrayLike, ArrayLike] = 32
) -> RainflowMatrix:
    """Cycles sorted by range and mean, into so many equal ``bins`` of each, or between given edges of the two.

    Here and in its kin a signal counts as repeated; for half cycles, pass ``rainflow(signal, "half")``.
    """
    cycles = _counted(signal)
    if isinstance(bins, numbers.Integral) and 1 <= bins <= MOST_BINS:
        limits = [(0.0, cycles.range.max(initial=0)), None if len(cycles) else (0.0, 0.0)]
        count, ranges, means = np.histogram2d(
            cycles.range, cycles.mean, int(bins), limits, weights=cycles.count
        )  # type: ignore[arg-type,unused-ignore]
        return RainflowMatrix(count, ranges, means)
    edges = [as_floats(one, "bins") for one in bins] if isinstance(bins, (tuple, list)) else []
    if len(edges) != 2 or not all(
        e.ndim == 1 and 1 < len(e) <= MOST_BINS and (np.diff(e) > 0).all() for e in edges
    ):
        raise FatigueError(
            f"bins must be a whole number from 1 to {MOST_BINS}, or two lists of rising edges."
        )
    for name, values, own in zip(
        ("range", "mean"), (cycles.range, cycles.mean), edges, strict=True
    ):
        if ((values < own[0]) | (values > own[-1])).any():
            raise FatigueError(
                f"The {name}s run from {values.min():g} to {values.max():g}. Widen their bins."
            )
    return RainflowMatrix(
        np.histogram2d(cycles.range, cycles.mean, edges, weights=cycles.count)[0], *edges
    )


def range_spectrum(signal: Countable) -> RangeSpectrum:
    """The exceedance curve of the ranges, without binning."""
    cycles = _counted(signal)
    ranges, which = np.unique(cycles.range, return_inverse=True)
    return RangeSpectrum(
        ranges[::-1], np.cumsum(np.bincount(which, cycles.count)[::-1], dtype=np.float64)
    )


def equivalent_range(signal: Countable, slope: float, cycles: float) -> float:
    """The damage-equivalent load, (Σ n Δᵐ / cycles)^(1/m): the range of which so many ``cycles`` do as much damage."""
    counted = _counted(signal)
    slope = positive(slope, "slope")
    cycles = positive(cycles, "cycles")
    largest = float(counted.range.max(initial=0)) or 1.0
    return largest * math.pow(
        np.sum(counted.count * (counted.range / largest) ** slope) / cycles, 1 / slope
    )


def acceleration_factor(
    test: Result | Countable,
    service: Result | Countable,
    *,
    slope: float | None = None,
    durations: tuple[float, ...] = _UNSTATED,
) -> Acceleration:
    """The damage of a ``test`` regime over that of ``service``, each divided by its entry in ``durations``.

    Give two results of ``assess`` on one model, or two signals and the ``slope`` of the S-N curve. By default the
    durations are those of the records, repeats included, where both carry their time; otherwise they count as equal.
    """
    if durations is _UNSTATED:
        own = duration_of(test), duration_of(service)
        found = acceleration_factor(
            test, service, slope=slope, durations=own if all(own) else (1, 1)
        )
        if all(own) or not (any(own) or _differ_in_length(test, service)):
            return found
        text = "The test or the service has no time, so the factor is for one pass of each. Give durations."
        return replace(found, warnings=(*found.warnings, warning("unknown_duration", text)))
    if np.shape(durations) != (2,):
        raise FatigueError(
            "durations must be two numbers in one unit: that of the test, then that of the service."
        )
    ratio = positive(durations[1], "durations") / positive(durations[0], "durations")
    if isinstance(test, Result) and isinstance(service, Result) and slope is None:
        return _between_results(test, service, ratio)
    if isinstance(test, Result) or isinstance(service, Result) or slope is None:
        raise FatigueError("Give two results and no slope, or two signals and a slope.")
    units = {getattr(signal, "unit", "") for signal in (test, service)} - {""}
    scale = 1.0
    if (
        len(units) > 1
        and isinstance(test, Channel | BlockProgramme)
        and isinstance(service, Channel | BlockProgramme)
    ):
        scale = service.magnitude_of(f"1 {test.unit}")
    if not (usual := equivalent_range(service, slope, 1)):
        raise FatigueError("The service signal has no cycles, so there is nothing to accelerate.")
    factor = ratio * (scale * equivalent_range(test, slope, 1) / usual) ** slope
    return Acceleration(factor, np.array([factor]))


def duration_of(regime: Result | Countable) -> float:
    """The seconds of a channel, or of all the records of a result with their repeats; 0 where they are not known."""
    if isinstance(regime, Channel):
        return len(regime) * (regime.interval or 0.0)
    if not isinstance(regime, Result) or regime._source is None:
        return 0.0
    job = regime._source.job
    events = job.events
    seconds = []
    for event in events:
        signals = [
            one
            for load in event.loads
            for one in (load.signal, load.angle)
            if isinstance(one, Channel)
        ]
        signals += [load.psd for load in event.loads if isinstance(load.psd, Channel)]
        sweeps = [load.sweep.seconds or 0.0 for load in event.loads if load.sweep]
        one_pass = event.duration or max([*map(duration_of, signals), *sweeps], default=0.0)
        seconds.append(event.repeats * float(one_pass))
    if not all(seconds):
        return 0.0
    if job.schedule is None:
        return sum(seconds)
    return job.schedule.repeats * sum(
        seconds[i] for i in places_in(job.schedule, [event.name for event in events])
    )


def _differ_in_length(test: object, service: object) -> bool:
    sampled = (Channel, np.ndarray, list)
    return isinstance(test, sampled) and isinstance(service, sampled) and len(test) != len(service)


def _between_results(test: Result, service: Result, ratio: float) -> Acceleration:
    if not np.array_equal(test.fields.get("node_id", ()), service.fields.get("node_id", ())):
        raise FatigueError(
            "The two results have different nodes. Assess both regimes on one model."
        )
    harsh, usual = map(_damage_by_node, (test, service))
    if not 0 < np.fmax.reduce(usual) < math.inf:
        raise FatigueError(
            "The service regime must do some damage, and must not break the part at once."
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        by_node = ratio * harsh / usual
    worst = int(np.nanargmax(usual))
    if np.isnan(harsh[worst]):
        raise FatigueError(
            f"The test's result lacks node {service.node_id[worst]}, the worst in service. Assess it."
        )
    first = int(np.nanargmax(harsh))
    warnings = []
    if np.isinf(harsh[first]) or harsh[first] > 1.1 * harsh[worst]:
        warnings.append(
            warning(
                "other_failure",
                f"The test {'breaks' if np.isinf(harsh[first]) else 'wears out'} the part at node "
                f"{test.node_id[first]} first; in service it wears out at node {service.node_id[worst]}. The test "
                "may show another failure.",
            )
        )
    return Acceleration(float(by_node[worst]), by_node, tuple(warnings))


def _damage_by_node(result: Result) -> Floats:
    fields = [result.fields[name] for name in ("damage", "weld_damage") if name in result.fields]
    if not fields:
        raise FatigueError("The result has no damage by node. Give the signals and a slope.")
    return np.asarray(np.fmax.reduce(fields), np.float64)
