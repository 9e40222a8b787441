"""From crack lengths that were measured on a specimen to growth rates and a law (ASTM E647)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, as_floats
from ..doubts import each_once, warning
from ..errors import FatigueError, choose, finite, positive
from ..materials.regression import regress
from .laws import MM_IN, ROOT_MM_PER_ROOT_M, GrowthLaw
from .specimens import SPECIMENS

_READINGS = {"polynomial": 7, "secant": 2}  # that make one rate
_LOWEST_K = 0.2 * ROOT_MM_PER_ROOT_M  # no metal cracks below it
_FEWEST_RATES = 4


@dataclass(frozen=True, eq=False)
class GrowthRates:
    """The ``rate`` da/dN at each ``k_range``, in ``units``; and the ``length`` in mm and the ``cycles`` there.

    A point is not ``valid`` where the ligament yields. Below a ``ratio`` of zero, ``k_range`` is Kmax.
    """

    cycles: Floats
    length: Floats
    k_range: Floats
    rate: Floats
    valid: Flags
    ratio: float
    units: str
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class GrowthFit:
    """The mean ``law``, the standard deviation of log₁₀ of the rates about it, and the law two of those higher."""

    law: GrowthLaw
    scatter: float
    upper_law: GrowthLaw
    warnings: tuple[str, ...]


def growth_rates(
    cycles: ArrayLike,
    length: ArrayLike,
    *,
    specimen: str,
    width: float,
    thickness: float,
    max_force: float,
    ratio: float,
    yield_strength: float | None = None,
    method: str = "polynomial",
    units: str = "mm",
) -> GrowthRates:
    """da/dN against ΔK from the readings of one specimen under a constant amplitude, after ASTM E647.

    ``specimen`` is "C(T)", "SE(B)" or "M(T)", whose ``length`` is half the crack's. Sizes are in mm and ``max_force``
    in N. ``method`` is "polynomial", a parabola through seven readings, or "secant". ``units`` are those of the
    result, as in ``GrowthLaw``. With ``yield_strength``, the size of the ligament is checked.
    """
    shape = choose(SPECIMENS, specimen, "specimen")
    unit_length = choose(MM_IN, units, "units")
    width = positive(width, "width")
    thickness = positive(thickness, "thickness")
    max_force = positive(max_force, "max_force")
    if finite(ratio, "ratio") >= 1:
        raise FatigueError(f"ratio = {ratio:g} must be below 1: the least force over the largest.")
    cycles, length = _readings(cycles, length, choose(_READINGS, method, "method"))
    shape.check(length, width)
    cycles, length, rate = (_secants if method == "secant" else _parabolas)(cycles, length)
    k_max = max_force * shape.k_per_newton(length, width, thickness)
    if k_max.max() < _LOWEST_K:
        raise FatigueError(
            f"max_force = {max_force:g} gives K up to {k_max.max() / ROOT_MM_PER_ROOT_M:.2g} MPa √m, "
            "at which nothing grows. Give the force in N, and sizes in mm."
        )
    valid = np.ones(len(rate), bool)
    notes = []
    if yield_strength is not None:
        strength = positive(yield_strength, "yield_strength")
        needed = 4 / math.pi * (k_max / strength) ** 2
        if specimen == "M(T)":
            needed = np.full(len(rate), 1.25 * max_force / (thickness * strength))
        valid = shape.ligament(length, width) >= needed
    if not valid.all():
        text = (
            f"The ligament yields from {length[~valid].min():.4g} mm on. Those rates are not valid."
        )
        notes.append(warning("ligament_yields", text))
    return GrowthRates(
        cycles,
        length,
        k_max * (1 - max(ratio, 0.0)) / math.sqrt(unit_length),
        rate / unit_length,
        valid,
        ratio,
        units,
        tuple(notes),
    )


def _readings(cycles: ArrayLike, length: ArrayLike, fewest: int) -> tuple[Floats, Floats]:
    counts = as_floats(cycles, "cycles")
    lengths = as_floats(length, "length")
    if counts.ndim != 1 or counts.shape != lengths.shape or len(counts) < fewest:
        raise FatigueError(f"Give cycles and length as lists of one length, {fewest} or more.")
    for row in np.flatnonzero(~np.isfinite(counts + lengths))[:1]:
        raise FatigueError(f"Reading {row + 1} is not a number. Leave it out.")
    for row in np.flatnonzero(np.diff(counts) <= 0)[:1]:
        raise FatigueError(
            f"The cycles go from {counts[row]:g} to {counts[row + 1]:g} at reading {row + 2}. "
            "Give one specimen at a time, and its cycles as a running total."
        )
    if lengths[-1] <= lengths[0]:
        raise FatigueError("The crack does not grow. Give its length, and not the ligament's.")
    return counts, lengths


def _secants(cycles: Floats, length: Floats) -> tuple[Floats, Floats, Floats]:
    """Cycles, length and rate halfway between readings."""
    rate = np.diff(length) / np.diff(cycles)
    return (cycles[1:] + cycles[:-1]) / 2, (length[1:] + length[:-1]) / 2, rate


def _parabolas(cycles: Floats, length: Floats) -> tuple[Floats, Floats, Floats]:
    """Cycles, length and rate at the middle one of each seven readings, on their parabola."""
    windows = sliding_window_view(cycles, _READINGS["polynomial"])
    lengths = sliding_window_view(length, _READINGS["polynomial"])
    middle = windows[:, windows.shape[1] // 2]
    span = windows[:, -1] - windows[:, 0]
    powers = ((windows - middle[:, None]) / span[:, None])[..., None] ** np.arange(3)
    coefficients = (np.linalg.pinv(powers) @ lengths[..., None])[..., 0]
    return middle.copy(), coefficients[:, 0], coefficients[:, 1] / span


def fit_growth_law(
    tests: GrowthRates | Sequence[GrowthRates], between: tuple[float, float] | None = None
) -> GrowthFit:
    """Paris's law through the valid rates of one or more specimens; Walker's where their ratios differ.

    ``between`` limits ΔK, in the rates' units: leave out the bends at the threshold and at fracture.
    """
    tests = [tests] if isinstance(tests, GrowthRates) else list(tests)
    if not tests or not all(isinstance(test, GrowthRates) for test in tests):
        raise FatigueError("Give one result of growth_rates, or a list of them.")
    if len({test.units for test in tests}) > 1:
        raise FatigueError("The rates are in different units. Give each growth_rates the same.")
    k_range = np.concatenate([test.k_range for test in tests])
    rate = np.concatenate([test.rate for test in tests])
    ratio = np.concatenate([np.full(len(test.rate), max(test.ratio, 0.0)) for test in tests])
    lowest, highest = (0.0, math.inf) if between is None else between
    asked = np.concatenate([test.valid for test in tests])
    asked &= (k_range >= lowest) & (k_range <= highest)
    used = asked & (rate > 0)
    if np.count_nonzero(used) < _FEWEST_RATES:
        raise FatigueError(
            f"A law needs {_FEWEST_RATES} valid rates above zero, and there are {np.count_nonzero(used)}. "
            f"ΔK runs from {k_range.min():.4g} to {k_range.max():.4g} MPa √{tests[0].units}."
        )
    notes = [note for test in tests for note in test.warnings]
    if lost := np.count_nonzero(asked & ~used):
        text = (
            f"{lost} of {np.count_nonzero(asked)} rates are not above zero and are left out, which raises the law. "
            "Take the readings farther apart."
        )
        notes.append(warning("falling_length", text))
    law, scatter = _law_through(k_range[used], rate[used], ratio[used], tests[0].units)
    law = replace(law, cut_off=any(test.ratio < 0 for test in tests))
    upper = replace(law, coefficient=float(law.coefficient or 0) * 10 ** (2 * scatter))
    return GrowthFit(law, scatter, upper, each_once(notes))


def _law_through(
    k_range: Floats, rate: Floats, ratio: Floats, units: str
) -> tuple[GrowthLaw, float]:
    """log da/dN = log C + m log ΔK − m (1 − γ) log (1 − R), by least squares."""
    terms = [np.ones(len(rate)), np.log10(k_range)]
    if np.ptp(ratio):
        terms.append(-np.log10(1 - ratio))
    fit = regress(np.column_stack(terms), np.log10(rate), np.zeros(len(rate), bool))
    level, exponent, *by_ratio = map(float, fit.coefficients)
    if not 0.5 <= exponent <= 20:
        raise FatigueError(
            f"The rates go with ΔK to the power {exponent:.2g}, which is no growth law. "
            "Check the readings, or fit a wider range of ΔK."
        )
    if not by_ratio:
        return GrowthLaw("paris", 10**level, exponent, units), fit.scatter
    gamma = 1 - by_ratio[0] / exponent
    if not 0 <= gamma <= 1:
        raise FatigueError(
            f"Walker's gamma comes out as {gamma:.2g}, outside 0 to 1. Fit each ratio by itself."
        )
    return GrowthLaw("walker", 10**level, exponent, units, gamma=gamma), fit.scatter
