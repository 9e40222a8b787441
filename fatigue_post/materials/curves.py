"""S-N curves as users state them."""

from __future__ import annotations

import math
import numbers
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_floats
from ..errors import FatigueError, choose, finite, positive
from .power_law import PowerLaw, Segment

BEYOND_KNEE = {
    "haibach": "slope 2m − 1",
    "continue": "the same slope",
    "limit": "no damage",
    "gigacycle": "level until 5e7 cycles, then slope 2m",
}
GIGACYCLE_KNEE = 5e7
LIFE_UNITS = {"cycles": 1.0, "reversals": 2.0}
MOST_POINTS = 1000
LARGEST_SCATTER = 1.5
_LARGEST_LIMIT_SCATTER = 0.5


@dataclass(frozen=True)
class SNCurve:
    """N = cycles · (amplitude / Sa)^slope down to the knee at (``amplitude`` in MPa, ``cycles``).

    ``beyond_knee`` is "haibach", "continue", "limit", "gigacycle" or a second slope. ``ratio`` is the stress
    ratio R of the tests. ``scatter`` is the standard deviation of log10 N, and ``limit_scatter`` that of log10 Sa
    at the knee, where the fatigue limit has its own. ``above`` holds (cycles, amplitude) points at lives shorter
    than the knee's, where the slope changes: see ``from_table``. ``_below`` holds those past the knee of a curve
    that a mean-stress model has bent.
    """

    amplitude: float
    cycles: float
    slope: float
    beyond_knee: str | float = "haibach"
    _: KW_ONLY
    ratio: float = -1.0
    scatter: float | None = None
    limit_scatter: float | None = None
    above: tuple[tuple[float, float], ...] = ()
    _below: tuple[tuple[float, float], ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        for key in ("amplitude", "cycles"):
            object.__setattr__(self, key, positive(getattr(self, key), key))
        object.__setattr__(self, "slope", _slope(self.slope, "slope"))
        if isinstance(self.beyond_knee, str):
            choose(BEYOND_KNEE, self.beyond_knee, "beyond_knee")
        else:
            object.__setattr__(self, "beyond_knee", _slope(self.beyond_knee, "beyond_knee"))
        if self.beyond_knee == "gigacycle" and self.cycles > GIGACYCLE_KNEE:
            raise FatigueError(
                f'beyond_knee = "gigacycle" needs a knee before 5e7 cycles, not at cycles = {self.cycles:g}.'
            )
        mean_over_amplitude(self.ratio)
        if self.scatter is not None:
            checked_scatter(self.scatter)
        if self.limit_scatter is not None:
            _check_limit_scatter(self.limit_scatter)
        object.__setattr__(self, "above", tuple((float(n), float(s)) for n, s in self.above))
        if self.above and not math.isclose(_slopes(self.points)[-1], self.slope, rel_tol=1e-6):
            raise FatigueError(
                "slope does not match the curve's points. Build it with SNCurve.from_table."
            )

    @classmethod
    def from_range(
        cls, range: float, cycles: float, slope: float, *more: Any, **keys: Any
    ) -> SNCurve:
        """The curve whose knee is at a stress ``range`` in MPa. The other arguments are the class's."""
        return cls(positive(range, "range") / 2, cycles, slope, *more, **keys)

    @classmethod
    def from_basquin(
        cls,
        coefficient: float,
        exponent: float,
        life_in: str,
        cycles: float | None = None,
        **keys: Any,
    ) -> SNCurve:
        """Sa = coefficient · N^exponent (``life_in`` "cycles") or coefficient · (2N)^exponent ("reversals").

        ``cycles`` is the knee; without one the line goes on for ever.
        """
        per_cycle = choose(LIFE_UNITS, life_in, "life_in")
        if not -1 <= finite(exponent, "exponent") < 0:
            raise FatigueError(
                f"exponent must be between -1 and 0, not {exponent:g}: strength falls with life. "
                "A slope of 10 is an exponent of -0.1."
            )
        if cycles is None and keys.setdefault("beyond_knee", "continue") != "continue":
            raise FatigueError("beyond_knee needs a knee. Give its life as cycles.")
        knee = 1e6 if cycles is None else positive(cycles, "cycles")
        amplitude = positive(coefficient, "coefficient") * (per_cycle * knee) ** exponent
        return cls(amplitude, knee, -1 / exponent, **keys)

    @classmethod
    def from_table(cls, amplitude: ArrayLike, cycles: ArrayLike, **keys: Any) -> SNCurve:
        """Straight lines in log-log through points, amplitudes in MPa. The longest life is the knee.

        The first line goes on to shorter lives. A table that ends level ends in a fatigue limit.
        """
        stress = as_floats(amplitude, "amplitude")
        life = as_floats(cycles, "cycles")
        if stress.ndim != 1 or stress.shape != life.shape or not 2 <= len(life) <= MOST_POINTS:
            raise FatigueError(
                f"A table needs amplitude and cycles as two lists of one length, 2 to {MOST_POINTS} points."
            )
        points = sorted(zip(life.tolist(), stress.tolist(), strict=True))
        while len(points) > 2 and points[-1][1] == points[-2][1]:
            points.pop()
            if keys.setdefault("beyond_knee", "limit") != "limit":
                raise FatigueError(
                    'The table ends level, which is beyond_knee = "limit". Give only one of them.'
                )
        slope = _slopes(tuple(points))[-1]
        above = tuple(points[:-1]) if len(points) > 2 else ()
        return cls(points[-1][1], points[-1][0], slope, above=above, **keys)

    @property
    def points(self) -> tuple[tuple[float, float], ...]:
        """(cycles, amplitude) of each corner down to the knee."""
        return (*self.above, (self.cycles, self.amplitude))

    @cached_property
    def law(self) -> PowerLaw:
        """The curve as the engine takes it."""
        upper = zip(self.above[1:], _slopes(self.points), strict=False)
        segments = [Segment(stress, stress, life, slope) for (life, stress), slope in upper]
        start = 0.0 if self.beyond_knee == "continue" and not self._below else self.amplitude
        segments.append(Segment(start, self.amplitude, self.cycles, self.slope))
        if self._below:
            lower = zip(self._below[1:], _slopes(self._below), strict=True)
            segments += [Segment(stress, stress, life, slope) for (life, stress), slope in lower]
            segments[-1] = replace(segments[-1], start=0.0)
        elif self.beyond_knee == "gigacycle":
            segments.append(Segment(0.0, self.amplitude, GIGACYCLE_KNEE, 2 * self.slope))
        elif self.beyond_knee == "haibach":
            segments.append(Segment(0.0, self.amplitude, self.cycles, 2 * self.slope - 1))
        elif not isinstance(self.beyond_knee, str):
            segments.append(Segment(0.0, self.amplitude, self.cycles, self.beyond_knee))
        return PowerLaw(tuple(segments))

    def life(self, amplitude: ArrayLike, survival: float | None = None) -> Floats:
        """Cycles to failure at each amplitude in MPa: the median, or what a fraction ``survival`` outlasts."""
        stress = as_floats(amplitude, "amplitude")
        if not (stress >= 0).all():
            raise FatigueError("An amplitude is negative or NaN. It is half the range of a cycle.")
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / self.at_survival(survival).law.damage(stress)

    def strength(self, cycles: ArrayLike, survival: float | None = None) -> Floats:
        """The amplitude in MPa that lasts each number of cycles."""
        life = as_floats(cycles, "cycles")
        if not (life > 0).all():
            raise FatigueError("cycles must be above zero.")
        return self.at_survival(survival).law.amplitude(life)[()]

    def scaled(self, factor: float) -> SNCurve:
        """The curve with every strength multiplied by ``factor``."""
        above, below = (
            tuple((life, stress * factor) for life, stress in line)
            for line in (self.above, self._below)
        )
        return replace(
            self, amplitude=self.amplitude * positive(factor, "factor"), above=above, _below=below
        )

    def at_survival(self, survival: float | None) -> SNCurve:
        """The curve that a fraction ``survival`` of parts outlast, lives being log-normal.

        It moves along the stress axis, so that a fatigue limit falls too. A table moves by what its steepest
        line needs. With a ``limit_scatter``, the knee then slides along the curve to the limit at that survival.
        """
        if survival is None:
            return self
        steepest = min(_slopes(self.points), default=self.slope)
        moved = self.scaled(life_factor(self.scatter, survival) ** (1 / steepest))
        if self.limit_scatter is None:
            return moved
        return moved._with_knee_at(self.amplitude * life_factor(self.limit_scatter, survival))

    def _with_knee_at(self, amplitude: float) -> SNCurve:
        above = tuple(point for point in self.above if point[1] > amplitude * (1 + 1e-6))
        slope = (_slopes(self.points) or [self.slope])[max(len(above) - 1, 0)]
        life, stress = self.points[len(above)]
        cycles = life * (stress / amplitude) ** slope
        below = tuple(
            (n * cycles / self.cycles, s * amplitude / self.amplitude) for n, s in self._below
        )
        return replace(
            self, amplitude=amplitude, cycles=cycles, slope=slope, above=above, _below=below
        )


def life_factor(scatter: float | None, survival: float) -> float:
    """The life that a fraction ``survival`` outlasts, over the median life."""
    if not 0 < finite(survival, "survival") < 1:
        raise FatigueError(
            f"survival is a probability between 0 and 1, such as 0.9, not {survival:g}."
        )
    if survival == 0.5:
        return 1.0
    if scatter is None:
        raise FatigueError(
            f"A life at survival = {survival:g} needs the curve's scatter. "
            "Give scatter, the standard deviation of log10 N."
        )
    return float(10 ** (-NormalDist().inv_cdf(survival) * scatter))


def checked_scatter(scatter: float) -> float:
    """A standard deviation of log10 N, refusing what looks like a ratio of lives."""
    if positive(scatter, "scatter") > LARGEST_SCATTER:
        raise FatigueError(
            f"scatter = {scatter:g} is too large for the standard deviation of log10 N. "
            "For a ratio T of the lives at 10 % and 90 % survival, give log10(T) / 2.563."
        )
    return float(scatter)


def _check_limit_scatter(scatter: float) -> None:
    if positive(scatter, "limit_scatter") > _LARGEST_LIMIT_SCATTER:
        raise FatigueError(
            f"limit_scatter = {scatter:g} is too large for the standard deviation of log10 Sa. "
            "For a ratio T of the limits at 10 % and 90 % survival, give log10(T) / 2.563."
        )


def mean_over_amplitude(ratio: float) -> float:
    """Sm / Sa at the stress ratio R = minimum / maximum. R is ±inf where the maximum is zero."""
    if isinstance(ratio, numbers.Real) and math.isinf(ratio):
        return -1.0
    if finite(ratio, "ratio") == 1:
        raise FatigueError(
            "ratio = 1 is a steady stress, which has no S-N curve. Fully reversed is -1."
        )
    return (1 + ratio) / (1 - ratio)


def _slope(value: object, key: str) -> float:
    slope = finite(value, key)
    if slope < 1:
        raise FatigueError(
            f"{key} = {slope:g} does not give a falling S-N curve. It is m in N ∝ Sa^-m, at least 1: "
            "a Basquin exponent of -0.1 is a slope of 10."
        )
    return slope


def _slopes(points: tuple[tuple[float, float], ...]) -> list[float]:
    slopes = []
    for (short, high), (long, low) in pairwise(points):
        if not (positive(short, "cycles") < positive(long, "cycles")) or not (
            positive(low, "amplitude") < positive(high, "amplitude")
        ):
            raise FatigueError(
                f"The curve does not fall from amplitude {high:g} at {short:g} cycles to {low:g} at {long:g}. "
                "Each longer life needs a lower amplitude."
            )
        slopes.append(math.log(long / short) / math.log(high / low))
    return slopes
