"""A job's temperature. For S-N curves the rows of a material are sorted into bands, each with a material of its own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Indices, as_floats
from ..doubts import Notice, doubt, warning
from ..errors import FatigueError
from ..loads.loading import Loading
from ..low_cycle.states import check_temperature, state_at
from ..materials.curves import SNCurve
from ..materials.material import CURVES, Material

Shares = Sequence[tuple[Material, Indices]]

BANDS = 64
STEADY = 0.01  # of the highest temperature: a smaller change over the steps is none
AT_HOTTEST = (
    "varies over the steps of the loads, and each node takes its highest. "
    "Creep, oxidation and the phase between heat and strain are not counted."
)
_FOLLOWED = (
    "temperature varies over the stored steps, and the loops follow it. Each node takes the worst strain-life "
    "curve between its coldest and its hottest step. Creep and oxidation are not counted."
)


def changing(temperature: ArrayLike) -> Floats | None:
    """The temperature, if it is (steps, nodes) and changes over the steps."""
    values = as_floats(temperature, "temperature")
    if values.ndim != 2 or not values.size:
        return None
    highest = np.nan_to_num(values.max(axis=0))
    lowest = np.nan_to_num(values.min(axis=0))
    return values if (highest - lowest).max() > STEADY * np.abs(highest).max() else None


def change_warnings(temperature: ArrayLike | None, loading: Loading) -> tuple[Notice, ...]:
    """What becomes of a temperature that changes."""
    if temperature is None or changing(temperature) is None:
        return ()
    is_followed = loading.events[0].temperature is not None
    return (warning("hottest_step", _FOLLOWED if is_followed else f"temperature {AT_HOTTEST}"),)


def by_node(temperature: ArrayLike, loading: Loading) -> Floats:
    """One value, or one for each node: of values at several steps, the highest."""
    values = as_floats(temperature, "temperature")
    nodes = len(loading.mesh.points) if loading.mesh else loading.rows
    if values.ndim > 2 or values.shape[-1:] not in ((), (nodes,)):
        raise FatigueError(
            f"temperature has shape {values.shape}. Give one value, one for each of {nodes} nodes, or (steps, nodes)."
        )
    return np.asarray(values.max(axis=0)) if values.ndim == 2 else values


def in_bands(shares: Shares, temperature: Floats, loading: Loading, low_cycle: bool) -> Shares:
    """Each band takes the temperature of its hottest row. With ``low_cycle``, those constants are read too."""
    banded = []
    for material, rows in shares:
        if not any(row.sn for row in material.by_temperature):
            raise FatigueError(
                "temperature needs S-N curves against it. Add by_temperature with sn, or remove it."
            )
        nodes = loading.node[rows]
        own = temperature[nodes] if temperature.ndim else np.full(len(rows), temperature)
        check_temperature(
            material,
            own,
            loading.mesh.node_ids[nodes] if loading.mesh and temperature.ndim else None,
        )
        levels, band = np.unique(own, return_inverse=True)
        if len(levels) > BANDS:
            band = np.floor((levels[-1] - own) / np.ptp(levels) * BANDS * (1 - 1e-9)).astype(
                np.int64
            )
        for number in np.unique(band):
            at = float(own[band == number].max())
            heated = state_at(material, "by_temperature", at) if low_cycle else material
            banded.append((_at(heated, at), rows[band == number]))
    return banded


def temperature_warnings(shares: Shares, is_given: bool) -> Iterator[Notice]:
    """For a method that reads S-N curves."""
    for material in (material for material, _ in shares if material.by_temperature):
        if not is_given:
            yield doubt(
                "temperature_ignored",
                "The material's by_temperature has no effect, since no temperature is given. Give temperature, "
                "and sn in the table's rows; or remove the table.",
            )
        elif material.tensile_strength and not any(
            row.tensile_strength for row in material.by_temperature
        ):
            yield warning(
                "cold_strength",
                "by_temperature gives no tensile_strength, so the material's own serves for the mean stress and for "
                "static failure at every temperature. Add it to the rows.",
            )


def _at(material: Material, temperature: float) -> Material:
    """A curve that a row lacks is the material's own, times the share that is left of ``sn`` there."""
    rows = material.by_temperature
    upper = int(np.clip(np.searchsorted([row.at for row in rows], temperature), 1, len(rows) - 1))
    ends = rows[upper - 1], rows[upper]
    share = float(np.clip((temperature - ends[0].at) / (ends[1].at - ends[0].at), 0, 1))
    normal: list[SNCurve] = [
        row.sn or material.need("sn", f"by_temperature at {row.at:g}") for row in ends
    ]
    reference = material.sn or rows[0].sn or normal[0]
    left = [float(sn.strength(reference.cycles) / reference.amplitude) for sn in normal]
    changes: dict[str, SNCurve | float] = {"sn": _between(normal[0], normal[1], share)}
    for key in set(CURVES) - {"sn"}:
        own = getattr(material, key)
        pair = [
            getattr(row, key, None) or (own and own.scaled(factor))
            for row, factor in zip(ends, left, strict=True)
        ]
        if all(pair):
            changes[key] = _between(pair[0], pair[1], share)
    for key in ("tensile_strength", "yield_strength"):
        pair = [getattr(row, key) or getattr(material, key) for row in ends]
        if all(pair):
            changes[key] = pair[0] + share * (pair[1] - pair[0])
    return replace(material, by_temperature=(), **changes)  # type: ignore[arg-type]


def _between(cold: SNCurve, hot: SNCurve, share: float) -> SNCurve:
    """Amplitudes and slopes change linearly, and the lives of the curve's points in their logarithm."""

    def linear(first: float, second: float) -> float:
        return first + share * (second - first)

    def scatter(first: float | None, second: float | None) -> float | None:
        return linear(first, second) if first and second else first or second

    beyond = cold.beyond_knee
    if not isinstance(beyond, str) and not isinstance(hot.beyond_knee, str):
        beyond = linear(beyond, hot.beyond_knee)
    elif beyond != hot.beyond_knee:
        raise FatigueError(
            "by_temperature: the curves differ in beyond_knee. Give all the same, or a slope each."
        )
    if cold.ratio != hot.ratio or len(cold.above) != len(hot.above):
        raise FatigueError(
            "by_temperature: give all curves at one ratio, and with the same number of points."
        )
    points = [
        (n_cold * (n_hot / n_cold) ** share, linear(s_cold, s_hot))
        for (n_cold, s_cold), (n_hot, s_hot) in zip(cold.points, hot.points, strict=True)
    ]
    cycles, amplitude = points[-1]
    slope = linear(cold.slope, hot.slope)
    if len(points) > 1:
        slope = float(np.log(cycles / points[-2][0]) / np.log(points[-2][1] / amplitude))
    return SNCurve(
        amplitude,
        cycles,
        slope,
        beyond,
        ratio=cold.ratio,
        scatter=scatter(cold.scatter, hot.scatter),
        limit_scatter=scatter(cold.limit_scatter, hot.limit_scatter),
        above=tuple(points[:-1]),
    )
