"""The one integrator, for a single crack, a map and a sample of flaws.

It steps through the crack's size and not through its cycles, so a long life costs no more than a
short one. The variable is ln a + ln c, and the method is Bogacki and Shampine's pair of orders 3 and 2.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..errors import FatigueError
from ..welds.records import Records
from .crack import CORNER, THROUGH
from .cracked import ARREST, BREAKTHROUGH, WIDTH, Cracked, State
from .fronts import Sizes, broken_through, fitted

GROWING = -1
_MOST_STEPS = 100_000


@dataclass(frozen=True, eq=False)
class Path(Records):
    """One record for each crack after each of its steps, in the order of time."""

    wall: Indices
    passes: Floats
    shape: Indices
    depth: Floats
    length: Floats

    @property
    def sizes(self) -> Sizes:
        return Sizes(self.shape, self.depth, self.length)


class Grown(NamedTuple):
    """For each crack the ``passes`` of the job that it lasts, and the cause of its ``end``."""

    passes: Floats
    end: Indices
    path: Path


class Growth:
    """Cracks on their way. ``slopes`` are those of ln a, ln c and the passes, and NaN at a standstill."""

    def __init__(self, cracked: Cracked, flaws: Sizes):
        count = len(flaws)
        self.cracked = cracked
        self.sizes = flaws.take(np.arange(count))
        self.passes = np.zeros(count)
        self.end = np.full(count, GROWING)
        self.slopes = np.zeros((count, 3))
        self.margins = np.zeros((count, ARREST))
        self.step = np.full(count, cracked.accuracy.longest_step / 2)
        self._path: list[Path] = []
        self.arrive(np.arange(count))

    def look(self, walls: Indices, sizes: Sizes) -> tuple[Floats, Floats]:
        """The slopes and the margins of cracks of these sizes."""
        state = self.cracked.state(walls, sizes)
        return _slopes(state), self.cracked.margins(walls, sizes, state)

    def arrive(self, walls: Indices, seen: tuple[Floats, Floats] | None = None) -> None:
        """Note where these cracks now are. Each ends there, changes its shape, or grows on."""
        if not len(walls):
            return
        sizes = self.sizes.take(walls)
        slopes, margins = seen or self.look(walls, sizes)
        self.slopes[walls] = slopes
        self.margins[walls] = margins
        self._path.append(Path(walls, self.passes[walls], sizes.shape, sizes.depth, sizes.length))
        ending = self.cracked.accuracy.ending
        met = margins >= -ending
        end = np.where(met.any(axis=1), met.argmax(axis=1), GROWING)
        at_side = (end == WIDTH) & (sizes.shape <= THROUGH)
        leaks = (end == BREAKTHROUGH) & (sizes.shape <= CORNER)
        leaks &= self.cracked.crack.after_breakthrough
        end[(end == GROWING) & np.isnan(slopes[:, 2])] = ARREST
        self.end[walls] = end
        if at_side.any():
            own = walls[at_side]
            self.sizes.put(
                own, fitted(sizes.take(at_side), self.cracked.walls.take(own), 2 * ending)
            )
        if leaks.any():
            own = walls[leaks]
            self.sizes.put(own, broken_through(sizes.take(leaks), self.cracked.walls.take(own)))
        self.arrive(walls[at_side | leaks])

    def advance(self, walls: Indices) -> None:
        """Try one step. Where it is too rough or passes an end, the next try is shorter."""
        accuracy = self.cracked.accuracy
        sizes = self.sizes.take(walls)
        step = self.step[walls]

        def ahead(change: Floats) -> Sizes:
            return sizes.grown(np.nan_to_num(change[:, :2]))

        span = step[:, None]
        first = self.slopes[walls]
        second = _slopes(self.cracked.state(walls, ahead(span * first / 2)))
        third = _slopes(self.cracked.state(walls, ahead(span * second * 3 / 4)))
        change = span * (2 * first + 3 * second + 4 * third) / 9
        last, margins = self.look(walls, ahead(change))

        error = np.abs(span * (-5 * first + 6 * second + 8 * third - 9 * last) / 72)
        error[:, 2] /= self.passes[walls] + change[:, 2]
        roughness = np.nan_to_num(error.max(axis=1) / accuracy.error, nan=1e3)
        shortest = step <= accuracy.shortest_step
        stalled = np.isnan(change[:, 2])
        beyond = (margins.max(axis=1) > accuracy.ending) & (step > accuracy.ending)
        taken = ((roughness <= 1) | shortest) & ~beyond & ~stalled

        smooth = step * np.clip(0.85 * (roughness + 1e-9) ** (-1 / 3), 0.2, 3.0)
        smooth = np.clip(smooth, accuracy.shortest_step, accuracy.longest_step)
        to_end = step * (share_to_end(self.margins[walls], margins) - taken)
        self.step[walls] = np.maximum(np.minimum(smooth, to_end), accuracy.ending / 2)
        self.end[walls[stalled & shortest]] = ARREST
        moved = walls[taken]
        self.sizes.put(moved, ahead(change).take(taken))
        self.passes[moved] += change[taken, 2]
        shapes = self.sizes.shape[moved]
        self.arrive(moved, (last[taken], margins[taken]))
        self.step[moved[self.sizes.shape[moved] != shapes]] = accuracy.longest_step / 2

    def outcome(self) -> Grown:
        passes = np.where(self.end == ARREST, np.inf, self.passes)
        return Grown(passes, self.end, Path.joined(self._path))


def grow(cracked: Cracked, flaws: Sizes) -> Grown:
    """Grow a flaw in each wall to its end."""
    growth = Growth(cracked, flaws)
    for _ in range(_MOST_STEPS):
        walls = np.flatnonzero(growth.end == GROWING)
        if not len(walls):
            return growth.outcome()
        growth.advance(walls)
    raise FatigueError("The growth finds no end. Give final_depth.")


def share_to_end(before: Floats, after: Floats) -> Floats:
    """How far along a step the first margin reaches zero, were they straight."""
    rise = after - before
    return np.asarray(np.where(rise > 0, -before / np.maximum(rise, 1e-30), np.inf).min(axis=1))


def _slopes(state: State) -> Floats:
    speed = state.speeds.sum(axis=1, keepdims=True)
    moving = np.where(speed > 1e-200, speed, np.nan)
    return np.asarray(np.hstack([state.speeds, np.ones_like(speed)]) / moving)
