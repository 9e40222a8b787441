"""The line of finite life through fatigue tests, kept apart from their fatigue limit where they show one."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..arrays import Flags, Floats
from ..doubts import warning
from ..errors import FatigueError
from .fatigue_limit import SAME_LEVEL, FatigueLimit, limit_of, limit_shown
from .regression import Regression, regress

_LEAST_SPAN = 1.01  # of the levels that give a slope
STAIRCASE_SPAN = math.log10(1.15)  # how far its levels reach above the run-outs


def line_and_limit(
    stress: Floats, life: Floats, stopped: Flags, slope: float | None
) -> tuple[Regression, FatigueLimit | None, list[str]]:
    """The line of finite life, any fatigue limit, and any warning about the two."""
    level = np.log10(stress)
    broken = ~stopped
    if _is_staircase(level, life, stopped):
        telling = broken | (life >= np.median(life[broken]))
        if limit := limit_of(level[telling], stopped[telling]):
            return _of_staircase(stress, life, stopped, slope, limit)
    one_line = falling_line(stress, life, stopped, "amplitude", slope)
    if stopped.any():
        fractures = _line(stress[broken], life[broken], stopped[broken], slope)
        falls = fractures.coefficients[1] <= -1
        if falls and (limit := limit_shown(level, np.log10(life), stopped, fractures, one_line)):
            return fractures, limit, []
    return one_line, None, []


def _is_staircase(level: Floats, life: Floats, stopped: Flags) -> bool:
    """Whether all tests lie so near the run-outs that the fractures do not give the slope within half of it."""
    broken = ~stopped
    if min(stopped.sum(), broken.sum()) < 3:
        return False
    if level[broken].max() - level[stopped].max() > STAIRCASE_SPAN:
        return False
    if np.ptp(level[broken]) > 2 * STAIRCASE_SPAN:
        return False
    if np.ptp(level[broken]) < SAME_LEVEL:
        return True
    line = _line(10 ** level[broken], life[broken], stopped[broken])
    return bool(4 * math.sqrt(line.covariance[1, 1]) > -line.coefficients[1])


def _of_staircase(
    stress: Floats, life: Floats, stopped: Flags, slope: float | None, limit: FatigueLimit
) -> tuple[Regression, FatigueLimit, list[str]]:
    """Without a ``slope``, that of one line through all tests serves: it errs to short lives above the limit."""
    found: list[str] = []
    if slope is None:
        text = (
            f"The tests are a staircase alone. They give the fatigue limit, {limit.amplitude:.4g} MPa, "
            "but no slope. Give slope, or add tests at a higher level."
        )
        try:
            slope = -float(falling_line(stress, life, stopped, "amplitude").coefficients[1])
        except FatigueError as error:
            raise FatigueError(text) from error
        found.append(
            warning("unclear_slope", f"{text} Until then, use the curve at its knee only.")
        )
    return _line(stress[~stopped], life[~stopped], stopped[~stopped], slope), limit, found


def terms_of(level: Floats) -> Floats:
    """What the line's two coefficients multiply."""
    return np.stack([np.ones_like(level), np.log10(level)], axis=-1)


def _line(level: Floats, life: Floats, stopped: Flags, slope: float | None = None) -> Regression:
    """log N on log Sa, with the ``slope`` held if it is given."""
    design = terms_of(level)
    if slope is None:
        return regress(design, np.log10(life), stopped)
    held = regress(design[:, :1], np.log10(life) + slope * design[:, 1], stopped)
    return replace(
        held,
        coefficients=np.append(held.coefficients, -slope),
        covariance=np.pad(held.covariance, (0, 1)),
    )


def falling_line(
    level: Floats, life: Floats, stopped: Flags, key: str, slope: float | None = None
) -> Regression:
    """One line through all tests. ``key`` names the ``level`` in refusals."""
    broken = level[~stopped]
    if not len(broken) or (slope is None and broken.max() < _LEAST_SPAN * broken.min()):
        raise FatigueError(
            f"No slope can be fitted: the fractures are at {'one level' if len(broken) else 'no level'} of {key}. "
            "Add tests that break at a second stress level."
        )
    line = _line(level, life, stopped, slope)
    if line.coefficients[1] >= 0:
        raise FatigueError(
            f"The fitted curve rises: life grows with {key}. Check the columns and the run-outs."
        )
    return line


def at_a_limit(level: Floats, life: Floats, stopped: Flags) -> Flags:
    """The run-outs, if they show a fatigue limit: then they say nothing of the line above it."""
    try:
        return stopped & bool(stopped.any() and line_and_limit(level, life, stopped, None)[1])
    except FatigueError:  # the caller's own fit names the cause
        return np.zeros_like(stopped)
