"""Cyclic softening or hardening from measured loops: its steady stage, and K' and n' through life."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, as_floats
from ..doubts import warning
from ..errors import FatigueError
from ..materials.regression import columns
from ..materials.strain_curves import CyclicCurve, CyclicState
from .hysteresis import Loops

_MEASURES = ("stress_amplitude", "plastic_strain_amplitude", "energy")
_FRACTIONS = (0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8)
_LEAST_SPAN = 1.2  # of the tests' plastic strains, for an exponent
_LARGEST_STRAIN = 0.1
_LONGEST_RECORD = 1.5  # lives, since a test may run on past its criterion of failure


@dataclass(frozen=True, eq=False)
class Softening:
    """``by_life_fraction`` is for a ``Material``, and is empty for a single test.

    ``lines`` holds, for each test, (value at cycle 0, change in a cycle) of each measure in the steady stage.
    """

    by_life_fraction: tuple[CyclicState, ...]
    lines: tuple[Mapping[str, tuple[float, float]], ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Test:
    cycle: Floats
    life: float
    measures: Mapping[str, Floats]
    stage: tuple[float, float]

    def line(self, measure: str) -> tuple[float, float]:
        steady = self.is_steady(self.cycle / self.life)
        slope, start = np.polyfit(self.cycle[steady], self.measures[measure][steady], 1)
        return float(start), float(slope)

    def is_steady(self, fraction: Floats) -> Flags:
        return np.asarray((fraction >= self.stage[0]) & (fraction <= self.stage[1]))

    def at(self, measure: str, fractions: Floats) -> Floats:
        """On its line within the steady stage, and as measured outside it."""
        start, slope = self.line(measure)
        cycles = fractions * self.life
        measured = np.interp(cycles, self.cycle, self.measures[measure])
        return np.where(self.is_steady(fractions), start + slope * cycles, measured)


def fit_softening(
    tests: Sequence[Loops | Mapping[str, ArrayLike]],
    lives: ArrayLike,
    *,
    stage: tuple[float, float] = (0.2, 0.8),
    fractions: ArrayLike = _FRACTIONS,
) -> Softening:
    """From strain-controlled tests, each at one amplitude, and their ``lives`` in cycles.

    A test is its ``measured_loops``, with every cycle from the first; or a table with ``cycle``, ``stress_amplitude``,
    ``plastic_strain_amplitude`` and optionally ``energy``. Each measure is a line in the cycle number over the
    ``stage`` of life. At each of the ``fractions``, log σa = log K' + n' log εpa is fitted across the tests.
    """
    life = columns(lives=lives)[0]
    if isinstance(tests, Loops | Mapping) or len(tests) != len(life):
        raise FatigueError("Give a list of tests, and one life for each.")
    places = np.unique(as_floats(fractions, "fractions"))
    if len(places) < 2 or not 0 <= places[0] < places[-1] <= 1:
        raise FatigueError("fractions must be two or more fractions of life, from 0 to 1.")
    if not 0 <= stage[0] < stage[1] <= 1:
        raise FatigueError("stage must be two rising fractions of life, such as (0.2, 0.8).")
    each = []
    for number, (test, own) in enumerate(zip(tests, life, strict=True), 1):
        try:
            each.append(_checked(test, own, stage))
        except FatigueError as error:
            raise FatigueError(f"Test {number}: {error}") from error
    lines = tuple({measure: test.line(measure) for measure in test.measures} for test in each)
    if len(each) == 1:
        text = "K' and n' need tests at two or more amplitudes, so only the lines are fitted."
        return Softening((), lines, (warning("few_tests", text),))
    stress = np.array([test.at("stress_amplitude", places) for test in each])
    plastic = np.array([test.at("plastic_strain_amplitude", places) for test in each])
    states = tuple(map(_state, places.tolist(), stress.T, plastic.T))
    return Softening(states, lines, ())


def _checked(
    test: Loops | Mapping[str, ArrayLike], life: float, stage: tuple[float, float]
) -> _Test:
    table = vars(test) | {"cycle": 1 + np.arange(len(test))} if isinstance(test, Loops) else test
    for key in ("cycle", *_MEASURES[:2]):
        if key not in table:
            raise FatigueError(f"the table has no {key}. Add it.")
    named = {key: table[key] for key in ("cycle", *_MEASURES) if key in table}
    measures = dict(zip(named, columns(**named), strict=True))
    cycle = measures.pop("cycle")
    if (np.diff(cycle) <= 0).any():
        raise FatigueError("cycle must rise from row to row.")
    if measures["plastic_strain_amplitude"].max() > _LARGEST_STRAIN:
        raise FatigueError("plastic_strain_amplitude must be a fraction: 0.5 % is 0.005.")
    checked = _Test(cycle, life, measures, stage)
    ends_in_time = 0.9 * stage[1] <= cycle[-1] / life <= _LONGEST_RECORD
    if checked.is_steady(cycle / life).sum() < 3 or not ends_in_time:
        raise FatigueError(
            f"its loops, up to cycle {cycle[-1]:g}, do not suit a life of {life:g}. "
            "If only some cycles were recorded, give a table with their numbers as cycle."
        )
    return checked


def _state(fraction: float, stress: Floats, plastic: Floats) -> CyclicState:
    if not 0 < _LEAST_SPAN * plastic.min() <= plastic.max():
        raise FatigueError(
            "The tests have nearly one plastic strain, which gives no n'. Add another amplitude."
        )
    exponent, intercept = np.polyfit(np.log10(plastic), np.log10(stress), 1)
    try:
        return CyclicState(fraction, cyclic=CyclicCurve(float(10**intercept), float(exponent)))
    except FatigueError as error:
        raise FatigueError(
            f"At {fraction:g} of life the tests give no cyclic curve. Are they of one material and temperature? "
            f"({error})"
        ) from error
