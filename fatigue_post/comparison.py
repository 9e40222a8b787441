"""``compare``: two designs by the ratio of their lives, or two records by the damage of each channel."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .arrays import Flags, Floats
from .doubts import prefixed, warning
from .errors import FatigueError
from .loads.signals import BlockProgramme, Channel
from .mesh.lengths import size_of
from .mesh.locate import project
from .mesh.mesh import Mesh
from .result import Result
from .rig.spectra import acceleration_factor, duration_of, equivalent_range

_SAME_PLACE = 1e-5  # of the model's size
_SAME_SURFACE = 0.005
_ENDLESS = 20.0  # decades of life
_USUAL_SLOPE = 5.0

Signals = Mapping[str, Channel | BlockProgramme]


@dataclass(frozen=True, eq=False)
class LifeComparison:
    """The second design's life over the first's: for the shortest lives, and as a field on the second's nodes.

    ``life_ratio`` is NaN where either was not assessed, and where the first has no surface.
    """

    min_life_ratio: float
    life_ratio: Floats
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class RecordComparison:
    """By channel, the second record's damage over the first's: for a pass, and per second where that is known."""

    relative_damage: dict[str, float]
    relative_rate: dict[str, float]
    slope: float
    warnings: tuple[str, ...] = ()


def compare(
    first: Result | Signals, second: Result | Signals, *, slope: float | None = None
) -> LifeComparison | RecordComparison:
    """Two results, on one mesh or on two; or two records as channels by name, under an S-N ``slope`` (5 by default)."""
    if isinstance(first, Result) and isinstance(second, Result) and slope is None:
        return _of_results(first, second)
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return _of_records(first, second, _USUAL_SLOPE if slope is None else slope)
    raise FatigueError("Give two results and no slope, or two records.")


def _of_results(first: Result, second: Result) -> LifeComparison:
    if first.life_unit != second.life_unit:
        raise FatigueError(
            f"One life is in {first.life_unit} and the other in {second.life_unit}. Give life_per_pass one unit."
        )
    before = _decades(first)
    after = _decades(second)
    if first.mesh is not None and second.mesh is not None:
        before = _carried(before, first.mesh, second.mesh, ~np.isnan(after))
    elif before.shape != after.shape:
        raise FatigueError(
            "The results have different nodes, and no meshes to match them by. Assess both on a mesh."
        )
    warnings = [*prefixed("First: ", first.doubts), *prefixed("Second: ", second.doubts)]
    if np.isnan(after - before).all():
        raise FatigueError(
            "The two results have no assessed place in common. Check their positions and length_unit."
        )
    if lone := np.count_nonzero(np.isnan(before) & ~np.isnan(after)):
        text = f"{lone} nodes of the second have no assessed place in the first, and so no ratio."
        warnings.append(warning("not_compared", text))
    with np.errstate(divide="ignore", invalid="ignore"):
        return LifeComparison(
            float(np.divide(shortest_life(second), shortest_life(first))),
            10 ** (after - before),
            tuple(warnings),
        )


def shortest_life(result: Result) -> float:
    """Of any node or weld. A result from a file has its welds as a field only."""
    return float(
        np.fmin.reduce(result.fields.get("weld_life", np.empty(0)), initial=result.min_life)
    )


def _decades(result: Result) -> Floats:
    lives = [result.fields[name] for name in ("life", "weld_life") if name in result.fields]
    if not lives and "crack_life" in result.fields:
        lives = [result.crack_life]
    if not lives:
        raise FatigueError("A result has no life by node. Compare the lives of its welds.")
    with np.errstate(divide="ignore"):
        return np.asarray(np.clip(np.log10(np.fmin.reduce(lives)), -_ENDLESS, _ENDLESS))


def _carried(values: Floats, source: Mesh, target: Mesh, wanted: Flags) -> Floats:
    """At a node that both meshes have, its value; elsewhere that on the nearest surface, if it is near."""
    from scipy.spatial import cKDTree

    size = size_of(source)
    if source.points.shape == target.points.shape and np.allclose(
        source.points_mm, target.points_mm, 0, _SAME_PLACE * size
    ):
        return values
    distance, nearest = cKDTree(source.points_mm).query(target.points_mm)
    shared = distance <= _SAME_PLACE * size
    carried = np.where(shared, values[nearest], np.nan)
    others = np.flatnonzero(wanted & ~shared)
    if len(others) and source.cells:
        place = project(source, target.points_mm[others])
        weights = place.weights(source).tocsr()
        weights.data[weights.data < 1e-9] = (
            0  # a quadratic cell would overshoot beside an endless life
        )
        weights.eliminate_zeros()
        on_surface = (weights @ values) / (weights @ np.ones(len(values)))
        carried[others] = np.where(place.distance <= _SAME_SURFACE * size, on_surface, np.nan)
    return carried


def _of_records(first: Signals, second: Signals, slope: float) -> RecordComparison:
    damage = {}
    rate = {}
    warnings: list[str] = []
    matched = []
    for name in _load_names(first):
        if name not in second:
            warnings.append(
                warning("not_compared", f"Channel {name!r} is in the first record only.")
            )
            continue
        before, after = (_as_signal(record[name]) for record in (first, second))
        matched += [name, after.name]
        warnings += [*before.warnings, *after.warnings]
        if not equivalent_range(before, slope, 1):
            warnings.append(
                warning("not_compared", f"Channel {name!r} has no cycles in the first record.")
            )
            continue
        damage[name] = acceleration_factor(after, before, slope=slope, durations=(1, 1)).factor
        if duration_of(before) and duration_of(after):
            rate[name] = acceleration_factor(after, before, slope=slope).factor
    if not matched:
        raise FatigueError(
            "The records have no channel in common. Give their channels the same names."
        )
    for name in (name for name in _load_names(second) if name not in matched):
        warnings.append(warning("not_compared", f"Channel {name!r} is in the second record only."))
    return RecordComparison(damage, rate, slope, tuple(dict.fromkeys(warnings)))


def _load_names(record: Signals) -> list[str]:
    """A record from a file knows which of its channels is the time."""
    return list(getattr(record, "_loads", record))


def _as_signal(signal: object) -> Channel | BlockProgramme:
    return signal if isinstance(signal, Channel | BlockProgramme) else Channel(signal)
