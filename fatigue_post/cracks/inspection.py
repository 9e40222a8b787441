"""The risk that inspections leave, for scattered flaws and rates of growth."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..engine.cycles import slices
from ..errors import FatigueError
from ..welds.records import groups
from .crack import DEEPEST_ASPECT, Inspection
from .cracked import QUICK, Cracked
from .growth import grow

MOST_INSPECTIONS = 10_000
_SAMPLES_AT_ONCE = 2000
_ACCURACY = replace(QUICK, longest_step=0.15)  # sizes are read between the steps
_NINETY_PERCENT = 1.2815515655446004  # standard deviations


class Risk(NamedTuple):
    """The probabilities of failure within one pass of the job, and how many samples fail in it."""

    uninspected: float
    inspected: float
    failures: int


def detection(size: Floats, detected_50: float, detected_90: float) -> Floats:
    """The probability that one inspection finds a crack: lognormal in its size."""
    from scipy.special import ndtr

    spread = math.log(detected_90 / detected_50) / _NINETY_PERCENT
    return np.asarray(ndtr(np.log(size / detected_50) / spread))


def risk_of(cracked: Cracked, plan: Inspection, interval: float) -> Risk:
    """With an inspection every ``interval`` passes. A crack that is found is mended for good."""
    assert plan.detected_50 and plan.detected_90
    if 0 < interval < 1 / MOST_INSPECTIONS:
        raise FatigueError(
            f"inspection: the job would have over {MOST_INSPECTIONS} inspections. Give a longer "
            "interval, in the job's unit of life."
        )
    times = np.arange(interval, 1, interval) if 0 < interval < 1 else np.empty(0)
    normal = np.random.default_rng(plan.seed).standard_normal((int(plan.samples), 3))
    scale = _lognormal(normal[:, 0], plan.depth_scatter)
    crack = cracked.crack
    stoutest = (crack.depth or 0) / (crack.half_length or np.inf) / DEEPEST_ASPECT
    slimness = np.maximum(1 / _lognormal(normal[:, 1], plan.aspect_scatter), stoutest)
    pace = 10 ** (plan.rate_scatter * normal[:, 2])
    failures = 0
    missed = 0.0
    for part in slices(len(normal), _SAMPLES_AT_ONCE):
        samples = cracked.take(np.zeros(len(pace[part]), np.int64), _ACCURACY)
        passes, _, path = grow(samples, samples.flaws(scale[part], slimness[part]))
        size = np.log(path.sizes.size)
        for life, speed, steps in zip(passes, pace[part], groups(path.wall), strict=True):
            if life < speed:
                seen = speed * times[speed * times < life]
                sizes = np.exp(np.interp(seen, path.passes[steps], size[steps]))
                failures += 1
                missed += float(np.prod(1 - detection(sizes, plan.detected_50, plan.detected_90)))
    return Risk(failures / len(normal), missed / len(normal), failures)


def _lognormal(normal: Floats, variation: float) -> Floats:
    """Factors with a mean of 1 and this coefficient of variation."""
    spread = math.sqrt(math.log1p(variation**2))
    return np.asarray(np.exp(spread * normal - spread**2 / 2))
