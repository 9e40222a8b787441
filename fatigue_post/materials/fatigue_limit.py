"""Whether fatigue tests show a fatigue limit, and its median and scatter where they do.

Each specimen has a limit of its own, which is log-normal (Spindel and Haibach). Below it the specimen never breaks,
and above it the life is log-normal about one straight line. Levels and lives are log10 values here.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats
from .regression import Regression

SAME_LEVEL = math.log10(1.002)
_SIGNIFICANT = 5.99  # χ² of the limit's two constants at 95 %
_SCATTERS = (1e-4, 0.2)  # of log10 Sa: a step, and more than any metal's
_CLEAR = 2.0  # deviations of life by which run-outs outlast the knee
_LEAST_SCATTER = 0.02  # of log10 N, so that tests on one exact line have a likelihood


@dataclass(frozen=True)
class FatigueLimit:
    """The median ``amplitude`` in MPa, and ``scatter``, the standard deviation of its log10.

    The scatter is None unless a specimen broke below the level of a run-out. If no level has both outcomes
    either, the limit lies between ``amplitude`` and ``at_most``.
    """

    amplitude: float
    scatter: float | None
    at_most: float | None = None


def limit_shown(
    level: Floats, life: Floats, stopped: Flags, fractures: Regression, one_line: Regression
) -> FatigueLimit | None:
    """The limit, if with the line of the ``fractures`` it explains the tests better than ``one_line`` through all.

    The run-outs must also outlast the knee clearly: else the line may merely bend.
    """
    from scipy.special import log_ndtr

    early = _chance_to_last(level, life, fractures)
    telling = ~stopped | (early < 0.5)
    limit = limit_of(level[telling], stopped[telling], early[telling])
    if limit is None:
        return None
    median = math.log10(limit.at_most or limit.amplitude)
    knee = fractures.coefficients @ [1, median]
    if np.median(life[stopped & telling]) < knee + _CLEAR * fractures.scatter:
        return None

    middle = (median + math.log10(limit.amplitude)) / 2
    above = (level - middle) / (limit.scatter or SAME_LEVEL)
    with_limit = _log_likelihood(level, life, stopped, fractures, log_ndtr(above))
    without = _log_likelihood(level, life, stopped, one_line, np.zeros(len(level)))
    return limit if 2 * (with_limit - without) > _SIGNIFICANT else None


def limit_of(level: Floats, stopped: Flags, early: Floats | float = 0.0) -> FatigueLimit | None:
    """The likeliest limit, from which tests broke. None where breaking hardly depends on the level.

    ``early`` is the chance that a specimen above its limit would have lasted until it was stopped.
    """
    from scipy.optimize import minimize
    from scipy.special import ndtr

    if not stopped.any():
        return None
    highest_runout = float(level[stopped].max())
    lowest_fracture = float(level[~stopped].min())
    if highest_runout < lowest_fracture - SAME_LEVEL:
        return FatigueLimit(10**highest_runout, None, 10**lowest_fracture)
    if highest_runout <= lowest_fracture + SAME_LEVEL:
        return FatigueLimit(10**lowest_fracture, None)

    overlap = highest_runout - lowest_fracture

    def cost(point: Floats) -> float:
        above = (level - lowest_fracture - point[0] * overlap) / math.exp(point[1])
        chance = np.where(stopped, ndtr(-above) + early * ndtr(above), ndtr(above))
        return float(-np.log(chance + 1e-300).sum())

    start = [0.5, math.log(min(overlap, _SCATTERS[1] / 2))]
    bounds = [(None, None), tuple(np.log(_SCATTERS))]
    options = {"xatol": 1e-7, "fatol": 1e-10}
    best = minimize(cost, start, method="Nelder-Mead", bounds=bounds, options=options).x
    median = lowest_fracture + best[0] * overlap
    scatter = math.exp(best[1])
    if scatter > 0.99 * _SCATTERS[1] or median < level.min() - scatter:
        return None
    return FatigueLimit(float(10**median), scatter)


def _chance_to_last(level: Floats, life: Floats, line: Regression) -> Floats:
    from scipy.special import ndtr

    residual = life - np.polyval(line.coefficients[::-1], level)
    return np.asarray(ndtr(-residual / max(line.scatter, _LEAST_SCATTER)))


def _log_likelihood(
    level: Floats, life: Floats, stopped: Flags, line: Regression, log_above: Floats
) -> float:
    """``log_above`` is the logarithm of the chance that each test is above its specimen's limit."""
    from scipy.special import log_ndtr

    biased = math.sqrt(max(line.freedom, 1) / (~stopped).sum())
    scatter = max(line.scatter * biased, _LEAST_SCATTER)
    z = (life - np.polyval(line.coefficients[::-1], level)) / scatter
    broke = log_above - z**2 / 2 - math.log(scatter)
    with np.errstate(divide="ignore"):
        lasted = np.logaddexp(np.log(-np.expm1(log_above)), log_above + log_ndtr(-z))
    return float(np.where(stopped, lasted, broke).sum())
